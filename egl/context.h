/* EGL contexts. */
#pragma once

#include "core/context/context.h"
#include "egl/config.h"
#include "egl/object.h"

struct egl_context {
    struct egl_object object;
    struct qb_context *core;
    struct egl_config config; /* its id is 0 if it has none */
    EGLenum api;
    EGLint major_version;     /* as asked for */
    EGLSurface bound_pbuffer; /* the last that it bound to a texture */

    /* What the draw surface has, for eglQueryContext in any thread: EGL_NONE and 0 without one. */
    atomic_int render_buffer, view_count;
};

extern const struct egl_class egl_context_class;

/* The EGL_RENDERABLE_TYPE bit that a config needs for this context. */
EGLint egl_context_api_bit(const struct egl_context *context);
