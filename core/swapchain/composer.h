/* Makes a window's picture from a frame's eyes: resolves samples, composes stereo, and converts the layout. */
#pragma once

#include "core/pixels/compose.h"
#include "core/swapchain/frame.h"

/* Apart from `stereo`, it starts zeroed. */
struct qb_composer {
    struct qb_stereo stereo;
    struct qb_extent size;        /* of the scratch space below */
    struct qb_image *resolved[2]; /* for each multisample eye */
    struct qb_image *composed;    /* for a GPU whose picture has to go to memory */
    uint8_t *copies[2];           /* for each eye that the CPU cannot read in place */
};

/* Frees the scratch space. The composer can be used again. */
void qb_composer_finish(struct qb_composer *composer);

/* Whether the picture is just the left eye. */
bool qb_composer_is_mono(const struct qb_composer *composer, const struct qb_frame *frame);

/*
 * Writes `area` of the picture into the same area of `target`, which has the frame's size. Both have the top row
 * first. Waits for the frame's fence. Unless `is_exact`, a GPU composes first, so that it is read back once; that may
 * differ by 1. False when memory runs out.
 */
bool qb_composer_draw(struct qb_composer *composer, const struct qb_frame *frame, const struct qb_pixels *target,
                      struct qb_rect area, bool is_exact);

/*
 * Draws the picture over all of a shared image, with the top row at GL's row 0; a frame of another size is fitted. The
 * GPU does it behind the frame's fence, which then moves behind that. False if the driver cannot.
 */
bool qb_composer_draw_on_gpu(struct qb_composer *composer, const struct qb_frame *frame, struct qb_image *target,
                             bool opaque);
