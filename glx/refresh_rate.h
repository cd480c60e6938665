/* How fast a window's refresh count grows. */
#pragma once

#include "glx/display.h"

/* In hertz, and in lowest terms. */
struct glx_refresh_rate {
    int32_t numerator, denominator;
};

/* That of the monitor which shows most of the window, by RandR. Where no mode has timings, as on Xvfb, it is 60 Hz. */
struct glx_refresh_rate glx_refresh_rate_of(const struct glx_display *display, int screen, Window window);
