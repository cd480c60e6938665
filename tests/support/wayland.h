/* What the Weston at $WAYLAND_DISPLAY shows. */
#pragma once

#include "examples/common/wayland_window.h"

#include <stdint.h>

/*
 * Takes Weston's own screenshot, and returns the `width` by `height` pixels in the middle of it, which is where a
 * fullscreen window is: R, G, B, A bytes, top row first. Free the result.
 */
uint8_t *wayland_screenshot(struct wayland_window *window, int width, int height);
