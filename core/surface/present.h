/*
 * Hands a surface's front buffers to its swapchain. The surface must not be locked, and this thread's context has
 * been flushed.
 */
#pragma once

#include "core/surface/surface.h"

/* Makes the back buffers the front ones first. The damaged `rects` need no clipping; a count of 0 means everything. */
EGLint qb_surface_swap(struct qb_surface *surface, int interval, const struct qb_rect *rects, int count);

/* A swap for a program that draws to the front buffers: shows them again when `interval` says. */
EGLint qb_surface_swap_front(struct qb_surface *surface, int interval);

/* After drawing into a front buffer. */
EGLint qb_surface_present_front(struct qb_surface *surface);

/* Copies `area` of the back buffers to the front ones first, and shows just that. */
EGLint qb_surface_copy_to_front(struct qb_surface *surface, struct qb_rect area);
