/* Displays. Each is our own, lasts as long as the process, and renders with the one driver. */
#pragma once

#include "core/base/map.h"
#include "egl/platform.h"

#include <stdatomic.h>

/* What exists between eglInitialize and eglTerminate. A call that is under way keeps it a little longer. */
struct egl_session {
    atomic_uint references;
    const struct egl_platform *platform;
    void *connection;
    struct egl_config_list configs;

    /* Under the lock. */
    struct qb_map objects;   /* by handle */
    struct qb_map inherited; /* a parent process's, which must never be touched */
};

/* Asking twice with the same key gives the same display. */
struct egl_display_key {
    const struct egl_platform *platform;
    void *native;
    int screen;
    bool tracks_references;
};

struct egl_display {
    struct egl_display *next;
    struct egl_display_key key;
    char config_handles[EGL_CONFIG_CAPACITY]; /* an EGLConfig is the address of one of these */

    /* Under the lock. */
    struct egl_session *session;   /* NULL unless initialised */
    struct egl_session *inherited; /* a reference that keeps a parent process's connection open */
    unsigned initializations;
    EGLLabelKHR label;
};

/* eglGetPlatformDisplay, or with EGL_NONE the default display. */
EGLDisplay egl_display_get(EGLenum platform, void *native, const EGLAttrib *attributes);

/* The display with that handle, or NULL. The lock must be held. */
struct egl_display *egl_display_find(EGLDisplay handle);

/* The newest display. The `next` and `key` of a display never change. */
struct egl_display *egl_display_first(void);

/* Terminates every display of a native display that is about to close. */
void egl_display_terminate_native(void *native);

/* Accepts NULL. */
void egl_session_unref(struct egl_session *session);

/* The one device: the one that the driver renders with. */
EGLDeviceEXT egl_device(void);
