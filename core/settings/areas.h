/* The rectangles of a repeatable option such as --ignore. */
#pragma once

#include "core/base/rect.h"

enum { QB_MAX_AREAS = 64 };

struct qb_areas {
    int count;
    struct qb_rect rects[QB_MAX_AREAS]; /* y counts from the top; they may reach beyond a picture */
};

static inline bool qb_areas_contain(const struct qb_areas *areas, int x, int y)
{
    for (int i = 0; i < areas->count; i++) {
        struct qb_rect rect = areas->rects[i];

        if (x >= rect.x && x - rect.x < rect.width && y >= rect.y && y - rect.y < rect.height) {
            return true;
        }
    }
    return false;
}
