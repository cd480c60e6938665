/* The program's Displays, the servers that they reach, and how errors are reported to them. */
#pragma once

#include "core/base/map.h"
#include "core/swapchain/x11/connection.h"
#include "glx/screen.h"

#include <pthread.h>
#include <stdatomic.h>
#include <sys/types.h>

/*
 * The one lock of the GLX library. It guards the tables of servers, displays, contexts and drawables.
 *
 * A program may call GLX inside XLockDisplay, and every request waits for that lock. So ours is the innermost: it is
 * never held during a request, an Xlib call, or a call of the core.
 */
void glx_lock(void);
void glx_unlock(void);

/* A condition variable on the lock. Call both with the lock held. */
void glx_lock_wait(void);
void glx_lock_broadcast(void);

/*
 * Displays that reach the same server share its configs and its drawables. Never freed: libGLX remembers configs for
 * ever, and programs use them on Displays that they open later.
 */
struct glx_server {
    char *host; /* empty for this machine */
    int number;
    uint64_t fingerprint; /* of its visuals, since another server may take the same name */

    /* Guarded by glx_lock. */
    struct glx_server *next;
    struct qb_map drawables; /* XID to struct glx_drawable */
    size_t calls_since_sweep;

    int screen_count;
    struct glx_screen *_Atomic screens[]; /* each is set once, on first use */
};

/* Whether `handle`, which may point anywhere, is one of our configs. */
bool glx_is_config(GLXFBConfig handle);

/* Lasts until the Display closes. */
struct glx_display {
    Display *x_display;
    struct qb_x11_connection connection;
    struct glx_server *server;
    pid_t process;               /* that first used it for GLX */
    uint8_t opcode, first_error; /* of the server's GLX; 0 if it has none */

    /* Guarded by glx_lock. */
    struct glx_display *next;
    pthread_t user; /* the thread that last made a GLX call with it */

    /* The search for windows that are gone. The thread that sets `sweeping` owns the rest. */
    atomic_bool sweeping;
    int64_t next_sweep; /* in milliseconds */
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

/*
 * Hands an error to the program's handler, as if the server had refused GLX request `request`; Success does nothing.
 * Returns whether it was Success. The handler may call exit, so no lock may be held.
 */
bool glx_report(Display *x_display, int error, int request, XID resource);

/* The error for a result of the core. */
int glx_error_from_egl(EGLint result);
