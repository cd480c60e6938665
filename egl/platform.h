/* What differs between window systems. Results are EGL error codes. */
#pragma once

#include "core/base/pointer.h"
#include "core/swapchain/presenter.h"
#include "egl/config.h"
#include "egl/dmabuf.h"

/*
 * A platform without windows or pixmaps leaves those functions NULL; one without a server leaves all of them.
 * A native window or pixmap is passed as an integer: an XID, or the address of a wl_egl_window.
 */
struct egl_platform {
    EGLenum name;
    EGLint screen_attribute; /* the display attribute that picks a screen, or 0 */

    /* `native` is NULL for the default display, and `screen` is -1 for the default screen. Fills in `features`. */
    EGLint (*connect)(void *native, int screen, void **connection, struct egl_features *features);
    void (*disconnect)(void *connection);

    /* What the pointer of eglCreatePlatform*Surface stands for; 0 if it cannot be read. */
    uintptr_t (*from_pointer)(void *pointer);
    EGLint (*open_window)(void *connection, uintptr_t window, bool opaque, struct qb_presenter **presenter);
    EGLint (*open_pixmap)(void *connection, uintptr_t pixmap, struct qb_presenter **presenter);
    /* Only for a server whose device `connect` has found. */
    bool (*export_pixmap)(void *connection, uintptr_t pixmap, struct egl_dmabuf *dmabuf);
};
