/* EGL surfaces and their attributes. Results are EGL error codes. */
#pragma once

#include "core/surface/surface.h"
#include "egl/object.h"

/* What a program can say about a surface, at creation or with eglSurfaceAttrib. Each member is an EGLint. */
struct egl_surface_attributes {
    EGLint width, height, largest;
    EGLint texture_format, texture_target, mipmap_texture, mipmap_level;
    EGLint render_buffer, colorspace, present_opaque;
    EGLint view_count; /* 0 on a pbuffer for which none was given */
    EGLint aux_count;
    EGLint swap_behavior, multisample_resolve;
    EGLint vg_colorspace, vg_alpha_format;
};

/* Fills in the defaults, reads the list and checks the result against the config. An error is about `*refused`. */
EGLint egl_surface_attributes_parse(struct egl_surface_attributes *attributes, enum qb_surface_kind kind,
                                    const struct egl_config *config, struct egl_attribute_list list,
                                    struct egl_attribute *refused);

/* eglSurfaceAttrib. */
EGLint egl_surface_attributes_set(struct egl_surface_attributes *attributes, EGLint name, EGLint value);

/* eglQuerySurface. An attribute of another kind of surface leaves `value` as it is. */
EGLint egl_surface_attributes_get(const struct egl_surface_attributes *attributes, enum qb_surface_kind kind,
                                  EGLint name, EGLint *value);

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

/* A native display is about to close: its windows and pixmaps show nothing more. Contexts and pbuffers live on. */
void egl_display_disconnect_native(void *native);
