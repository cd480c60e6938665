/* The attribute lists that programs pass: pairs of EGLint, or since EGL 1.5 of EGLAttrib. */
#pragma once

#include "core/base/khronos.h"

#include <stdbool.h>
#include <stddef.h>

struct egl_attribute {
    EGLAttrib name, value;
};

/* A list of either width. At most one pointer is set; with neither, the list is empty. */
struct egl_attribute_list {
    const EGLint *narrow;
    const EGLAttrib *wide;
};

/* Takes the next pair. False at the end. */
bool egl_attribute_list_next(struct egl_attribute_list *list, EGLAttrib *name, EGLAttrib *value);

/* A copy as EGLints, for the caller to free. EGL_BAD_PARAMETER if something does not fit in 32 bits. */
EGLint egl_attribute_list_narrow(struct egl_attribute_list list, EGLint **copy);

/* For messages: appends "EGL_DEPTH_SIZE", or the number of a name that is not known, to the string in `text`. */
void egl_append_attribute_name(char *text, size_t size, EGLAttrib name);

/* Appends "EGL_DEPTH_SIZE = 32". */
void egl_append_attribute(char *text, size_t size, struct egl_attribute attribute);
