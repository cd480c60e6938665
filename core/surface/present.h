/*
 * Hands a surface's front buffers to its swapchain, and takes a pixmap's back. The surface must not be locked, and
 * before a present this thread's context has been flushed.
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

/*
 * Brings what the stereo window of that number shows, or all of them, in line with the stereo settings and the window's
 * place, even if the program is idle. Any thread may call, with no lock held and no reference.
 */
void qb_surface_present_again(uint64_t number);
void qb_surfaces_present_again(void);

/*
 * A pixmap's front left buffer is the X pixmap itself. This takes over what X has drawn into `area` (NULL: all of it),
 * unless GL has drawn since. Other kinds of surface need nothing. False when memory runs out.
 */
bool qb_surface_fetch(struct qb_surface *surface, const struct qb_rect *area);

/* eglCopyBuffers. Destroys `pixmap`, whatever the result. EGL_BAD_MATCH unless it has the surface's size. */
EGLint qb_surface_copy_to_pixmap(struct qb_surface *surface, struct qb_presenter *pixmap);
