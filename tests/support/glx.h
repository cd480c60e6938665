/* The native handles behind glx_platform. All live on x11_display(). */
#pragma once

#include "tests/support/platform.h"
#include "tests/support/x11.h"

#include <GL/glx.h>

struct glx_test_drawable {
    struct test_drawable base;
    GLXFBConfig config;
    GLXDrawable handle;
    Drawable native; /* the X window or pixmap; None for a pbuffer */
};

struct glx_test_context {
    struct test_context base;
    GLXContext handle;
};

static inline struct glx_test_drawable *glx_drawable_of(struct test_drawable *drawable)
{
    return (struct glx_test_drawable *)drawable;
}

static inline GLXContext glx_context_of(struct test_context *context)
{
    return context ? ((struct glx_test_context *)context)->handle : NULL;
}

/* libglvnd falls back to another vendor silently. Only a comparison with that vendor may switch the check off. */
void glx_require_quadbuf(Display *display);
void glx_allow_any_vendor(void);

/* The first config that is exactly `config` and serves that kind of drawable, or NULL. */
GLXFBConfig glx_find_config(Display *display, const struct qb_config *config, enum drawable_kind kind);
