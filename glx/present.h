/* A drawable's surface, and the Display that it is presented through. */
#pragma once

#include "glx/drawable.h"

/* Gives a GLXWindow that has not been used yet its surface. False for a bare window that was never current. */
bool glx_drawable_provide_surface(struct glx_drawable *drawable, struct glx_display *display);

/* Gives it a surface of `config`, unless it has one, and lets it present through `display`. */
int glx_drawable_prepare(struct glx_drawable *drawable, struct glx_display *display, const struct glx_config *config);

/* The same for making a context current, where one without a config is a bare window. `config` may be NULL. */
int glx_drawable_prepare_for_context(struct glx_drawable *drawable, struct glx_display *display,
                                     const struct glx_config *config);

/*
 * Presents through `display` from now on. If that is NULL or fails, the old presenter stays unless `drop_old`. Call
 * with glx_lock held; it is released meanwhile. A thread that finds a switch under way must not wait, since it may be
 * inside the XLockDisplay that the other is waiting for. It leaves its Display for the other to switch to.
 */
EGLint glx_drawable_switch(struct glx_drawable *drawable, struct glx_display *display, bool drop_old);

/*
 * Swaps a drawable that has a surface, or copies `area` unless that is NULL. Another client can destroy or enlarge a
 * window at any moment, and an X error ends most programs. So a frame that cannot be presented is dropped.
 */
void glx_drawable_present(struct glx_drawable *drawable, struct glx_display *display, const struct qb_rect *area,
                          int interval);
