/*
 * Requests on a connection that belongs to the program. Every one is sent checked, or has a reply, and ends in one
 * of these functions, so that its error never reaches the program's event queue.
 */
#pragma once

#include <stdbool.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <xcb/xcb.h>
#include <xcb/xcbext.h>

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

/* Sending a descriptor over TCP would break the connection. */
static inline bool qb_x11_is_local(xcb_connection_t *connection)
{
    struct sockaddr_storage address = {0};
    socklen_t length = sizeof address;

    return getsockname(xcb_get_file_descriptor(connection), (struct sockaddr *)&address, &length) == 0 &&
           address.ss_family == AF_UNIX;
}

/* A request of an extension that the server lacks would close the connection. */
static inline bool qb_x11_has_extension(xcb_connection_t *connection, xcb_extension_t *extension)
{
    const xcb_query_extension_reply_t *data = xcb_get_extension_data(connection, extension);

    return data && data->present;
}
