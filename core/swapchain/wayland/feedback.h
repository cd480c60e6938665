/* linux-dmabuf's feedback for one surface: the modifiers that the compositor prefers for it, which may change. */
#pragma once

#include "core/swapchain/wayland/connection.h"

struct wayland_feedback {
    struct zwp_linux_dmabuf_feedback_v1 *proxy; /* NULL before version 4, and for a driver that uses no dma-bufs */
    struct qb_presenter *presenter;             /* is told of each change */
    bool has_come;
    struct qb_dmabuf_format format; /* the first tranche that the driver can use, or else the connection's list */

    /* While a batch of events comes in. */
    const struct qb_dmabuf_format *fallback;
    struct qb_shm table;
    struct qb_dmabuf_format tranche, best; /* `best` has no fourcc until there is one */
    dev_t tranche_device;
};

/* The struct must not move. Its events come on `queue`. */
void wayland_feedback_init(struct wayland_feedback *feedback, const struct wayland_globals *globals,
                           const struct wayland_queue *queue, struct wl_surface *surface,
                           struct qb_presenter *presenter);

/* Accepts a zeroed struct. */
void wayland_feedback_finish(struct wayland_feedback *feedback);
