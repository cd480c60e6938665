/* The Wayland presenter: frames go to a wl_egl_window's surface through wl_shm. */
#pragma once

#include "core/swapchain/presenter.h"
#include "core/swapchain/wayland/buffers.h"
#include "core/swapchain/wayland/window.h"

/* Gives EGL_SUCCESS, EGL_BAD_NATIVE_WINDOW, or EGL_BAD_ALLOC, also when the window has a surface already. */
EGLint wayland_presenter_create(struct wl_display *display, struct wl_shm *shm, enum wl_shm_format format,
                                struct wl_egl_window *window, struct qb_presenter **result);
