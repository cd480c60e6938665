/* The X11 presenter, for GLX and for EGL's X11 and XCB platforms. It works on the program's own connection. */
#pragma once

#include "core/swapchain/presenter.h"
#include "core/swapchain/x11/connection.h"
#include "core/swapchain/x11/format.h"

/*
 * Gives EGL_SUCCESS, EGL_BAD_ALLOC, EGL_BAD_NATIVE_WINDOW if there is no such window or pixmap, or EGL_BAD_MATCH
 * if it cannot show true colour. No lock of ours may be held.
 */
EGLint qb_x11_presenter_open(const struct qb_x11_connection *connection, xcb_drawable_t drawable,
                             enum qb_x11_target target, struct qb_presenter **presenter);
