/* Explicit sync through wp_linux_drm_syncobj_v1. */
#pragma once

#include "core/swapchain/buffer.h"

#include <wayland-client.h>

extern const struct wl_interface wayland_syncobj_manager_interface;

/* Gives the buffer a timeline that the compositor shares, if it can. */
void wayland_syncobj_import(struct wl_proxy *manager, struct qb_present_buffer *buffer);

/*
 * With each attach. `*state` is the surface's object of this protocol, or NULL. While there is one, a buffer without a
 * timeline would be a protocol error, so it comes and goes here.
 */
void wayland_syncobj_attach(struct wl_proxy *manager, struct wl_proxy **state, struct wl_surface *surface,
                            const struct qb_present_buffer *buffer);

/* For any of the protocol's objects. Accepts NULL. */
void wayland_syncobj_destroy(struct wl_proxy *proxy);
