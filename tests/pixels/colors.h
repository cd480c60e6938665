/* The colour layouts, written out one pixel at a time and apart from the code under test. */
#pragma once

#include "core/pixels/pixels.h"

enum { COLOR_LAYOUT_COUNT = QB_LAYOUT_X2B10G10R10 + 1 };

struct color {
    int rgba[4]; /* 0 to 255 */
};

struct color get_color(const struct qb_pixels *pixels, int x, int y);
void set_color(const struct qb_pixels *pixels, int x, int y, struct color color);
