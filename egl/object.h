/* What handles name: displays, their sessions, and the objects of a session. */
#pragma once

#include "core/base/map.h"
#include "egl/platform.h"

#include <stdatomic.h>

/*
 * One lock guards the list of displays, their sessions and handles, and labels. Nothing else is called while it is
 * held, so it has no order with the core's locks and is never held during a wait.
 */
void egl_lock(void);
void egl_unlock(void);

/* A display between eglInitialize and eglTerminate. The display holds a reference, and so does each call under way. */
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

/* Asking twice with the same key gives the same display. */
struct egl_display_key {
    const struct egl_platform *platform;
    void *native;
    int screen;
    bool tracks_references;
};

/* Each is our own, lasts as long as the process, and renders with the one driver. */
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

/* Adds one if there is none. NULL when memory runs out. */
struct egl_display *egl_display_for_key(const struct egl_display_key *key);

/* The display with that handle, or NULL. The lock must be held. */
struct egl_display *egl_display_find(EGLDisplay handle);

/* The newest display. The `next` and `key` of a display never change. */
struct egl_display *egl_display_first(void);

struct egl_object;

struct egl_class {
    EGLenum type;                              /* as EGL_KHR_debug names it */
    EGLint bad_handle;                         /* the error for a handle that is not one of these */
    void (*retire)(struct egl_object *object); /* may be NULL */
    void (*finish)(struct egl_object *object); /* may be NULL; the memory is freed afterwards */
};

/*
 * Contexts, surfaces, images and syncs. An object is retired when its handle dies, by eglDestroy* or eglTerminate,
 * and freed when no call or thread uses it any more. This is the first member of each class's own struct.
 */
struct egl_object {
    const struct egl_class *class;
    struct egl_display *display;
    void *handle;
    atomic_uint references;
    EGLLabelKHR label; /* guarded by egl_lock */
};

/* Both accept NULL. */
void egl_object_ref(struct egl_object *object);
void egl_object_unref(struct egl_object *object);

/* Drops the handle's reference, once the handle is out of its table. Accepts NULL. */
void egl_object_retire(struct egl_object *object);

/* What EGL has made current in a thread, with a reference to each. It is all NULL while a GLX context is current. */
struct egl_current {
    struct egl_context *context;
    struct egl_surface *draw, *read;
};

/* The calling thread's. Only egl/current.c changes it. */
struct egl_current *egl_current(void);
