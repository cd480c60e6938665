/* The attributes of eglCreateContext, as a list for the driver. */
#pragma once

#include "egl/attribute_list.h"

enum { EGL_CONTEXT_ATTRIBUTE_ROOM = 16 };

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
