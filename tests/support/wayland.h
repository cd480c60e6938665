/* Plain Wayland, for the EGL fixture and for tests that look at the compositor. */
#pragma once

#include "examples/common/wayland_window.h"
#include "tests/support/picture.h"

/* The process's connection to $WAYLAND_DISPLAY, opened on first use. */
struct wayland_connection *wayland_connection(void);

/* Cuts a window of that size out of Weston's own screenshot. Makes it fullscreen, which centres it on black. */
struct picture wayland_picture(struct wayland_window *window, int width, int height);
