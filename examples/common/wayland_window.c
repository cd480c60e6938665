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
    struct wayland_window *window = data;

    if (strcmp(interface, wl_compositor_interface.name) == 0) {
        window->compositor = wl_registry_bind(registry, name, &wl_compositor_interface, version < 5 ? version : 5);
    } else if (strcmp(interface, wl_subcompositor_interface.name) == 0) {
        window->subcompositor = wl_registry_bind(registry, name, &wl_subcompositor_interface, 1);
    } else if (strcmp(interface, xdg_wm_base_interface.name) == 0) {
        window->shell = wl_registry_bind(registry, name, &xdg_wm_base_interface, 1);
        xdg_wm_base_add_listener(window->shell, &shell_listener, NULL);
    }
}

static void on_global_remove(void *data, struct wl_registry *registry, uint32_t name)
{
    (void)data, (void)registry, (void)name;
}

static bool bind_globals(struct wayland_window *window)
{
    static const struct wl_registry_listener listener = {on_global, on_global_remove};
    struct wl_registry *registry = wl_display_get_registry(window->display);

    wl_registry_add_listener(registry, &listener, window);
    wl_display_roundtrip(window->display);
    wl_registry_destroy(registry);
    return window->compositor && window->shell;
}

bool wayland_window_open(struct wayland_window *window, const char *title, int width, int height, bool fullscreen)
{
    *window = (struct wayland_window){.display = wl_display_connect(NULL)};
    if (!window->display || !bind_globals(window)) {
        return false;
    }
    window->surface = wl_compositor_create_surface(window->compositor);
    window->shell_surface = xdg_wm_base_get_xdg_surface(window->shell, window->surface);
    xdg_surface_add_listener(window->shell_surface, &surface_listener, window);
    window->toplevel = xdg_surface_get_toplevel(window->shell_surface);
    xdg_toplevel_add_listener(window->toplevel, &toplevel_listener, window);
    xdg_toplevel_set_title(window->toplevel, title);
    if (fullscreen) {
        xdg_toplevel_set_fullscreen(window->toplevel, NULL);
    }

    /* No buffer may be attached before the first configure event. */
    wl_surface_commit(window->surface);
    while (!window->configured) {
        if (wl_display_dispatch(window->display) < 0) {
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
    if (window->shell) {
        xdg_wm_base_destroy(window->shell);
    }
    if (window->subcompositor) {
        wl_subcompositor_destroy(window->subcompositor);
    }
    if (window->compositor) {
        wl_compositor_destroy(window->compositor);
    }
    if (window->display) {
        wl_display_disconnect(window->display);
    }
    *window = (struct wayland_window){0};
}
