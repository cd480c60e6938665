/* The part of setting up EGL that is the same for a window and for a pbuffer. */
#pragma once

#define EGL_NO_X11
#include <EGL/egl.h>
#include <EGL/eglext_quadbuf.h>
#include <stdbool.h>

struct egl_context {
    EGLDisplay display;
    EGLConfig config;
    EGLContext handle;
};

/*
 * Makes a desktop GL context whose config has a depth buffer and serves `surface_type`, on a display that has stereo
 * and aux buffers. Functions that fail say why on standard error. Close it even then.
 */
bool egl_context_open(struct egl_context *context, EGLenum platform, void *native_display, EGLint surface_type);

/* `surface` may be the EGL_NO_SURFACE of a creation that has just failed. */
bool egl_context_bind(const struct egl_context *context, EGLSurface surface);

/* Destroys the display's surfaces too. */
void egl_context_close(struct egl_context *context);
