/* A drawable's surface, and the Display that it is presented through. */
#pragma once

#include "glx/drawable.h"

/* Gives it a surface of `config`, unless it has one, and lets it present through `display`. */
int glx_drawable_prepare(struct glx_drawable *drawable, struct glx_display *display, const struct glx_config *config);

/* The same for making a context current, where one without a surface is a bare window. `config` may be NULL. */
int glx_drawable_prepare_for_context(struct glx_drawable *drawable, struct glx_display *display,
                                     const struct glx_config *config);

/*
 * Takes the presenter off the connection of a Display that closes, and gives it to `heir`, which may be NULL. Call with
 * glx_lock held and no switch under way; the lock is released meanwhile.
 */
void glx_drawable_hand_over(struct glx_drawable *drawable, struct glx_display *heir);

/*
 * Swaps a drawable that has a surface, or copies `area` unless that is NULL. Another client can destroy or enlarge a
 * window at any moment, and an X error ends most programs. So a frame that cannot be presented is dropped.
 */
void glx_drawable_present(struct glx_drawable *drawable, struct glx_display *display, const struct qb_rect *area,
                          int interval);
