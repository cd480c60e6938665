/* The clients' windows, as the seat module sees them. */
#pragma once

#include "cli/weston_seat/libweston.h"
#include "cli/weston_seat/protocol.h"

/* A wl_surface that is shown. */
struct client_window {
    struct wl_client *client;
    struct weston_surface *surface;
    struct weston_surface *toplevel; /* or popup; the surface itself unless that is a subsurface */
    struct qb_rect place;
};

bool window_find(const struct input_target *target, struct client_window *window);

void window_describe(const struct client_window *window, int scale, struct desktop_window *description);
void window_focus(const struct client_window *window, struct weston_seat *seat);
enum seat_status window_resize(const struct client_window *window, const struct seat_request *request);

/* For each xdg_toplevel.set_parent, since Weston 10 has no function that tells the parent. `parent` may be NULL. */
void window_note_parent(struct wl_resource *toplevel, struct wl_resource *parent);

/* An object of that interface, with that user data unless `data` is NULL. NULL if the client has none. */
struct wl_resource *client_find_resource(struct wl_client *client, const char *interface, void *data);
