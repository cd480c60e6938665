/*
 * Windows, pixmaps and pbuffers, by server and XID. A GLXWindow has the XID of its X window. A bare window is one that
 * the program uses without glXCreateWindow.
 */
#pragma once

#include "core/surface/surface.h"
#include "glx/display.h"
#include "glx/drawable_request.h"

#include <pthread.h>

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

    /* Guarded by glx_lock. */
    struct glx_drawable *next;
    int references;              /* one for the server's table, and one for each use */
    uint64_t serial;             /* tells it from an earlier drawable with its XID; 0 while it is not in the table */
    struct glx_display *creator; /* NULL for a bare window, and once it is destroyed */

    /* Changed under `lock`. Config and surface are set once, for a bare window when it is first made current. */
    pthread_mutex_t lock;
    const struct glx_config *_Atomic config;
    struct qb_surface *_Atomic surface;
    struct glx_display *_Atomic presenting; /* whose connection the presenter uses: the last that drew */
};

/* The GLX error for a result of the core. */
int glx_drawable_error(EGLint result);

/* One reference, not yet in the table, and no surface. NULL when memory runs out. */
struct glx_drawable *glx_drawable_create(const struct glx_display *display, enum qb_surface_kind kind, int screen);

/* The same for an X window; GLXBadDrawable if there is none. A round trip. */
int glx_drawable_create_for_window(const struct glx_display *display, Window window, struct glx_drawable **drawable);

/* Both accept NULL. */
struct glx_drawable *glx_drawable_ref(struct glx_drawable *drawable);
void glx_drawable_unref(struct glx_drawable *drawable);

/* Puts it into the table, in place of any other with its XID. False when memory runs out. */
bool glx_drawable_list(struct glx_drawable *drawable, struct glx_display *creator);

/* Takes it out of the table. The caller holds a reference, and threads that have it current keep theirs. */
void glx_drawable_unlist(struct glx_drawable *drawable);

/* A reference to what the table has, or NULL. */
struct glx_drawable *glx_drawable_look_up(const struct glx_display *display, XID id);

/* The same, but a window's entry is dropped if the window has gone, or its XID names another by now. */
struct glx_drawable *glx_drawable_look_up_fresh(const struct glx_display *display, XID id);

/* A reference to what this thread has current under that XID, else to the table's, else to a new bare window. */
int glx_drawable_find(struct glx_display *display, XID id, struct glx_drawable **drawable);

/* For making it current: a reference to the table's fresh entry, else to a new bare window. */
int glx_drawable_find_fresh(struct glx_display *display, XID id, struct glx_drawable **drawable);

/* Gives it a surface, of `config` or else of its visual, if it has none, and lets it present through `display`. */
int glx_drawable_prepare(struct glx_drawable *drawable, struct glx_display *display, const struct glx_config *config);

/* Gives a window a new presenter, in case its XID has come to name another window. False if it has not. */
bool glx_drawable_reconnect(struct glx_drawable *drawable, struct glx_display *display);

/* For a Display that closes: takes the presenter off its connection. */
void glx_drawable_stop_presenting(struct glx_drawable *drawable, const struct glx_display *display);

/* Destroys what was created through a Display that closes, and with `last` all of its server's drawables. */
void glx_drawables_leave_display(struct glx_display *display, bool last);
