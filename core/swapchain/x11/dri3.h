/* Frames in the GPU's memory: dma-bufs become pixmaps through DRI3, and Present puts those on the window. */
#pragma once

#include "core/swapchain/dmabuf.h"
#include "core/swapchain/presenter.h"
#include "core/swapchain/x11/connection.h"
#include "core/swapchain/x11/format.h"
#include "core/swapchain/x11/watch.h"

enum { QB_DRI3_MAX_BUFFERS = 4 };

struct qb_dri3_buffer {
    struct qb_dmabuf *dmabuf; /* NULL for a free entry */
    xcb_pixmap_t pixmap;
    bool is_busy; /* presented, and not yet reported idle */
    uint64_t last_frame;
};

struct qb_dri3 {
    struct qb_x11_watch *watch;
    struct qb_dmabuf_format format;
    uint8_t bits_per_pixel;
    struct qb_dri3_buffer buffers[QB_DRI3_MAX_BUFFERS];
    struct qb_dri3_buffer *acquired;
    uint64_t frame_count;
};

/* The DRM device that a screen renders on; 0 if the server does not tell. It locks the connection. Two round trips. */
dev_t qb_x11_dri3_device(const struct qb_x11_connection *connection, xcb_window_t root);

/* The rest needs the connection's lock, but for the wait. */

/* `dri3` starts zeroed, and must not move. Gives the reason why the window cannot be presented to in this way, or NULL.
 */
const char *qb_dri3_init(struct qb_dri3 *dri3, struct qb_x11_watch *watch, const struct qb_x11_format *format);

/* Accepts a zeroed struct. */
void qb_dri3_finish(struct qb_dri3 *dri3);

/* Sleeps, within reason, while the server holds as many buffers as a window should need. */
void qb_dri3_wait_for_buffer(struct qb_dri3 *dri3, struct qb_presenter *sleeper);

/* Sets `acquired` to an idle buffer of that size. Gives the reason if there can be none. */
const char *qb_dri3_acquire(struct qb_dri3 *dri3, struct qb_extent size);

/* Queues the acquired buffer. `may_flip` lets the server show the buffer itself, in place of a copy. */
void qb_dri3_present(struct qb_dri3 *dri3, const struct qb_damage *damage, const struct qb_x11_timing *timing,
                     bool may_flip);
