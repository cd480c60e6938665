/* Frames in the GPU's memory, through zwp_linux_dmabuf_v1. */
#pragma once

#include "core/swapchain/wayland/globals.h"

struct wayland_dmabuf {
    struct zwp_linux_dmabuf_v1 *factory; /* a wrapper, on the window's queue */
    struct qb_dmabuf_format format;
};

/* `dmabuf` starts zeroed. Gives the reason why the window cannot be presented to in this way, or NULL. */
const char *wayland_dmabuf_init(struct wayland_dmabuf *dmabuf, const struct wayland_globals *globals,
                                struct wayland_queue *queue, bool opaque);
void wayland_dmabuf_finish(struct wayland_dmabuf *dmabuf);

/* Gives the compositor a buffer, and waits for its answer. NULL if that is no, which harms nothing. */
struct wl_buffer *wayland_dmabuf_share(const struct wayland_dmabuf *dmabuf, struct wayland_queue *queue,
                                       const struct qb_dmabuf *buffer);
