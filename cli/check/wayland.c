#include "cli/check/wayland.h"

#include <stdlib.h>
#include <string.h>
#include <wayland-client.h>
#include <wayland-egl.h>
#include <xdg-shell.h>

static struct wl_display *display;
static struct wl_compositor *compositor;
static struct xdg_wm_base *shell;

static struct wl_surface *surface;
static struct xdg_surface *role;
static struct xdg_toplevel *toplevel;
static struct wl_egl_window *native;

static void bind_global(void *data, struct wl_registry *registry, uint32_t name, const char *interface,
                        uint32_t version)
{
    (void)data;
    if (strcmp(interface, "wl_compositor") == 0) {
        compositor = wl_registry_bind(registry, name, &wl_compositor_interface, version < 4 ? version : 4);
    } else if (strcmp(interface, "xdg_wm_base") == 0) {
        shell = wl_registry_bind(registry, name, &xdg_wm_base_interface, 1);
    }
}

static void answer_ping(void *data, struct xdg_wm_base *asker, uint32_t serial)
{
    (void)data;
    xdg_wm_base_pong(asker, serial);
}

/* The window keeps its size whatever the compositor suggests, so it exists from the first configure event on. */
static void acknowledge(void *data, struct xdg_surface *configured, uint32_t serial)
{
    (void)data;
    xdg_surface_ack_configure(configured, serial);
    native = native ? native : wl_egl_window_create(surface, CHECK_WIDTH, CHECK_HEIGHT);
}

struct wl_display *check_wayland_connect(struct check_outcome *outcome)
{
    static const struct wl_registry_listener registry_listener = {.global = bind_global};
    static const struct xdg_wm_base_listener shell_listener = {answer_ping};

    display = getenv("WAYLAND_DISPLAY") ? wl_display_connect(NULL) : NULL;
    if (!display) {
        check_unavailable(outcome, "no Wayland display");
        return NULL;
    }
    struct wl_registry *registry = wl_display_get_registry(display);

    wl_registry_add_listener(registry, &registry_listener, NULL);
    wl_display_roundtrip(display);
    wl_registry_destroy(registry);
    if (!compositor || !shell) {
        check_unavailable(outcome, "the compositor has no xdg-shell");
        return NULL;
    }
    xdg_wm_base_add_listener(shell, &shell_listener, NULL);
    return display;
}

struct wl_egl_window *check_wayland_open(void)
{
    static const struct xdg_surface_listener listener = {acknowledge};

    surface = wl_compositor_create_surface(compositor);
    role = xdg_wm_base_get_xdg_surface(shell, surface);
    xdg_surface_add_listener(role, &listener, NULL);
    toplevel = xdg_surface_get_toplevel(role);
    xdg_toplevel_set_title(toplevel, "quadbuf check");
    /* Tiling compositors let a window of a fixed size float. */
    xdg_toplevel_set_min_size(toplevel, CHECK_WIDTH, CHECK_HEIGHT);
    xdg_toplevel_set_max_size(toplevel, CHECK_WIDTH, CHECK_HEIGHT);
    wl_surface_commit(surface);
    while (!native && wl_display_dispatch(display) >= 0) {
    }
    return native;
}

void check_wayland_close(void)
{
    wl_egl_window_destroy(native);
    native = NULL;
    xdg_toplevel_destroy(toplevel);
    xdg_surface_destroy(role);
    wl_surface_destroy(surface);
}

bool check_wayland_accepted(struct check_outcome *outcome)
{
    return wl_display_roundtrip(display) >= 0 ||
           check_fail(outcome, "the compositor ended the connection: %s", strerror(wl_display_get_error(display)));
}
