#include "tests/pixels/colors.h"

#include "tests/pixels/noise.h"

#include <math.h>

static const struct {
    int bits[4], shifts[4];
    bool opaque;
} layouts[COLOR_LAYOUT_COUNT] = {
    [QB_LAYOUT_RGBA8] = {{8, 8, 8, 8}, {0, 8, 16, 24}, false},
    [QB_LAYOUT_RGBX8] = {{8, 8, 8, 8}, {0, 8, 16, 24}, true},
    [QB_LAYOUT_BGRA8] = {{8, 8, 8, 8}, {16, 8, 0, 24}, false},
    [QB_LAYOUT_BGRX8] = {{8, 8, 8, 8}, {16, 8, 0, 24}, true},
    [QB_LAYOUT_R5G6B5] = {{5, 6, 5, 0}, {11, 5, 0, 0}, true},
    [QB_LAYOUT_X2R10G10B10] = {{10, 10, 10, 2}, {20, 10, 0, 30}, true},
    [QB_LAYOUT_X2B10G10R10] = {{10, 10, 10, 2}, {0, 10, 20, 30}, true},
};

struct color get_color(const struct qb_pixels *pixels, int x, int y)
{
    struct color color = {{0, 0, 0, 255}};

    for (int i = 0; i < (layouts[pixels->layout].opaque ? 3 : 4); i++) {
        uint32_t largest = (1U << layouts[pixels->layout].bits[i]) - 1;
        uint32_t field = pixel_word(pixels, x, y) >> layouts[pixels->layout].shifts[i] & largest;

        color.rgba[i] = (int)lround(field * 255.0 / largest);
    }
    return color;
}

void set_color(const struct qb_pixels *pixels, int x, int y, struct color color)
{
    uint32_t word = 0;

    for (int i = 0; i < 4; i++) {
        int bits = layouts[pixels->layout].bits[i];
        int value = i == 3 && layouts[pixels->layout].opaque ? 255 : color.rgba[i];
        long field = bits == 10 ? value * 4 + value / 64 : lround(value / 255.0 * ((1 << bits) - 1));

        word |= (uint32_t)field << layouts[pixels->layout].shifts[i];
    }
    set_pixel_word(pixels, x, y, word);
}
