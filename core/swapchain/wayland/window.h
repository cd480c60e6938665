/* Our side of a wl_egl_window, which the program may resize or destroy at any time and in any thread. */
#pragma once

#include "core/base/khronos.h"
#include "core/base/rect.h"

#include <pthread.h>
#include <stdbool.h>
#include <wayland-client.h>

struct wl_egl_window;

struct wayland_geometry {
    int width, height;
    int dx, dy; /* how far the first buffer of this size moves the surface */
};

struct wayland_native {
    /* Guards the rest. It is the innermost lock, and is never held during a wait. */
    pthread_mutex_t lock;
    struct wl_egl_window *window; /* NULL once the program has destroyed it */
    struct wayland_geometry wanted;
    _Atomic bool is_resized; /* since the size was last asked for; may be read without the lock */
};

/* Takes the window: EGL_SUCCESS, EGL_BAD_NATIVE_WINDOW, or EGL_BAD_ALLOC if it is taken. The struct must not move. */
EGLint wayland_native_init(struct wayland_native *native, struct wl_egl_window *window, struct wl_surface **surface);
void wayland_native_finish(struct wayland_native *native);

/* False if the window has been destroyed. */
bool wayland_native_size(struct wayland_native *native, int *width, int *height);

/*
 * Fills in the offset for a buffer of the given size, and keeps the window from being destroyed until the end.
 * False, and no end is needed, if it has been destroyed.
 */
bool wayland_native_begin_attach(struct wayland_native *native, struct wayland_geometry *geometry);
/* The same for a commit without a buffer. Also false if the program has asked for another size than that. */
bool wayland_native_begin_commit(struct wayland_native *native, struct qb_extent size);
void wayland_native_end_attach(struct wayland_native *native);

/* Whether `proxy` is an object of that interface, as far as a pointer can show. */
bool wayland_is_proxy(void *proxy, const struct wl_interface *interface);
