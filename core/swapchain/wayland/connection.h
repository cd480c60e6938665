/* Our side of the program's connection to a compositor. The program's own queues are never dispatched. */
#pragma once

#include "core/swapchain/presenter.h"

#include <wayland-client.h>

/* A private event queue with waits that end. */
struct wayland_queue {
    struct wl_display *display;
    struct wl_event_queue *events;
    struct wl_display *wrapper;   /* makes objects on this queue */
    struct wl_callback *sync;     /* the round trip that is under way, or NULL */
    struct qb_presenter *sleeper; /* whose lock is given up while the socket is waited for; or NULL */
    bool broken;
};

/* The struct must not move. Finish it even if this fails. */
bool wayland_queue_init(struct wayland_queue *queue, struct wl_display *display);

/* Every other proxy on the queue must be destroyed first. */
void wayland_queue_finish(struct wayland_queue *queue);

/* A wrapper of `proxy` whose new objects start on this queue. NULL when memory runs out. */
void *wayland_queue_wrap(const struct wayland_queue *queue, void *proxy);

/* False once the compositor has gone, or has ended the connection. */
bool wayland_queue_alive(const struct wayland_queue *queue);

/* Deadlines below are on the clock of qb_milliseconds. */

/* False while a compositor that does not read has let much of the socket fill up. */
bool wayland_queue_has_room(const struct wayland_queue *queue);

/* Sends what is buffered, without waiting. True if the socket is full. */
bool wayland_queue_flush(struct wayland_queue *queue);

/*
 * Handles the events that have arrived, or else waits for some. False if the connection is broken or the deadline
 * has passed; one that has passed already still looks at the socket once.
 */
bool wayland_queue_dispatch(struct wayland_queue *queue, int64_t deadline);

/* Stores a new callback, which may be NULL, in `*slot`, and sets that to NULL again when it is done. */
void wayland_callback_watch(struct wl_callback **slot, struct wl_callback *callback);
void wayland_callback_cancel(struct wl_callback **slot);

/* Starts a round trip, unless one is under way. */
void wayland_queue_start_sync(struct wayland_queue *queue);

/* True if the compositor has handled every request so far by the deadline. */
bool wayland_queue_roundtrip(struct wayland_queue *queue, int64_t deadline);

/* What a compositor offers for presenting. One serves all windows of a connection, and never changes. */
struct wayland_globals {
    struct wayland_queue queue;
    struct wl_shm *shm;
    struct zwp_linux_dmabuf_v1 *dmabuf;               /* NULL without version 3 */
    struct zwp_linux_dmabuf_v1 *dmabuf_with_feedback; /* the same at version 4, or NULL */
    struct wl_proxy *syncobj_manager;                 /* or NULL */
    uint32_t dmabuf_name, dmabuf_version;             /* as the registry has them */
    struct qb_dmabuf_format opaque, translucent;
    dev_t device; /* the compositor's GPU; 0 if it does not tell */
};

/* False if there is no wl_shm, or no answer. The struct must not move. Finish it even if this fails. */
bool wayland_globals_init(struct wayland_globals *globals, struct wl_display *display);

/* Accepts a zeroed struct. */
void wayland_globals_finish(struct wayland_globals *globals);
