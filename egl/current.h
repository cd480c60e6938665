/* What EGL has made current in this thread. It is all NULL while a GLX context is current. */
#pragma once

#include "egl/call.h"
#include "egl/context.h"
#include "egl/surface.h"

/* Holds a reference to each. */
struct egl_current {
    struct egl_context *context;
    struct egl_surface *draw, *read;
};

const struct egl_current *egl_current(void);

/* Fails the call with `error` unless this thread has a context of the call's display. */
bool egl_call_require_context(struct egl_call *call, EGLint error);

/* Fails the call with EGL_BAD_SURFACE unless this thread draws to the surface. */
bool egl_call_require_draw_surface(struct egl_call *call, const struct egl_surface *surface);
