/* X servers. Displays that reach the same one share its configs and its drawables. */
#pragma once

#include "core/base/map.h"
#include "glx/screen.h"

/* Never freed: libGLX remembers configs for ever, and programs use them on Displays that they open later. */
struct glx_server {
    char *host; /* empty for this machine */
    int number;
    uint64_t fingerprint; /* of its visuals, since another server may take the same name */

    /* Guarded by glx_lock. */
    struct glx_server *next;
    struct qb_map drawables; /* XID to struct glx_drawable */

    int screen_count;
    struct glx_screen *_Atomic screens[]; /* each is set once, on first use */
};

/* NULL when memory runs out. Call with glx_lock held. */
struct glx_server *glx_server_get(Display *x_display);

/* Whether `handle`, which may point anywhere, is one of our configs. */
bool glx_is_config(GLXFBConfig handle);
