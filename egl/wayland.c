/* The Wayland platform: a connection's wl_shm. */
#include "egl/wayland.h"
#include "core/base/clock.h"

#include "core/swapchain/wayland/presenter.h"
#include "core/swapchain/wayland/queue.h"

#include <stdlib.h>
#include <string.h>

/* How long eglInitialize waits for a compositor that does not answer. */
enum { CONNECT_MS = 10000 };

struct connection {
    struct wl_display *display;
    bool owned;
    struct wayland_queue queue;
    struct wl_shm *shm;
};

static void on_global(void *data, struct wl_registry *registry, uint32_t name, const char *interface, uint32_t version)
{
    struct connection *connection = data;

    (void)version;
    if (!connection->shm && strcmp(interface, wl_shm_interface.name) == 0) {
        connection->shm = wl_registry_bind(registry, name, &wl_shm_interface, 1);
    }
}

static void on_global_remove(void *data, struct wl_registry *registry, uint32_t name)
{
    (void)data, (void)registry, (void)name;
}

static bool bind_shm(struct connection *connection)
{
    static const struct wl_registry_listener listener = {on_global, on_global_remove};
    struct wl_registry *registry = wl_display_get_registry(connection->queue.wrapper);
    int64_t deadline = qb_milliseconds() + CONNECT_MS;

    if (!registry) {
        return false;
    }
    wl_registry_add_listener(registry, &listener, connection);

    bool bound = wayland_queue_roundtrip(&connection->queue, deadline) && connection->shm;
    wl_registry_destroy(registry);
    return bound;
}

static void disconnect(void *data)
{
    struct connection *connection = data;

    if (connection->shm) {
        wl_shm_destroy(connection->shm);
    }
    wayland_queue_finish(&connection->queue);
    if (connection->owned && connection->display) {
        wl_display_disconnect(connection->display);
    }
    free(connection);
}

static EGLint connect(void *native, int screen, void **result, struct egl_features *features)
{
    (void)screen;
    if (native && !wayland_is_proxy(native, &wl_display_interface)) {
        return EGL_NOT_INITIALIZED;
    }
    struct connection *connection = malloc(sizeof(*connection));
    if (!connection) {
        return EGL_BAD_ALLOC;
    }
    *connection = (struct connection){
        .display = native ? native : wl_display_connect(NULL),
        .owned = !native,
    };
    if (!connection->display || !wayland_queue_init(&connection->queue, connection->display) || !bind_shm(connection)) {
        disconnect(connection);
        return EGL_NOT_INITIALIZED;
    }
    features->surface_types = EGL_WINDOW_BIT;
    *result = connection;
    return EGL_SUCCESS;
}

static uintptr_t from_pointer(void *pointer)
{
    return (uintptr_t)pointer;
}

static EGLint open_window(void *data, uintptr_t window, bool opaque, struct qb_presenter **presenter)
{
    const struct connection *connection = data;

    return wayland_presenter_create(connection->display, connection->shm,
                                    opaque ? WL_SHM_FORMAT_XRGB8888 : WL_SHM_FORMAT_ARGB8888,
                                    (struct wl_egl_window *)window, presenter);
}

const struct egl_platform egl_platform_wayland = {
    .name = EGL_PLATFORM_WAYLAND_KHR,
    .connect = connect,
    .disconnect = disconnect,
    .from_pointer = from_pointer,
    .open_window = open_window,
};
