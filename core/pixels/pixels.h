/* Pictures in memory. */
#pragma once

#include "core/base/rect.h"

#include <stddef.h>
#include <stdint.h>

enum qb_layout {
    /* Bytes in memory order. An X reads as 255 whatever the byte holds, and is written as 255. */
    QB_LAYOUT_RGBA8,
    QB_LAYOUT_RGBX8,
    QB_LAYOUT_BGRA8,
    QB_LAYOUT_BGRX8,
    /* Native-endian words, named from the top bits down. */
    QB_LAYOUT_R5G6B5,
    QB_LAYOUT_X2R10G10B10,
    QB_LAYOUT_X2B10G10R10,
    QB_LAYOUT_Z16,
    QB_LAYOUT_S8Z24,
    QB_LAYOUT_Z24S8, /* GL_UNSIGNED_INT_24_8 */
};

/* A view of rows that someone else owns. The stride may be negative. */
struct qb_pixels {
    uint8_t *data; /* the first pixel of row 0 */
    ptrdiff_t stride;
    int width, height;
    enum qb_layout layout;
};

static inline int qb_layout_size(enum qb_layout layout)
{
    return layout == QB_LAYOUT_R5G6B5 || layout == QB_LAYOUT_Z16 ? 2 : 4;
}

static inline bool qb_layout_has_alpha(enum qb_layout layout)
{
    return layout == QB_LAYOUT_RGBA8 || layout == QB_LAYOUT_BGRA8;
}

static inline bool qb_layout_is_blue_first(enum qb_layout layout)
{
    return layout == QB_LAYOUT_BGRA8 || layout == QB_LAYOUT_BGRX8;
}

static inline uint8_t *qb_pixels_at(const struct qb_pixels *pixels, int x, int y)
{
    return pixels->data + y * pixels->stride + (ptrdiff_t)x * qb_layout_size(pixels->layout);
}

/* `area` must lie inside. */
static inline struct qb_pixels qb_pixels_part(struct qb_pixels pixels, struct qb_rect area)
{
    return (struct qb_pixels){qb_pixels_at(&pixels, area.x, area.y), pixels.stride, area.width, area.height,
                              pixels.layout};
}

/* The same rows in the opposite order. */
static inline struct qb_pixels qb_pixels_flip(struct qb_pixels pixels)
{
    return (struct qb_pixels){qb_pixels_at(&pixels, 0, pixels.height - 1), -pixels.stride, pixels.width, pixels.height,
                              pixels.layout};
}

/* Copies between views of one size: from any colour layout to any other, or between equal depth layouts. */
void qb_pixels_copy(const struct qb_pixels *target, const struct qb_pixels *source);
