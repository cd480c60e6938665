/* What a server shows. */
#pragma once

#include <stdint.h>

struct picture {
    int width, height;
    uint32_t *pixels; /* 0xRRGGBB, top row first; the caller frees them */
};

static inline uint32_t picture_at(const struct picture *picture, int x, int y)
{
    return picture->pixels[y * picture->width + x];
}
