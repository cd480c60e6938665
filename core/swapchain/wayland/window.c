#include "core/swapchain/wayland/window.h"

#include "core/base/host.h"

#include <string.h>
#include <wayland-egl-backend.h>

/* Before version 3 the struct began with a pointer, as a wl_surface that is passed by mistake does. */
enum { OLDEST_VERSION = 3, IMPLAUSIBLE_VERSION = 4096 };

/*
 * The pointer may be anything, so the words that wl_proxy_get_class will follow are probed first. Names are compared,
 * since a program may have its own copy of the interface.
 */
bool wayland_is_proxy(void *proxy, const struct wl_interface *interface)
{
    const struct wl_interface *actual = NULL;
    size_t name_size = strlen(interface->name) + 1;

    if ((uintptr_t)proxy % sizeof(void *) == 0 && qb_is_mapped(proxy, sizeof(void *))) {
        actual = *(const struct wl_interface **)proxy;
    }
    return (uintptr_t)actual % sizeof(void *) == 0 && actual && qb_is_mapped(actual, sizeof(*actual)) &&
           qb_is_mapped(actual->name, name_size) && strcmp(wl_proxy_get_class(proxy), interface->name) == 0;
}

static bool is_window(const struct wl_egl_window *window)
{
    return (uintptr_t)window % sizeof(void *) == 0 && qb_is_mapped(window, sizeof(*window)) &&
           window->version >= OLDEST_VERSION && window->version < IMPLAUSIBLE_VERSION &&
           wayland_is_proxy(window->surface, &wl_surface_interface);
}

static void on_resize(struct wl_egl_window *window, void *data)
{
    struct wayland_native *native = data;

    pthread_mutex_lock(&native->lock);
    native->wanted = (struct wayland_geometry){window->width, window->height, window->dx, window->dy};
    native->is_resized = true;
    pthread_mutex_unlock(&native->lock);
}

static void on_destroy(void *data)
{
    struct wayland_native *native = data;

    pthread_mutex_lock(&native->lock);
    native->window = NULL;
    pthread_mutex_unlock(&native->lock);
}

EGLint wayland_native_init(struct wayland_native *native, struct wl_egl_window *window, struct wl_surface **surface)
{
    *native = (struct wayland_native){.lock = PTHREAD_MUTEX_INITIALIZER};
    if (!is_window(window)) {
        return EGL_BAD_NATIVE_WINDOW;
    }
    if (window->driver_private) {
        return EGL_BAD_ALLOC;
    }
    native->window = window;
    native->wanted = (struct wayland_geometry){.width = window->width, .height = window->height};
    window->driver_private = native;
    window->resize_callback = on_resize;
    window->destroy_window_callback = on_destroy;
    *surface = window->surface;
    return EGL_SUCCESS;
}

void wayland_native_finish(struct wayland_native *native)
{
    pthread_mutex_lock(&native->lock);
    if (native->window) {
        native->window->resize_callback = NULL;
        native->window->destroy_window_callback = NULL;
        native->window->driver_private = NULL;
    }
    pthread_mutex_unlock(&native->lock);
    pthread_mutex_destroy(&native->lock);
}

bool wayland_native_size(struct wayland_native *native, int *width, int *height)
{
    pthread_mutex_lock(&native->lock);
    bool exists = native->window != NULL;
    native->is_resized = false;
    *width = native->wanted.width;
    *height = native->wanted.height;
    pthread_mutex_unlock(&native->lock);
    return exists;
}

bool wayland_native_begin_attach(struct wayland_native *native, struct wayland_geometry *geometry)
{
    pthread_mutex_lock(&native->lock);
    if (!native->window) {
        pthread_mutex_unlock(&native->lock);
        return false;
    }
    /* A frame that was begun before the resize still has the old size, and must stay where it is. */
    if (geometry->width == native->wanted.width && geometry->height == native->wanted.height) {
        *geometry = native->wanted;
        native->wanted.dx = native->wanted.dy = 0;
    }
    native->window->attached_width = geometry->width;
    native->window->attached_height = geometry->height;
    return true;
}

bool wayland_native_begin_commit(struct wayland_native *native, struct qb_extent size)
{
    pthread_mutex_lock(&native->lock);
    bool may = native->window && size.width == native->wanted.width && size.height == native->wanted.height;

    if (!may) {
        pthread_mutex_unlock(&native->lock);
    }
    return may;
}

void wayland_native_end_attach(struct wayland_native *native)
{
    pthread_mutex_unlock(&native->lock);
}
