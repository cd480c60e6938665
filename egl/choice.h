/* Listing, choosing and describing configs (EGL 1.5 section 3.4). */
#pragma once

#include "egl/config.h"

struct egl_choice {
    int indices[EGL_CONFIG_CAPACITY]; /* into the list, best first */
    int count;
    EGLint pixmap; /* the native pixmap that they must suit, which the caller checks; or EGL_NONE */
    /* What is not valid; or, if no config matches, a request without which some would. Its name is 0 otherwise. */
    struct egl_attribute refused;
};

/* Gives EGL_SUCCESS, EGL_BAD_ATTRIBUTE or EGL_BAD_ALLOC. `attributes` may be NULL. */
EGLint egl_choose(const struct egl_config_list *list, const EGLint *attributes, struct egl_choice *choice);
