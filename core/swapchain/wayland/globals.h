/* What a compositor offers for presenting: wl_shm, and on a GPU linux-dmabuf. One serves all windows of a connection.
 */
#pragma once

#include "core/swapchain/dmabuf.h"
#include "core/swapchain/wayland/queue.h"

struct zwp_linux_dmabuf_v1;

/* Unchanging after init. */
struct wayland_globals {
    struct wayland_queue queue;
    struct wl_shm *shm;
    struct zwp_linux_dmabuf_v1 *dmabuf;   /* NULL without version 3 */
    uint32_t dmabuf_name, dmabuf_version; /* as the registry has them */
    struct qb_dmabuf_format opaque, translucent;
    dev_t device; /* the compositor's GPU; 0 if it does not tell */
};

/* False if there is no wl_shm, or no answer. The struct must not move. Finish it even if this fails. */
bool wayland_globals_init(struct wayland_globals *globals, struct wl_display *display);

/* Accepts a zeroed struct. */
void wayland_globals_finish(struct wayland_globals *globals);
