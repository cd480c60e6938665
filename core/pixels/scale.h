/*
 * Scaling by a box filter. A target pixel is the mean of the source under a box around its centre. The box is as wide
 * as that pixel, but at least one source pixel, which makes enlarging bilinear. All of it is whole numbers that a
 * float holds exactly, so that the stereo shader gives the same picture.
 */
#pragma once

#include "core/pixels/pixels.h"

enum {
    QB_SCALE_UNIT = 256,   /* places count in these parts of a source pixel, and weights add up to it */
    QB_SCALE_FINER = 1024, /* `half_step` counts in these parts of a place */
    QB_SCALE_MAX_TAPS = 8, /* so a reduction by more than 7 leaves pixels out */
    QB_SCALE_MAX_WIDTH = 256,
};

/* One direction. The box of target pixel i starts at (2 * i + 1) * half_step / QB_SCALE_FINER - box / 2. */
struct qb_scale {
    int from, to; /* in pixels */
    int64_t half_step;
    int box;
};

/* Both sizes are at least 1. With `is_wide` the box covers two target pixels. */
struct qb_scale qb_scale_make(int from, int to, bool is_wide);

static inline bool qb_scale_is_identity(const struct qb_scale *scale)
{
    return scale->from == scale->to && scale->box == QB_SCALE_UNIT;
}

/*
 * Fills `target`, which is at most QB_SCALE_MAX_WIDTH wide, with the scaled source from pixel (x, y) on. With `mirrors`
 * its columns are in the opposite order. Both views have the same 8-bit colour layout. `scales` are across and down.
 */
void qb_scale_tile(const struct qb_pixels *target, const struct qb_pixels *source, const struct qb_scale scales[2],
                   int x, int y, bool mirrors);
