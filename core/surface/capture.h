/* What a surface hands to core/capture. The surface must not be locked. */
#pragma once

#include "core/surface/surface.h"

/* `x11_window` is 0 for anything but an X11 window. Until the finish, the capture may read the surface at any time. */
void qb_surface_capture_init(struct qb_surface *surface, uint32_t x11_window);
void qb_surface_capture_finish(struct qb_surface *surface);

/*
 * Hands over the front buffers: as the next frame, or else as a change of the last one. Does not return after the
 * frame of --exit-after.
 */
void qb_surface_capture(struct qb_surface *surface, bool is_frame);
