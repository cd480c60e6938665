/* Rectangles of pixels. Each interface says whether y counts from the top or from the bottom. */
#pragma once

#include "core/base/util.h"

#include <stdint.h>

struct qb_rect {
    int x, y, width, height;
};

static inline bool qb_rect_empty(struct qb_rect rect)
{
    return rect.width <= 0 || rect.height <= 0;
}

/* The part of `rect` inside `bounds`, or all zeros. `rect` may hold any values, even near INT_MAX. */
static inline struct qb_rect qb_rect_clip(struct qb_rect rect, struct qb_rect bounds)
{
    int64_t right = (int64_t)rect.x + rect.width;
    int64_t top = (int64_t)rect.y + rect.height;
    int x = qb_max(rect.x, bounds.x);
    int y = qb_max(rect.y, bounds.y);

    right = right < bounds.x + bounds.width ? right : bounds.x + bounds.width;
    top = top < bounds.y + bounds.height ? top : bounds.y + bounds.height;
    if (right <= x || top <= y) {
        return (struct qb_rect){0};
    }
    return (struct qb_rect){x, y, (int)(right - x), (int)(top - y)};
}

/* The smallest rectangle around two clipped ones. */
static inline struct qb_rect qb_rect_union(struct qb_rect a, struct qb_rect b)
{
    if (qb_rect_empty(a) || qb_rect_empty(b)) {
        return qb_rect_empty(a) ? b : a;
    }
    int x = qb_min(a.x, b.x);
    int y = qb_min(a.y, b.y);

    return (struct qb_rect){x, y, qb_max(a.x + a.width, b.x + b.width) - x, qb_max(a.y + a.height, b.y + b.height) - y};
}

/* The same pixels of a picture `height` rows tall, with y counted from the other edge. */
static inline struct qb_rect qb_rect_flip(struct qb_rect rect, int height)
{
    return (struct qb_rect){rect.x, height - rect.y - rect.height, rect.width, rect.height};
}

/* The size of a window or an image. */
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
