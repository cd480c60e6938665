/* The step of a commit that gives it its damage and its picture. The surface and the swapchain are locked. */
#pragma once

#include "core/swapchain/composer.h"
#include "core/swapchain/presenter.h"

/* All of the window, or else the frame's own rectangles. */
void qb_fill_note_damage(struct qb_commit *commit, const struct qb_frame *frame, bool is_whole);

/* Leaves the commit with a buffer that holds the frame, by the cheapest way there is. False when memory runs out. */
bool qb_fill(struct qb_composer *composer, struct qb_commit *commit, const struct qb_frame *frame);

/* Whether that buffer is a copy which holds every bit of the left eye. */
bool qb_fill_is_lossless_copy(const struct qb_composer *composer, const struct qb_present_buffer *buffer,
                              const struct qb_frame *frame);

/*
 * Draws the frame so that another process can read it. `timeline` is NULL without explicit sync. This one does not need
 * the swapchain's lock.
 */
bool qb_fill_dmabuf(struct qb_composer *composer, const struct qb_frame *frame, struct qb_dmabuf *target,
                    bool needs_opaque_alpha, struct qb_timeline *timeline);
