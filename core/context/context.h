/* Making, binding, copying and destroying contexts. Results are EGL error codes. */
#pragma once

#include "core/context/state.h"
#include "core/surface/surface.h"

/*
 * `api` is EGL_OPENGL_API or EGL_OPENGL_ES_API. `attributes` (which may be NULL) go to the driver's eglCreateContext,
 * and its error comes back. The caller decides which surfaces are compatible.
 */
EGLint qb_context_create(EGLenum api, const EGLint *attributes, struct qb_context *share, struct qb_context **result);

/*
 * Gives a new context a config, which decides its initial selection and what a surface with `upgrades_config` gains.
 * Without one, its initial selection follows each drawable.
 */
void qb_context_set_config(struct qb_context *context, const struct qb_config *config);

/* A context that is current lives on until it is released, or its thread ends. Accepts NULL. */
void qb_context_destroy(struct qb_context *context);

/*
 * Flushes and releases the old context, and binds the new one: NULL for none, with NULL surfaces for surfaceless.
 * On failure the old one stays current. EGL_BAD_ACCESS: the context is current in another thread.
 * A surface may be current in several threads. A thread that ends releases its context.
 */
EGLint qb_make_current(struct qb_context *context, struct qb_surface *draw, struct qb_surface *read);

/*
 * glXCopyContext between compatibility contexts, with glPushAttrib's mask. EGL_BAD_ACCESS if the target is current,
 * or the source is in another thread.
 */
EGLint qb_context_copy(struct qb_context *source, struct qb_context *target, GLbitfield mask);

/* For the driver's eglCreateImage: its own context, and its name for one of the program's renderbuffers. */
EGLContext qb_context_driver_handle(const struct qb_context *context);
GLuint qb_context_driver_renderbuffer(struct qb_context *context, GLuint name);

/*
 * glXBindTexImageEXT, eglBindTexImage: loads level 0 of the texture bound to `target` in this thread's context with
 * a copy of one buffer. `format` is GL_RGB or GL_RGBA. Row 0 is the bottom row, unless `top_first`.
 */
EGLint qb_context_load_texture(struct qb_surface *surface, enum qb_buffer buffer, GLenum target, GLenum format,
                               bool top_first);
