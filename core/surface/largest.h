/* GLX_LARGEST_PBUFFER and EGL_LARGEST_PBUFFER. */
#pragma once

#include "core/surface/surface.h"

#include <stdint.h>

/*
 * As qb_surface_create for a pbuffer. If the size is refused, it is clamped to the driver's limit, and its longer side
 * is halved until it has at most `max_pixels` and fits in memory. On success `request` holds the size that was made.
 */
EGLint qb_surface_create_largest(struct qb_surface_request *request, int64_t max_pixels, struct qb_surface **result);
