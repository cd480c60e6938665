/* A display, a surface and a context made through EGL. Whatever goes wrong fails the test. */
#pragma once

#include "core/base/khronos.h"
#include "core/buffers/config.h"
#include "tests/support/wayland.h"

#include <X11/Xlib.h>

enum egl_target { TARGET_WAYLAND, TARGET_X11, TARGET_XCB, TARGET_PBUFFER, TARGET_DEVICE_PBUFFER, TARGET_COUNT };

struct egl_request {
    enum egl_target target;
    struct qb_config config; /* EGL has no accum buffer, and a pbuffer ignores double_buffered */
    int width, height;
    bool es, core;
    int major, minor; /* 0: the API's default, which is a legacy context or ES 1 */
};

struct egl_fixture {
    struct egl_request request;
    EGLDisplay display;
    EGLConfig config;
    EGLSurface surface;
    EGLContext context;
    struct wayland_window wayland; /* fullscreen, so that it has a known place */
    Display *x11;
    Window window;
};

const char *egl_target_name(enum egl_target target);

/* Makes all of it, and makes it current. The struct must not move. */
void egl_open(struct egl_fixture *fixture, const struct egl_request *request);
void egl_close(struct egl_fixture *fixture);

/* The steps of egl_open. The first opens the native window, initialises the display and chooses the config. */
void egl_open_display(struct egl_fixture *fixture, const struct egl_request *request);
EGLSurface egl_new_surface(struct egl_fixture *fixture);
EGLContext egl_new_context(struct egl_fixture *fixture, EGLContext share);

/* Resizes the native window. */
void egl_resize(struct egl_fixture *fixture, int width, int height);

/* What the server shows of the window: R, G, B, A bytes of the request's size, top row first. Free the result. */
uint8_t *egl_screenshot(struct egl_fixture *fixture);
