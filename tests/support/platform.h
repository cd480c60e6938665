/*
 * One interface over GLX and the EGL platforms, so that a test of GL behaviour runs on each. A function that cannot
 * do its job fails the test. Each platform connects on first use, and checks that quadbuf is the vendor.
 */
#pragma once

#include "core/buffers/config.h"
#include "tests/support/picture.h"

#define GL_GLEXT_PROTOTYPES
#include "core/base/khronos.h"

enum test_api { API_COMPAT, API_CORE, API_ES1, API_ES2, API_ES3 };
enum drawable_kind { DRAWABLE_WINDOW, DRAWABLE_PBUFFER, DRAWABLE_PIXMAP };

enum { DEFAULT_WIDTH = 40, DEFAULT_HEIGHT = 24 };

struct drawable_spec {
    enum drawable_kind kind;
    /* Matched exactly, except that QB_ENCODING_LINEAR also accepts a config on which sRGB is opt-in. */
    struct qb_config config;
    int width, height; /* 0: the default */
    int x, y;          /* of an X window */
};

struct context_spec {
    enum test_api api;
    int major, minor; /* 0: the lowest of that API (3.2 for core); a driver gives the highest compatible version */
    bool debug;
    struct test_context *share;
};

/* Each is the first member of a platform's own struct. */
struct test_drawable {
    const struct platform *platform;
    struct drawable_spec spec; /* with the present size */
};

struct test_context {
    const struct platform *platform;
    enum test_api api;
};

struct platform {
    const char *name;
    bool egl;
    /* NULL if the platform has no such config or kind of drawable. A window is mapped and on top. */
    struct test_drawable *(*create_drawable)(const struct drawable_spec *spec);
    void (*destroy_drawable)(struct test_drawable *drawable);
    /* With the drawable's config. */
    struct test_context *(*create_context)(struct test_drawable *drawable, const struct context_spec *spec);
    void (*destroy_context)(struct test_context *context);
    /* A NULL context releases; NULL drawables alone make it current without a surface. */
    void (*make_current)(struct test_context *context, struct test_drawable *draw, struct test_drawable *read);
    void (*swap)(struct test_drawable *drawable);
    /* Resizes a window, and returns once the layer has been asked for the new size and has reported it. */
    void (*resize)(struct test_drawable *drawable, int width, int height);
    /* What the server shows of a window or holds in a pixmap, after it has handled all that was sent to it. */
    struct picture (*shown)(struct test_drawable *drawable);
};

extern const struct platform glx_platform;
extern const struct platform egl_x11_platform, egl_wayland_platform, egl_surfaceless_platform;

/* The usual case: one drawable and one context, current. */
struct fixture {
    const struct platform *platform;
    struct test_drawable *drawable;
    struct test_context *context;
};

struct fixture fixture_open(const struct platform *platform, const struct drawable_spec *spec, enum test_api api);

/* As fixture_open, but gives false if the platform has no such drawable. */
bool fixture_try_open(struct fixture *fixture, const struct platform *platform, const struct drawable_spec *spec,
                      enum test_api api);
void fixture_close(struct fixture *fixture);

/* For platforms: `spec` with its default size filled in. */
struct drawable_spec drawable_spec_complete(const struct drawable_spec *spec);
