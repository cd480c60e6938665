/* Attributes in words, for --log and EGL_KHR_debug. */
#pragma once

#include "egl/attribute_list.h"

#include <stddef.h>

/* Appends "EGL_DEPTH_SIZE", or the number of a name that is not known, to the string in `text`. */
void egl_append_attribute_name(char *text, size_t size, EGLAttrib name);

/* Appends "EGL_DEPTH_SIZE = 32". */
void egl_append_attribute(char *text, size_t size, struct egl_attribute attribute);
