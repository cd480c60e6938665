/* The state of a display between eglInitialize and eglTerminate. */
#pragma once

#include "core/base/map.h"
#include "egl/platform.h"

#include <stdatomic.h>

/* The display holds a reference, and so does each call that is under way. */
struct egl_session {
    atomic_uint references;
    const struct egl_platform *platform;
    void *connection;
    struct egl_config_list configs;
    bool has_pixmap_images;

    atomic_bool disconnected;   /* the program has closed the connection */
    atomic_bool has_blob_cache; /* eglSetBlobCacheFuncsANDROID has been called */
    atomic_bool serves_wayland; /* eglBindWaylandDisplayWL has */

    /* Guarded by egl_lock. */
    struct qb_map objects;   /* by handle */
    struct qb_map inherited; /* a parent process's, which must never be touched */
};

/* Accepts NULL. */
void egl_session_unref(struct egl_session *session);
