#include "examples/common/wayland_window.h"

#include <string.h>
#include <xdg-shell.h>

static void on_ping(void *data, struct xdg_wm_base *shell, uint32_t serial)
{
    (void)data;
    xdg_wm_base_pong(shell, serial);
}

static void on_configure(void *data, struct xdg_surface *shell_surface, uint32_t serial)
{
    struct wayland_window *window = data;

    xdg_surface_ack_configure(shell_surface, serial);
    window->configured = true;
}

static void on_size(void *data, struct xdg_toplevel *toplevel, int32_t width, int32_t height, struct wl_array *states)
{
    struct wayland_window *window = data;

    (void)toplevel, (void)states;
    window->wanted_width = width;
    window->wanted_height = height;
}

static void on_close(void *data, struct xdg_toplevel *toplevel)
{
    struct wayland_window *window = data;

    (void)toplevel;
    window->closed = true;
}

static const struct xdg_wm_base_listener shell_listener = {.ping = on_ping};
static const struct xdg_surface_listener surface_listener = {.configure = on_configure};
static const struct xdg_toplevel_listener toplevel_listener = {.configure = on_size, .close = on_close};

static void on_global(void *data, struct wl_registry *registry, uint32_t name, const char *interface, uint32_t version)
{
    struct wayland_connection *connection = data;

    if (strcmp(interface, wl_compositor_interface.name) == 0) {
        connection->compositor = wl_registry_bind(registry, name, &wl_compositor_interface, version < 5 ? version : 5);
    } else if (strcmp(interface, wl_subcompositor_interface.name) == 0) {
        connection->subcompositor = wl_registry_bind(registry, name, &wl_subcompositor_interface, 1);
    } else if (strcmp(interface, xdg_wm_base_interface.name) == 0) {
        connection->shell = wl_registry_bind(registry, name, &xdg_wm_base_interface, 1);
        xdg_wm_base_add_listener(connection->shell, &shell_listener, NULL);
    }
}

static void on_global_remove(void *data, struct wl_registry *registry, uint32_t name)
{
    (void)data, (void)registry, (void)name;
}

bool wayland_connect(struct wayland_connection *connection)
{
    static const struct wl_registry_listener listener = {on_global, on_global_remove};

    *connection = (struct wayland_connection){.display = wl_display_connect(NULL)};
    if (!connection->display) {
        return false;
    }
    struct wl_registry *registry = wl_display_get_registry(connection->display);
    wl_registry_add_listener(registry, &listener, connection);
    wl_display_roundtrip(connection->display);
    wl_registry_destroy(registry);
    return connection->compositor && connection->shell;
}

void wayland_disconnect(struct wayland_connection *connection)
{
    if (connection->shell) {
        xdg_wm_base_destroy(connection->shell);
    }
    if (connection->subcompositor) {
        wl_subcompositor_destroy(connection->subcompositor);
    }
    if (connection->compositor) {
        wl_compositor_destroy(connection->compositor);
    }
    if (connection->display) {
        wl_display_disconnect(connection->display);
    }
}

bool wayland_window_open(struct wayland_window *window, const struct wayland_connection *connection, const char *title,
                         int width, int height)
{
    *window = (struct wayland_window){.surface = wl_compositor_create_surface(connection->compositor)};
    window->shell_surface = xdg_wm_base_get_xdg_surface(connection->shell, window->surface);
    xdg_surface_add_listener(window->shell_surface, &surface_listener, window);
    window->toplevel = xdg_surface_get_toplevel(window->shell_surface);
    xdg_toplevel_add_listener(window->toplevel, &toplevel_listener, window);
    xdg_toplevel_set_title(window->toplevel, title);

    /* No buffer may be attached before the first configure event. */
    wl_surface_commit(window->surface);
    while (!window->configured) {
        if (wl_display_dispatch(connection->display) < 0) {
            return false;
        }
    }
    window->native = wl_egl_window_create(window->surface, width, height);
    return window->native != NULL;
}

void wayland_window_close(struct wayland_window *window)
{
    if (window->native) {
        wl_egl_window_destroy(window->native);
    }
    if (window->surface) {
        xdg_toplevel_destroy(window->toplevel);
        xdg_surface_destroy(window->shell_surface);
        wl_surface_destroy(window->surface);
    }
    *window = (struct wayland_window){0};
}
