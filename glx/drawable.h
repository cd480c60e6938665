/*
 * Windows, pixmaps and pbuffers, and their table, by server and XID. A GLXWindow has the XID of its X window. A bare
 * window is one that the program uses without glXCreateWindow.
 */
#pragma once

#include "core/surface/surface.h"
#include "glx/display.h"

#include <sys/queue.h>

struct glx_pbuffer_request {
    int width, height;
    bool largest;
};

/* GLX_EXT_texture_from_pixmap. */
struct glx_texture_request {
    int format, target;
    bool mipmaps;
};

/* Both read an attribute list, and give an error or Success. Unknown attributes are ignored, as X servers do. */
int glx_pbuffer_request_init(struct glx_pbuffer_request *request, const int *attributes);
int glx_texture_request_init(struct glx_texture_request *request, const int *attributes);

enum { GLX_LONGEST_INTERVAL = 1000 };

struct glx_drawable {
    enum qb_surface_kind kind;
    struct glx_server *server;
    XID id, native; /* a pbuffer has no native drawable */
    int screen;
    VisualID visual; /* of a window */
    bool is_safe;    /* a window that can be presented to, and whose XID no other client can come to use */
    struct glx_pbuffer_request pbuffer;
    struct glx_texture_request texture;

    atomic_int interval;
    atomic_ulong event_mask;
    atomic_bool complained;

    /* The last time that the server was asked about the window. */
    const struct glx_display *_Atomic checked_through; /* only compared */
    _Atomic int64_t checked_at;                        /* in milliseconds */
    atomic_ulong request_after_check;

    /* Guarded by glx_lock, though the atomic ones may be read without it. */
    LIST_ENTRY(glx_drawable) link;
    int references;          /* one for the server's table, and one for each use */
    _Atomic uint64_t serial; /* tells it from an earlier drawable with its XID; 0 while it is not in the table */
    struct glx_display *_Atomic creator; /* NULL for a bare window, and once it is destroyed */
    struct qb_swap_time timed_swap;      /* the last glXSwapBuffersMscOML; no `ust` if it was left to the server */

    /*
     * Guarded by glx_lock. Replacing or destroying a presenter talks to the server, so no lock can cover it. The thread
     * that does so sets `switching` instead, and no Display that it needs closes meanwhile.
     */
    bool switching;
    struct glx_display *switching_to;
    struct glx_display *requested; /* by another thread during the switch, which does not wait */

    /* Changed with glx_lock held. Config and surface are set once. A window may get them only when it is used. */
    atomic_bool is_bare;     /* a bare window with a surface, whose config is upgraded for each context */
    atomic_bool hides_alpha; /* a bare window of depth 32 whose contexts have no alpha, and so expect it to be opaque */
    const struct glx_config *_Atomic config;
    struct qb_config buffers; /* for a GLXWindow's surface, as they were at its creation; set before the config */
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

/* Takes it out of the table. The caller holds a reference, and threads that have it current keep theirs. */
void glx_drawable_unlist(struct glx_drawable *drawable);

/* A reference to what the table has, or NULL. */
struct glx_drawable *glx_drawable_look_up(const struct glx_display *display, XID id);

/*
 * Walks over all drawables; NULL starts and ends it. Call with glx_lock held. Another thread may still be filling in
 * one that is in no table, so read only the fields of it that the lock guards.
 */
struct glx_drawable *glx_drawable_next(const struct glx_drawable *previous);

/* What a thread has current. Each member holds a reference, and may be NULL. */
struct glx_current {
    struct glx_context *context;
    struct glx_drawable *draw, *read;
};

/* The calling thread's. Only glx/current.c changes it. */
struct glx_current *glx_current(void);

/* Whether the XID is one of those that the Display's connection gives out. */
bool glx_display_owns_id(const struct glx_display *display, XID id);

/* One reference, not yet in the table, and no surface. GLXBadDrawable if there is no such window. Sweeps too. */
int glx_drawable_create_for_window(struct glx_display *display, Window window, struct glx_drawable **drawable);

/* As glx_drawable_look_up, but a window's entry is dropped if the window has gone, or its XID names another by now. */
struct glx_drawable *glx_drawable_look_up_fresh(const struct glx_display *display, XID id);

/* The same, but it does not ask again while the program has sent no request since the last time. */
struct glx_drawable *glx_drawable_look_up_recent(const struct glx_display *display, XID id);

/* A reference to what this thread has current under that XID, else to the table's, else to a new bare window. */
int glx_drawable_find(struct glx_display *display, XID id, struct glx_drawable **drawable);

/* Only for making it current: a reference to the table's entry, with its size up to date, else to a new bare window. */
int glx_drawable_find_fresh(struct glx_display *display, XID id, struct glx_drawable **drawable);

/*
 * Frees the buffers of windows that are gone. The server says so only to those who select events, and the selection
 * belongs to the program, so we ask after each window that is not current: a round trip, if there is any. With many
 * drawables most calls do nothing, to keep the cost linear. Accepts NULL.
 */
void glx_sweep(struct glx_display *display);

/* For frequent calls: a few times a second, it reads the replies that have come and asks again. Accepts NULL. */
void glx_sweep_without_waiting(struct glx_display *display);

/* Reads the replies of a sweep. A Display that closes must `wait` for them. True if all have come. */
bool glx_sweep_collect(struct glx_display *display, bool wait);
