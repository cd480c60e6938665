/*
 * How a surface follows its window and its contexts. Any thread may learn of a new size, but only one that draws or
 * reads gives it to the buffers, so that asking changes nothing.
 */
#pragma once

#include "core/surface/surface.h"

/* The surface must not be locked for these. */

/* The window's size, or the frame's while one is under way on Wayland. `exact` costs a round trip on X11. */
EGLint qb_surface_size(struct qb_surface *surface, bool exact, int *width, int *height);

/* 1 if the back buffer is as the last swap left it, at the same size; otherwise 0. Fixes a Wayland frame's size. */
int qb_surface_buffer_age(struct qb_surface *surface);

/*
 * Before a use that will bring the frame to `state`: takes in the window system's events, if that is the first such use
 * or some are known to be waiting.
 */
void qb_surface_poll(struct qb_surface *surface, enum qb_frame_state state);

/* For a GL call that suggests a resize. True if the server was asked, which is once a frame at most. */
bool qb_surface_suspect_resize(struct qb_surface *surface);

/* It must be locked for these. False means that memory ran out, and nothing has changed. */

/* Gives the buffers the window's size, as last seen, where a resize is allowed now. */
bool qb_surface_resize(struct qb_surface *surface);

/* Changes the size, format, samples or kind of all buffers, keeping what overlaps at the lower left. */
bool qb_surface_reshape(struct qb_surface *surface, const struct qb_image_shape *shape,
                        enum qb_image_format depth_format);

/* Adds what `config` has to a window without a config of its own, and keeps the contents. */
bool qb_surface_upgrade_config(struct qb_surface *surface, const struct qb_config *config);

/* Carries over what this thread's context has drawn into images that another thread has replaced. */
void qb_pending_rendering_collect(struct qb_surface *surface);

/* Destroys it and all that follow it. Accepts NULL. */
void qb_pending_rendering_destroy(struct qb_pending_rendering *pending);
