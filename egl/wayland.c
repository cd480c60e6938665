/* The Wayland platform: a connection to a compositor. */
#include "egl/wayland.h"

#include "core/swapchain/wayland/presenter.h"

#include <stdlib.h>

struct wayland_display {
    struct wl_display *display;
    bool owned;
    struct wayland_globals globals;
};

static void disconnect(void *data)
{
    struct wayland_display *connection = data;

    wayland_globals_finish(&connection->globals);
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
    struct wayland_display *connection = malloc(sizeof(*connection));
    if (!connection) {
        return EGL_BAD_ALLOC;
    }
    *connection = (struct wayland_display){
        .display = native ? native : wl_display_connect(NULL),
        .owned = !native,
    };
    if (!connection->display || !wayland_globals_init(&connection->globals, connection->display)) {
        disconnect(connection);
        return EGL_NOT_INITIALIZED;
    }
    features->device = connection->globals.device;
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
    const struct wayland_display *connection = data;

    return wayland_presenter_open(&connection->globals, opaque, (struct wl_egl_window *)window, presenter);
}

const struct egl_platform egl_platform_wayland = {
    .name = EGL_PLATFORM_WAYLAND_KHR,
    .connect = connect,
    .disconnect = disconnect,
    .from_pointer = from_pointer,
    .open_window = open_window,
};
