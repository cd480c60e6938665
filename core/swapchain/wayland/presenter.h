/* The Wayland presenter: frames go to a wl_egl_window's surface, through linux-dmabuf or wl_shm. */
#pragma once

#include "core/swapchain/wayland/connection.h"
#include "core/swapchain/wayland/window.h"

/*
 * Gives EGL_SUCCESS, EGL_BAD_NATIVE_WINDOW, or EGL_BAD_ALLOC, also when the window has a surface already. The globals
 * must outlive the presenter.
 */
EGLint wayland_presenter_open(const struct wayland_globals *globals, bool opaque, struct wl_egl_window *window,
                              struct qb_presenter **result);
