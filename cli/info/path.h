/* The present path of a display, found by swapping a window that never shows. */
#pragma once

#include <EGL/egl.h>

/* `native` is the Display or the wl_display that `display` was made for. */
void print_x11_path(EGLDisplay display, void *native);
void print_wayland_path(EGLDisplay display, void *native);
