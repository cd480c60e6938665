/* The buffers of one window: as few as the compositor lets us get by with. */
#pragma once

#include "core/swapchain/dmabuf.h"

#include <wayland-client.h>

struct wayland_buffer {
    struct wl_list link;
    struct qb_shm memory;
    struct qb_pixels pixels;
    struct qb_dmabuf *dmabuf; /* if it is in the GPU's memory; `pixels` then gives only its size */
    uint64_t lent_serial;     /* if it is one of the surface's images; likewise */
    struct qb_rect stale;     /* where it differs from the newest picture */
    struct wl_buffer *proxy;  /* NULL until the compositor is first given it */
    uint64_t last_frame;      /* that it held */
    bool busy;                /* committed, and not yet released */
};

struct wayland_buffers {
    struct wl_list list; /* the most recently filled first */
    enum wl_shm_format format;
    bool are_dmabufs; /* the kind that is to be found */
    uint64_t frame;
};

void wayland_buffers_init(struct wayland_buffers *buffers, enum wl_shm_format format);
void wayland_buffers_finish(struct wayland_buffers *buffers);

/* The buffer on the image with that serial number, or NULL. */
struct wayland_buffer *wayland_buffers_find_lent(struct wayland_buffers *buffers, uint64_t serial);

/* A buffer, with its proxy, on the memory of a mapped image. NULL if that cannot be. */
struct wayland_buffer *wayland_buffers_add_lent(struct wayland_buffers *buffers, const struct qb_image *image,
                                                struct wl_shm *shm);

/* Our own buffer of that size that is not busy and was filled last, or NULL. */
struct wayland_buffer *wayland_buffers_find(struct wayland_buffers *buffers, int width, int height);

/* NULL when memory runs out. */
struct wayland_buffer *wayland_buffers_add(struct wayland_buffers *buffers, int width, int height);

/* Takes over a dma-buf and its proxy, even when memory runs out and it gives NULL. */
struct wayland_buffer *wayland_buffers_add_dmabuf(struct wayland_buffers *buffers, struct qb_dmabuf *dmabuf,
                                                  struct wl_buffer *proxy);

/* Frees the buffers that are not busy and either differ in size from `keep` or have long been idle. */
void wayland_buffers_trim(struct wayland_buffers *buffers, const struct wayland_buffer *keep);

int wayland_buffers_busy_count(const struct wayland_buffers *buffers);

/* Notes that `buffer` holds the newest picture, which differs from the one before inside `changed`. */
void wayland_buffers_filled(struct wayland_buffers *buffers, struct wayland_buffer *buffer, struct qb_rect changed);

/* Gives the buffer its proxy, if it has none. False when memory runs out. */
bool wayland_buffers_share(const struct wayland_buffers *buffers, struct wayland_buffer *buffer, struct wl_shm *shm);
