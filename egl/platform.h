/* What differs between window systems. Results are EGL error codes. */
#pragma once

#include "core/base/host.h"
#include "core/base/khronos.h"
#include "core/swapchain/presenter.h"
#include "egl/config.h"

enum { EGL_MAX_PLANES = 4 };

/* A native buffer, in the form in which the driver can import it. */
struct egl_dmabuf {
    int width, height;
    uint32_t fourcc;
    uint64_t modifier; /* DRM_FORMAT_MOD_INVALID if it is implicit */
    int plane_count;
    int fds[EGL_MAX_PLANES];
    uint32_t strides[EGL_MAX_PLANES], offsets[EGL_MAX_PLANES];
};

/*
 * A platform without windows or pixmaps leaves those functions NULL; one without a server leaves all of them.
 * A native window or pixmap is passed as an integer: an XID, or the address of a wl_egl_window.
 */
struct egl_platform {
    EGLenum name;
    EGLint screen_attribute; /* the display attribute that picks a screen, or 0 */
    size_t id_size;          /* of the XID that eglCreatePlatform*Surface points to; 0 if the pointer is the object */

    /*
     * `native` is NULL for the default display, and `screen` is -1 for the default screen. Fills in `features`. If it
     * sets
     * `*connection`, that must be disconnected, even after an error.
     */
    EGLint (*connect)(void *native, int screen, void **connection, struct egl_features *features);
    void (*disconnect)(void *connection);

    EGLint (*open_window)(void *connection, uintptr_t window, bool opaque, struct qb_presenter **presenter);
    EGLint (*open_pixmap)(void *connection, uintptr_t pixmap, struct qb_presenter **presenter);
    /* Only for a server whose device `connect` has found. */
    bool (*export_pixmap)(void *connection, uintptr_t pixmap, struct egl_dmabuf *dmabuf);
};

extern const struct egl_platform egl_platform_x11, egl_platform_xcb, egl_platform_wayland;
