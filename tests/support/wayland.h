/* Plain Wayland, for the EGL fixture and for tests that look at the compositor. */
#pragma once

#include "examples/common/wayland_window.h"
#include "tests/support/picture.h"

/* The process's connection to $WAYLAND_DISPLAY, opened on first use. */
struct wayland_connection *wayland_connection(void);

/* Opens a window with a known place: it is fullscreen, which centres it on black. */
void wayland_open_centred(struct wayland_window *window, int width, int height);
void wayland_close(struct wayland_window *window);

/* Cuts a centred window of that size out of Weston's own screenshot. */
struct picture wayland_picture(int width, int height);
