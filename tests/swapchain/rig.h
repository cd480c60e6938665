/* What the swapchain's tests share. They run on Xvfb and Weston, and on the virtual GPU. */
#pragma once

#include "tests/support/platform.h"
#include "tests/support/require.h"
#include "tests/support/suite.h"

/* A function or variable of the core that libglvnd has loaded, as opposed to the copy that is linked into the tests. */
#define CORE(name) ((__typeof__(name) *)core_symbol(#name))

void *core_symbol(const char *name);

/* GLX, EGL on X11, and EGL on Wayland. */
enum { PLATFORM_COUNT = 3, WAYLAND = 2 };
extern const struct platform *const platforms[PLATFORM_COUNT];

/* A double-buffered window with a current context. */
struct fixture open_window(int platform, struct qb_config config, int width, int height);

/* Whether the current context renders on the virtual GPU, whose servers take dma-bufs. */
bool is_on_gpu(void);

/* Colours are 0xRRGGBB. */
void clear_to(uint32_t color);

/* Clears the window to `color`, but for a corner at the top left in the opposite colour. */
void draw_marked(const struct fixture *fixture, uint32_t color);

/* Checks every pixel that the server shows against that picture. */
void expect_marked(const struct fixture *fixture, uint32_t color);
