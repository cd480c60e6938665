/*
 * Pictures made from a surface's buffers, for the screen and for capture. The surface's lock is held, views and
 * areas have the top row first, and false means that memory ran out.
 */
#pragma once

#include "core/surface/images.h"

/* Whether the picture of the eyes whose left one is `left` (front or back) is just that buffer. It has an image. */
bool qb_picture_is_mono(const struct qb_surface *surface, enum qb_buffer left);

/* Writes `area` of that picture into the same area of `target`. Both eyes have images. */
bool qb_picture_render(struct qb_surface *surface, enum qb_buffer left, const struct qb_pixels *target,
                       struct qb_rect area);

/* Hands the frame in the front buffers to the capture. True if the program is to end after it. */
bool qb_picture_capture(struct qb_surface *surface);
