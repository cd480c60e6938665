/* Makes a window's picture from a frame's eyes: resolves samples, composes stereo, and converts the layout. */
#pragma once

#include "core/pixels/compose.h"
#include "core/swapchain/frame.h"

/* Apart from `stereo`, it starts zeroed. */
struct qb_composer {
    struct qb_stereo stereo;
    struct qb_extent size;        /* of the scratch space below */
    struct qb_image *resolved[2]; /* for each multisample eye */
    uint8_t *copies[2];           /* for each eye that the CPU cannot read in place */
};

/* Frees the scratch space. The composer can be used again. */
void qb_composer_finish(struct qb_composer *composer);

/* Whether the picture is just the left eye. */
bool qb_composer_is_mono(const struct qb_composer *composer, const struct qb_frame *frame);

/*
 * Writes `area` of the picture into the same area of `target`, which has the frame's size. Both have the top row
 * first. Waits for the frame's fence. False when memory runs out.
 */
bool qb_composer_draw(struct qb_composer *composer, const struct qb_frame *frame, const struct qb_pixels *target,
                      struct qb_rect area);
