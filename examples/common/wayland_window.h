/* Top-level Wayland windows, through xdg-shell, for EGL to draw into. */
#pragma once

#include <stdbool.h>
#include <wayland-client.h>
#include <wayland-egl.h>

struct wayland_connection {
    struct wl_display *display;
    struct wl_compositor *compositor;
    struct wl_subcompositor *subcompositor; /* NULL if the compositor has none */
    struct xdg_wm_base *shell;
};

struct wayland_window {
    struct wl_surface *surface;
    struct xdg_surface *shell_surface;
    struct xdg_toplevel *toplevel;
    struct wl_egl_window *native;
    int wanted_width, wanted_height; /* what the compositor last asked for; 0 leaves it to us */
    bool configured, closed;
};

/* Connects to $WAYLAND_DISPLAY. False if there is no compositor, or it lacks xdg-shell; disconnect in any case. */
bool wayland_connect(struct wayland_connection *connection);
void wayland_disconnect(struct wayland_connection *connection);

/* The window shows from its first swap on. The struct must not move. Close it even if this fails. */
bool wayland_window_open(struct wayland_window *window, const struct wayland_connection *connection, const char *title,
                         int width, int height);
void wayland_window_close(struct wayland_window *window);
