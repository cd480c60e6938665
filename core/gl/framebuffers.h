/* Binding, deleting, attaching to and invalidating framebuffers. */
#pragma once

#include "core/context/context.h"

/* Whether the program has 0 bound to a framebuffer target, and the surface that this then means (or NULL). */
bool qb_target_is_default(const struct qb_context *context, GLenum target);
struct qb_surface *qb_target_surface(const struct qb_context *context, GLenum target);

/*
 * If the program has 0 bound to `target`, binds the driver's own default framebuffer, which has no buffers but gives
 * the right errors. The caller then restores the bindings.
 */
bool qb_bind_real_default(const struct qb_context *context, GLenum target);
