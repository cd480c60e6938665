/* What we keep for each of the program's Displays, until it closes. */
#pragma once

#include "glx/server.h"

#include <stdatomic.h>
#include <xcb/xcb.h>

struct glx_probe;

struct glx_display {
    Display *x_display;
    xcb_connection_t *connection;
    struct glx_server *server;
    uint8_t opcode, first_error; /* of the server's GLX; 0 if it has none */

    struct glx_display *next; /* guarded by glx_lock */

    /* The search for windows that are gone. The thread that sets `sweeping` owns the rest. */
    atomic_bool sweeping;
    int64_t last_sweep; /* in milliseconds */
    struct glx_probe *probes;
    size_t probe_count;
};

/*
 * Guards the lists of servers, displays, contexts and drawables. It is the innermost lock, and is never held while
 * waiting for the server. libGLX's own lock comes first, then a drawable's, then the core's.
 */
void glx_lock(void);
void glx_unlock(void);

/* NULL when memory runs out, and for a NULL Display. */
struct glx_display *glx_display_get(Display *x_display);
