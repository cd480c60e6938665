/*
 * A connection to the X server that the program uses too.
 *
 * An xcb request takes the socket back from Xlib, and so waits for a thread that is inside XLockDisplay. If that thread
 * then makes an xcb request itself, each waits for the other. So every request is made between qb_x11_lock and
 * qb_x11_unlock. That includes xcb_request_check, xcb_generate_id and xcb_get_extension_data, but not the calls that
 * only collect replies and events.
 *
 * Every request is sent checked, or has a reply, and ends in one of the functions below, so that its error never
 * reaches the program's event queue.
 */
#pragma once

#include <stdbool.h>
#include <stdlib.h>
#include <xcb/xcb.h>
#include <xcb/xcbext.h>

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

/* Where a server is, for a thread of our own, which may outlive the connection. Empty if that is not known. */
struct qb_x11_address {
    char name[256];
};

struct qb_x11_address qb_x11_address_of(const struct qb_x11_connection *connection);

/* NULL if there can be no connection. It waits while another client has grabbed the server. */
xcb_connection_t *qb_x11_connect(const struct qb_x11_address *address);

static inline void qb_x11_ignore(xcb_connection_t *connection, xcb_void_cookie_t checked)
{
    xcb_discard_reply(connection, checked.sequence);
}

/* Waits for the outcome. */
static inline bool qb_x11_succeeded(xcb_connection_t *connection, xcb_void_cookie_t checked)
{
    xcb_generic_error_t *error = xcb_request_check(connection, checked);
    bool succeeded = !error && !xcb_connection_has_error(connection);

    free(error);
    return succeeded;
}

/* Waits for a reply, which the caller frees. NULL on an error. */
static inline void *qb_x11_reply(xcb_connection_t *connection, unsigned sequence)
{
    xcb_generic_error_t *error = NULL;
    void *reply = xcb_wait_for_reply(connection, sequence, &error);

    free(error);
    return reply;
}

/* The same, but unless `wait` it returns false while the answer has not come. */
static inline bool qb_x11_collect(xcb_connection_t *connection, unsigned sequence, bool wait, void **reply)
{
    xcb_generic_error_t *error = NULL;

    if (wait) {
        *reply = qb_x11_reply(connection, sequence);
        return true;
    }
    bool answered = xcb_poll_for_reply(connection, sequence, reply, &error);
    free(error);
    return answered;
}

/* A request of an extension that the server lacks would close the connection. */
static inline bool qb_x11_has_extension(xcb_connection_t *connection, xcb_extension_t *extension)
{
    const xcb_query_extension_reply_t *data = xcb_get_extension_data(connection, extension);

    return data && data->present;
}
