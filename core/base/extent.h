/* The size of a window or an image, in pixels. */
#pragma once

#include "core/base/rect.h"

struct qb_extent {
    int width, height;
};

static inline bool qb_extent_equal(struct qb_extent a, struct qb_extent b)
{
    return a.width == b.width && a.height == b.height;
}

static inline struct qb_extent qb_extent_min(struct qb_extent a, struct qb_extent b)
{
    return (struct qb_extent){qb_min(a.width, b.width), qb_min(a.height, b.height)};
}

static inline struct qb_rect qb_extent_rect(struct qb_extent size)
{
    return (struct qb_rect){0, 0, size.width, size.height};
}
