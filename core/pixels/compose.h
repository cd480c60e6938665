/* Stereo composition. All views and rectangles here have the top row first. */
#pragma once

#include "core/pixels/pixels.h"
#include "core/pixels/stereo_mode.h"

struct qb_stereo {
    enum qb_stereo_mode mode;
    bool swap_eyes;
    int screen_x, screen_y; /* where pixel (0, 0) is on the screen; the interleaved modes are anchored to it */
};

/*
 * Writes `area` of `target` (any colour layout) from two eyes of the target's size, which have the same 8-bit
 * colour layout and may be the same view. Reads the eyes only inside `area`, unless qb_stereo_moves_pixels.
 */
void qb_compose(const struct qb_pixels *target, const struct qb_pixels *left, const struct qb_pixels *right,
                const struct qb_stereo *stereo, struct qb_rect area);

/* Whether a pixel of the picture depends on the eyes' pixels at other places. */
bool qb_stereo_moves_pixels(enum qb_stereo_mode mode);

/* Whether the picture depends on screen_x and screen_y. */
bool qb_stereo_is_anchored(enum qb_stereo_mode mode);

/* Whether two equal eyes compose to exactly that eye, alpha included. */
bool qb_stereo_keeps_mono(enum qb_stereo_mode mode);
