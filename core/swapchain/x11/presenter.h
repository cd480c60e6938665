/* The X11 presenter, for GLX and for EGL's X11 and XCB platforms. It works on the program's own connection. */
#pragma once

#include "core/swapchain/presenter.h"
#include "core/swapchain/x11/connection.h"

enum qb_x11_target {
    QB_X11_WINDOW,
    QB_X11_OPAQUE_WINDOW, /* shown opaque even if its visual has alpha */
    QB_X11_PIXMAP,
};

/*
 * Gives EGL_SUCCESS, EGL_BAD_ALLOC, EGL_BAD_NATIVE_WINDOW if there is no such window or pixmap, or EGL_BAD_MATCH
 * if it cannot show true colour.
 */
EGLint qb_x11_presenter_create(xcb_connection_t *connection, xcb_drawable_t drawable, enum qb_x11_target target,
                               struct qb_presenter **presenter);

static inline EGLint qb_x11_presenter_open(const struct qb_x11_connection *connection, xcb_drawable_t drawable,
                                           enum qb_x11_target target, struct qb_presenter **presenter)
{
    return qb_x11_presenter_create(connection->xcb, drawable, target, presenter);
}

/* Whether a window of this visual can be presented to. Asks the server nothing. */
bool qb_x11_shows_visual(xcb_connection_t *connection, xcb_visualid_t visual);
