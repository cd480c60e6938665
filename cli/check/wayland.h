/* The Wayland connection and the one window of a check. */
#pragma once

#include "cli/check/target.h"

struct wl_display;
struct wl_egl_window;

/* NULL if there is no compositor. */
struct wl_display *check_wayland_connect(struct check_outcome *outcome);

/* A configured top-level window, or NULL. */
struct wl_egl_window *check_wayland_open(void);
void check_wayland_close(void);

/* Whether the compositor has taken all that was sent. */
bool check_wayland_accepted(struct check_outcome *outcome);
