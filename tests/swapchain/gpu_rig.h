/* For tests that only the virtual GPU can run. They watch the layer from the driver's side. */
#pragma once

#include "tests/shims/watched_driver.h"
#include "tests/swapchain/rig.h"

enum { WIDTH = 45, HEIGHT = 23, AMBER = 0xe08010 };

extern struct watched_driver *driver;

/* A checked fixture: has the layer load that driver. */
void watch_driver(void);

/* Skips the test where there is no GPU. */
struct fixture open_on_gpu(int platform, enum qb_color_format color);

/* Counts a frame, draws it marked in AMBER + frame, and swaps. */
extern uint32_t frame;
void draw_next_frame(const struct fixture *fixture);
