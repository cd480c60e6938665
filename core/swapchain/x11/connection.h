/*
 * A connection to the X server that the program uses too.
 *
 * An xcb request takes the socket back from Xlib, and so waits for a thread that is inside XLockDisplay. If that thread
 * then makes an xcb request itself, each waits for the other. So every request is made between qb_x11_lock and
 * qb_x11_unlock. That includes xcb_request_check, xcb_generate_id and xcb_get_extension_data, but not the calls that
 * only collect replies and events.
 */
#pragma once

#include <xcb/xcb.h>

struct _XDisplay; // NOLINT(*-reserved-identifier): Xlib's Display

struct qb_x11_connection {
    xcb_connection_t *xcb;
    struct _XDisplay *display; /* NULL unless Xlib shares the connection */
};

/* The connection of an Xlib Display. The caller includes X11/Xlib-xcb.h. */
#define QB_X11_XLIB_CONNECTION(x_display) ((struct qb_x11_connection){XGetXCBConnection(x_display), x_display})

/*
 * Waits until no other thread is inside XLockDisplay, and keeps them out. It is recursive, and comes before every
 * other lock of ours.
 */
void qb_x11_lock(const struct qb_x11_connection *connection);
void qb_x11_unlock(const struct qb_x11_connection *connection);
