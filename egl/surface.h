/* EGL surfaces. */
#pragma once

#include "egl/object.h"
#include "egl/surface_attributes.h"

struct egl_texture_binding {
    EGLContext context; /* EGL_NO_CONTEXT if there is no binding */
    GLuint texture;
};

struct egl_surface {
    struct egl_object object;
    struct qb_surface *core;
    enum qb_surface_kind kind;
    struct egl_config config;
    struct qb_config buffers; /* what the config, the attributes and the settings add up to */
    uintptr_t native;         /* the window or pixmap, or 0 */

    struct egl_surface_attributes attributes; /* those that eglSurfaceAttrib changes are guarded by egl_lock */
    _Atomic(const void *) thread;             /* in which it is current, or NULL */
    struct egl_texture_binding binding;       /* guarded by egl_lock */
    bool disconnected;                        /* from its closed X display; guarded by egl_lock */
    atomic_bool retired;
    int interval; /* belongs to the thread in which it is current */
};

extern const struct egl_class egl_surface_class;
