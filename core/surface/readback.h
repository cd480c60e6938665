/* Copies of a surface's buffers in memory. Targets have any colour layout, with the top row first. */
#pragma once

#include "core/surface/surface.h"

/* Copies what fits of one buffer, from its top left corner, into `target`. The surface must not be locked. */
EGLint qb_surface_read(struct qb_surface *surface, enum qb_buffer buffer, const struct qb_pixels *target);

/* It must be locked for the rest. False means that memory ran out. */

/* Copies `area` (y from the top) of one buffer into the same area of `target`. */
bool qb_surface_read_area(struct qb_surface *surface, int buffer, const struct qb_pixels *target, struct qb_rect area);

/*
 * Composes the front buffers on the processor, as the window shows them at its place of the last present. `target` has
 * the surface's size.
 */
bool qb_surface_compose(struct qb_surface *surface, const struct qb_pixels *target);

/*
 * Blits one eye into that slot's dma-buf, top row first, and gives a descriptor for another process; or -1 if the
 * driver cannot. Without two eyes, both are the left. The reader must be done with what the slot held before.
 */
int qb_surface_export_eye(struct qb_surface *surface, int eye, int slot, struct qb_dmabuf_layout *layout);

/* The front buffers, which have images, as the swapchain takes them. */
struct qb_frame qb_surface_front_frame(struct qb_surface *surface, enum qb_frame_cause cause);

/* Whether that frame has a right eye. That of a stereo window has none while the program draws only the left. */
bool qb_surface_shows_two_eyes(const struct qb_surface *surface);
