/* The EGL side of the platform interface, and the handles behind it. */
#pragma once

#include "tests/support/platform.h"
#include "tests/support/wayland.h"
#include "tests/support/x11.h"

#include <EGL/eglext_quadbuf.h>

/* An extension function, with its type. */
#define EGL_FUNCTION(type, name) ((type)egl_function(#name))

extern const struct platform egl_xcb_platform, egl_device_platform;

struct egl_test_drawable {
    struct test_drawable base;
    EGLDisplay display;
    EGLConfig config;
    EGLSurface handle;
    Drawable x11;
    struct wayland_window wayland;
};

struct egl_test_context {
    struct test_context base;
    EGLDisplay display;
    EGLContext handle;
};

static inline struct egl_test_drawable *egl_drawable_of(struct test_drawable *drawable)
{
    return (struct egl_test_drawable *)drawable;
}

static inline EGLSurface egl_surface_of(struct test_drawable *drawable)
{
    return drawable ? egl_drawable_of(drawable)->handle : EGL_NO_SURFACE;
}

static inline EGLContext egl_context_of(struct test_context *context)
{
    return context ? ((struct egl_test_context *)context)->handle : EGL_NO_CONTEXT;
}

qb_function egl_function(const char *name);

/* Initialises the display, and checks that quadbuf is its vendor. */
void egl_require_quadbuf(EGLDisplay display);

/* The platform's display, initialised, on the process's one connection to the server. */
EGLDisplay egl_display_of(const struct platform *platform);

/*
 * Whether the layer makes OpenGL ES 1 contexts, which depends on the driver. If it does not, this checks that it says
 * so properly. Leaves what is current, and the bound API, as they are.
 */
bool egl_has_es1(void);

EGLint egl_config_attribute(EGLDisplay display, EGLConfig config, EGLint attribute);
EGLint egl_surface_attribute(EGLDisplay display, EGLSurface surface, EGLint attribute);

/* The first config with exactly that colour, depth, stencil and sample count, or NULL. */
EGLConfig egl_find_config(EGLDisplay display, const struct qb_config *config, enum drawable_kind kind);
