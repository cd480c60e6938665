/*
 * Windows, pixmaps and pbuffers, and their table, by server and XID. A GLXWindow has the XID of its X window. A bare
 * window is one that the program uses without glXCreateWindow.
 */
#pragma once

#include "core/surface/surface.h"
#include "glx/display.h"
#include "glx/drawable_request.h"

#include <sys/queue.h>

enum { GLX_LONGEST_INTERVAL = 1000 };

struct glx_drawable {
    enum qb_surface_kind kind;
    struct glx_server *server;
    XID id, native; /* a pbuffer has no native drawable */
    int screen;
    VisualID visual; /* of a window */
    struct glx_pbuffer_request pbuffer;
    struct glx_texture_request texture;

    atomic_int interval;
    atomic_ulong event_mask;
    atomic_bool complained;

    /* The last time that a make-current asked the server about the window. libGLX's lock guards these. */
    const struct glx_display *checked_through; /* only compared */
    int64_t checked_at;                        /* in milliseconds */
    unsigned long request_after_check;

    /* Guarded by glx_lock. */
    LIST_ENTRY(glx_drawable) link;
    int references;                /* one for the server's table, and one for each use */
    uint64_t serial;               /* tells it from an earlier drawable with its XID; 0 while it is not in the table */
    struct glx_display *creator;   /* NULL for a bare window, and once it is destroyed */
    struct qb_counters timed_swap; /* as of the last glXSwapBuffersMscOML */

    /*
     * Guarded by glx_lock. Replacing or destroying a presenter talks to the server, so no lock can cover it. The thread
     * that does so sets `switching` instead, and no Display that it needs closes meanwhile.
     */
    bool switching;
    struct glx_display *switching_to;
    struct glx_display *requested; /* by another thread during the switch, which does not wait */

    /* Changed with glx_lock held. Config and surface are set once, for a bare window when it is first made current. */
    atomic_bool is_bare;     /* a bare window with a surface, which gains what each context needs */
    atomic_bool hides_alpha; /* a bare window of depth 32 whose contexts have no alpha, and so expect it to be opaque */
    const struct glx_config *_Atomic config;
    struct qb_surface *_Atomic surface;
    struct glx_display *_Atomic presenting; /* whose connection the presenter uses: the last that drew */
};

/* One reference, not yet in the table, and no surface. NULL when memory runs out. */
struct glx_drawable *glx_drawable_create(const struct glx_display *display, enum qb_surface_kind kind, int screen);

/* Both accept NULL. */
struct glx_drawable *glx_drawable_ref(struct glx_drawable *drawable);
void glx_drawable_unref(struct glx_drawable *drawable);

/* Puts it into the table, in place of any other with its XID. False when memory runs out. */
bool glx_drawable_list(struct glx_drawable *drawable, struct glx_display *creator);

/* Puts it into the table unless its XID is there. Gives a new reference to what the table has then, or NULL. */
struct glx_drawable *glx_drawable_list_if_new(struct glx_drawable *drawable);

/* Takes it out of the table. The caller holds a reference, and threads that have it current keep theirs. */
void glx_drawable_unlist(struct glx_drawable *drawable);

/* A reference to what the table has, or NULL. */
struct glx_drawable *glx_drawable_look_up(const struct glx_display *display, XID id);

/*
 * Walks over all drawables; NULL starts and ends it. Call with glx_lock held. Another thread may still be filling in
 * one that is in no table, so read only the fields of it that the lock guards.
 */
struct glx_drawable *glx_drawable_next(const struct glx_drawable *previous);
