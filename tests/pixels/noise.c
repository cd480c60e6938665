#include "tests/pixels/noise.h"

#include "tests/support/suite.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static uint32_t next_word(void)
{
    static _Thread_local uint64_t state = 1;

    state = state * 6364136223846793005U + 1442695040888963407U;
    return (uint32_t)(state >> 32);
}

int noise_below(int limit)
{
    return (int)(next_word() % (uint32_t)limit);
}

static uint8_t *allocate(size_t size)
{
    uint8_t *bytes = malloc(size ? size : 1);

    if (!bytes) {
        abort();
    }
    return bytes;
}

uint8_t *noise_bytes(size_t size)
{
    uint8_t *bytes = allocate(size);

    for (size_t i = 0; i < size; i++) {
        bytes[i] = (uint8_t)(next_word() >> 24);
    }
    return bytes;
}

uint8_t *copy_of(const uint8_t *bytes, size_t size)
{
    return memcpy(allocate(size), bytes, size);
}

struct noise_picture noise_picture(enum qb_layout layout, int width, int height)
{
    int offset = 2 * noise_below(32);
    int row_size = width * qb_layout_size(layout);
    int stride = row_size + 2 * noise_below(4);
    size_t size = (size_t)offset + (size_t)stride * (size_t)(height - 1) + (size_t)row_size;
    uint8_t *memory = noise_bytes(size);
    struct qb_pixels pixels = {memory + offset, stride, width, height, layout};

    return (struct noise_picture){noise_below(2) ? qb_pixels_flip(pixels) : pixels, memory, size};
}

struct noise_picture noise_picture_copy(const struct noise_picture *picture)
{
    struct noise_picture copy = *picture;

    copy.memory = copy_of(picture->memory, picture->size);
    copy.pixels.data = copy.memory + (picture->pixels.data - picture->memory);
    return copy;
}

uint32_t pixel_word(const struct qb_pixels *pixels, int x, int y)
{
    uint32_t word = 0;

    memcpy(&word, qb_pixels_at(pixels, x, y), (size_t)qb_layout_size(pixels->layout));
    return word;
}

void set_pixel_word(const struct qb_pixels *pixels, int x, int y, uint32_t word)
{
    memcpy(qb_pixels_at(pixels, x, y), &word, (size_t)qb_layout_size(pixels->layout));
}

void expect_bytes(const uint8_t *actual, const uint8_t *expected, size_t size, const char *format, ...)
{
    char description[256];
    va_list arguments;
    size_t at = 0;

    if (memcmp(actual, expected, size) == 0) {
        return;
    }
    while (actual[at] == expected[at]) {
        at++;
    }
    va_start(arguments, format);
    vsnprintf(description, sizeof(description), format, arguments);
    va_end(arguments);
    ck_abort_msg("%s: byte %zu of %zu is %#x, not %#x", description, at, size, actual[at], expected[at]);
}
