/* A drawable's surface, and the Display that it is presented through. */
#pragma once

#include "glx/drawable.h"

/* Gives it a surface of `config`, unless it has one, and lets it present through `display`. */
int glx_drawable_prepare(struct glx_drawable *drawable, struct glx_display *display, const struct glx_config *config);

/* The same for making a context current, where one without a surface is a bare window. `config` may be NULL. */
int glx_drawable_prepare_for_context(struct glx_drawable *drawable, struct glx_display *display,
                                     const struct glx_config *config);

/* Gives a window a new presenter, in case its XID has come to name another window. False if it has not. */
bool glx_drawable_reconnect(struct glx_drawable *drawable, struct glx_display *display);

/*
 * Takes the presenter off the connection of a Display that closes, and gives it to `heir`, which may be NULL. Call with
 * glx_lock held and no switch under way; the lock is released meanwhile.
 */
void glx_drawable_hand_over(struct glx_drawable *drawable, struct glx_display *heir);
