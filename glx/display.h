/* What the layer keeps for each of the program's Displays, until it closes. */
#pragma once

#include "core/swapchain/x11/connection.h"
#include "glx/server.h"

#include <stdatomic.h>
#include <sys/types.h>

struct glx_probe;

struct glx_display {
    Display *x_display;
    struct qb_x11_connection connection;
    struct glx_server *server;
    pid_t process;               /* that first used it for GLX */
    uint8_t opcode, first_error; /* of the server's GLX; 0 if it has none */

    struct glx_display *next; /* guarded by glx_lock */

    /* The search for windows that are gone. The thread that sets `sweeping` owns the rest. */
    atomic_bool sweeping;
    int64_t next_sweep; /* in milliseconds */
    size_t calls_since_sweep;
    struct glx_probe *probes;
    size_t probe_count;
};

/* NULL when memory runs out, and for a NULL Display. */
struct glx_display *glx_display_get(Display *x_display);

/* Whether another open Display reaches the same server. */
bool glx_display_has_company(const struct glx_display *display);

/*
 * Sets what XCloseDisplay calls, while the connection is still open and glx_display_get no longer finds it.
 * `last`: no other Display reaches its server.
 */
void glx_display_set_close_hook(void (*hook)(struct glx_display *display, bool last));
