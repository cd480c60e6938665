/* Copies of a surface's buffers in memory: for the capture, for textures and for eglCopyBuffers. */
#pragma once

#include "core/surface/surface.h"

/* The front buffers, which have images, as the swapchain takes them. The surface is locked. */
struct qb_frame qb_surface_front_frame(struct qb_surface *surface, enum qb_frame_cause cause);

/* The surface must not be locked for the rest. */

/* Copies what fits of one buffer, from its top left corner, into `target` (any colour layout, top row first). */
EGLint qb_surface_read(struct qb_surface *surface, enum qb_buffer buffer, const struct qb_pixels *target);

/* Offers the front buffers to the capture: as the next frame, or else as a change of the last one. */
void qb_surface_capture(struct qb_surface *surface, bool is_frame);
