/* A picture on its way to the server: a dma-buf or memory, which may be that of one of the surface's images. */
#pragma once

#include "core/driver/image.h"
#include "core/swapchain/timeline.h"

#include <stdatomic.h>

struct qb_transport;

struct qb_present_buffer {
    atomic_int references; /* its presenter has one; any other keeps it from being filled again */

    /* These change only while the presenter has the one reference. */
    struct qb_extent size;
    struct qb_dmabuf *dmabuf; /* NULL for memory */
    struct qb_shm memory;     /* has no descriptor once it is imported, or if none could be had */
    struct qb_pixels pixels;  /* in that memory, top row first. An X layout makes the picture opaque */
    uint64_t image_serial;    /* of the image whose memory it is; or 0 */

    /* Guarded by the swapchain's lock. */
    struct qb_present_buffer *next;
    bool is_busy;         /* sent, and not yet released by the server */
    bool is_discarded;    /* never to be used again */
    struct qb_rect stale; /* where it differs from the newest frame */
    uint64_t last_frame;  /* the number of the frame that it holds */

    const struct qb_transport *transport; /* that has imported it; or NULL */
    void *proxy;                          /* the server's name for it on Wayland */
    uint32_t xid, sequence;               /* the same on X11, and a request that follows its last use */

    struct qb_timeline timeline; /* with explicit sync; then only that tells of a release */
    void *timeline_proxy;
    uint32_t timeline_xid;
};

/* These give one reference, or NULL. */

/* It is private unless shared memory is wanted and can be had. The caller lays `pixels` out in it. */
struct qb_present_buffer *qb_present_buffer_create_memory(size_t capacity, bool wants_shared);

/* Of a mapped image with the top row first. The memory lasts even if the image is destroyed. */
struct qb_present_buffer *qb_present_buffer_wrap_image(const struct qb_image *image);

/* Takes over the reference, and accepts NULL. */
struct qb_present_buffer *qb_present_buffer_wrap_dmabuf(struct qb_dmabuf *dmabuf);

/* Any thread may call these, with any lock. Both accept NULL. */
struct qb_present_buffer *qb_present_buffer_ref(struct qb_present_buffer *buffer);
void qb_present_buffer_unref(struct qb_present_buffer *buffer);

/* Whether neither the server, nor a frame under way, nor the surface uses it. */
static inline bool qb_present_buffer_is_idle(const struct qb_present_buffer *buffer)
{
    return !buffer->is_busy && buffer->references == 1;
}

/* Stops waiting for its release. A server keeps its own hold on a buffer that it still uses. */
static inline void qb_present_buffer_discard(struct qb_present_buffer *buffer)
{
    buffer->is_busy = false;
    buffer->is_discarded = true;
}
