/*
 * Weston's functions and data, without Weston's headers, so that one build serves versions 10 to 16. All that differs
 * between those versions is behind this header.
 */
#pragma once

#include "cli/input/backend.h"

#include <wayland-server-core.h>

struct weston_compositor;
struct weston_desktop_surface;
struct weston_seat;
struct weston_surface;
struct weston_view;
struct xkb_keymap;

struct point {
    double x, y;
};

/* Its first members. */
struct weston_keyboard {
    struct weston_seat *seat;
    struct wl_list resources, focus_resources;
    struct weston_surface *focus;
};

/* The same in every version. The dynamic linker finds them in Weston's process. */
void weston_seat_init(struct weston_seat *seat, struct weston_compositor *compositor, const char *name);
int weston_seat_init_keyboard(struct weston_seat *seat, struct xkb_keymap *keymap);
int weston_seat_init_pointer(struct weston_seat *seat);
struct weston_keyboard *weston_seat_get_keyboard(struct weston_seat *seat);
void weston_seat_set_keyboard_focus(struct weston_seat *seat, struct weston_surface *surface);
void weston_seat_update_keymap(struct weston_seat *seat, struct xkb_keymap *keymap);
struct weston_surface *weston_surface_get_main_surface(struct weston_surface *surface);
const char *weston_surface_get_role(struct weston_surface *surface);
bool weston_surface_is_mapped(struct weston_surface *surface);
void weston_surface_get_content_size(struct weston_surface *surface, int *width, int *height);

/* Before version 11 these are in a library that only the shell has loaded. */
extern struct libweston_desktop {
    struct weston_desktop_surface *(*of_surface)(struct weston_surface *surface); /* a toplevel's or a popup's */
    struct weston_surface *(*get_surface)(struct weston_desktop_surface *surface);
    const char *(*get_title)(struct weston_desktop_surface *surface);
    struct qb_rect (*get_geometry)(struct weston_desktop_surface *surface);
    void (*set_size)(struct weston_desktop_surface *surface, int32_t width, int32_t height);
} libweston_desktop;

/* Returns the major version. */
int libweston_init(struct weston_compositor *weston);
struct wl_display *libweston_display(void);

/* Where the surface is shown, in Weston's coordinates. Empty if it is not. */
struct qb_rect libweston_place(struct weston_surface *surface);
void libweston_move(struct weston_surface *toplevel, struct point corner);

/* Codes are evdev's, and positions are in Weston's coordinates. */
void libweston_key(struct weston_seat *seat, uint32_t time, uint32_t code, bool pressed);
void libweston_button(struct weston_seat *seat, uint32_t time, uint32_t code, bool pressed);
void libweston_motion(struct weston_seat *seat, uint32_t time, struct point position, struct point distance);
void libweston_scroll(struct weston_seat *seat, uint32_t time, uint32_t axis, int notches);
