/* The attribute list of glXCreateContextAttribsARB: checked by the GLX extensions' rules, and put into EGL's words. */
#pragma once

#include "glx/glx.h"

struct glx_context_request {
    int major, minor, flags, profile;
    int render_type; /* DONT_CARE: the config's own */
    int screen;      /* DONT_CARE unless it is given */
    bool loses_context_on_reset, no_error, flushes_on_release;
    int refused; /* the attribute that an error is about */
};

enum { GLX_EGL_ATTRIBUTE_ROOM = 17 };

/* Gives the error that the list deserves whatever the config and the driver are. NULL asks for a legacy context. */
int glx_context_request_init(struct glx_context_request *request, const int *attributes);

/* Writes the list for eglCreateContext, and gives the API. */
EGLenum glx_context_request_to_egl(const struct glx_context_request *request, EGLint list[GLX_EGL_ATTRIBUTE_ROOM]);
