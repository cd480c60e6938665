/* Displays. Each is our own, lasts as long as the process, and renders with the one driver. */
#pragma once

#include "egl/session.h"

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

    /* Guarded by egl_lock. */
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
