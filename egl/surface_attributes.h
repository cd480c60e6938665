/* The attributes of surfaces. Nothing here needs a display. Results are EGL error codes. */
#pragma once

#include "core/surface/surface.h"
#include "egl/attribute_list.h"
#include "egl/config.h"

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
