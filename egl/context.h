/* EGL contexts. */
#pragma once

#include "core/context/context.h"
#include "egl/object.h"

enum { EGL_CONTEXT_ATTRIBUTE_ROOM = 16 };

/* The attributes of eglCreateContext, as a list for the driver. */
struct egl_context_attributes {
    EGLint major_version;
    EGLint list[2 * EGL_CONTEXT_ATTRIBUTE_ROOM + 1]; /* each name once */
    struct egl_attribute refused;                    /* after an error */
};

/*
 * Gives EGL_SUCCESS or EGL_BAD_ATTRIBUTE; the driver judges most values. EGL 1.5's names become those of the
 * extensions that they came from, because some drivers, such as softpipe, are EGL 1.4.
 */
EGLint egl_context_attributes_parse(struct egl_context_attributes *attributes, EGLenum api, const EGLint *list);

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
