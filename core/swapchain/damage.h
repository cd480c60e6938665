/* The parts of a window that a frame changes. */
#pragma once

#include "core/base/extent.h"

enum { QB_MAX_DAMAGE = 32 };

struct qb_damage {
    struct qb_rect rects[QB_MAX_DAMAGE]; /* y from the top; inside the window and not empty, but there may be none */
    int count;
};

/* From the program's rectangles, which count y from the bottom and may hold any values. With none, the whole window. */
void qb_damage_init(struct qb_damage *damage, struct qb_extent window, const struct qb_rect *rects, int count);

/* The smallest rectangle around all of it. */
struct qb_rect qb_damage_bounds(const struct qb_damage *damage);
