/*
 * Contexts, surfaces, images and syncs. An object is retired when its handle dies, by eglDestroy* or eglTerminate,
 * and freed when no call or thread uses it any more.
 */
#pragma once

#include "core/base/khronos.h"

#include <stdatomic.h>

struct egl_object;

struct egl_class {
    EGLenum type;                              /* as EGL_KHR_debug names it */
    EGLint bad_handle;                         /* the error for a handle that is not one of these */
    void (*retire)(struct egl_object *object); /* may be NULL */
    void (*finish)(struct egl_object *object); /* may be NULL; the memory is freed afterwards */
};

/* The first member of each class's own struct. */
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
