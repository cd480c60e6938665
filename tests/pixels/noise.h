/* Seeded random input, and a comparison that is cheap while it holds. */
#pragma once

#include "core/pixels/pixels.h"

/* From 0 to `limit` - 1. Every test sees the same sequence on every run. */
int noise_below(int limit);

/* A block of exactly that size, so that a sanitizer sees any overrun. The caller frees it. */
uint8_t *noise_bytes(size_t size);

uint8_t *copy_of(const uint8_t *bytes, size_t size);

/* Random pixels, with random alignment, padding and row order. */
struct noise_picture {
    struct qb_pixels pixels;
    uint8_t *memory;
    size_t size;
};

struct noise_picture noise_picture(enum qb_layout layout, int width, int height);

/* The same view of a copy of the memory. */
struct noise_picture noise_picture_copy(const struct noise_picture *picture);

uint32_t pixel_word(const struct qb_pixels *pixels, int x, int y);
void set_pixel_word(const struct qb_pixels *pixels, int x, int y, uint32_t word);

/* Fails the test with the description and the first difference. */
void expect_bytes(const uint8_t *actual, const uint8_t *expected, size_t size, const char *format, ...) QB_PRINTF(4);
