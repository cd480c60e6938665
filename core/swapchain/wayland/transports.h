/* The ways for a buffer to become a wl_buffer: zwp_linux_dmabuf_v1 and wl_shm. */
#pragma once

#include "core/swapchain/wayland/feedback.h"

/* What they need to know of a window. It is the start of the presenter. */
struct wayland_target {
    struct qb_presenter base;
    const struct wayland_globals *globals;
    struct wayland_queue queue;
    struct wayland_feedback feedback;
};

extern const struct qb_transport *const wayland_transports[];
