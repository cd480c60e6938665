/* Frames in memory, which MIT-SHM or PutImage puts on the drawable: from a buffer of our own, or from a lent image. */
#pragma once

#include "core/swapchain/presenter.h"
#include "core/swapchain/x11/image.h"
#include "core/swapchain/x11/loans.h"

struct qb_x11_shm {
    xcb_drawable_t drawable;
    xcb_gcontext_t gc;
    struct qb_x11_image buffer;
    bool buffer_is_current; /* it holds the last frame */
    struct qb_x11_loans loans;
    const struct qb_x11_loan *borrowed; /* holds the frame that is about to be put, unless `buffer` does */
    uint64_t last_serial;               /* of the image that the last frame was in; 0 for `buffer` */
};

/* These two and `acquire` and `put` send requests. Finish accepts a zeroed struct. */
void qb_x11_shm_init(struct qb_x11_shm *shm, xcb_connection_t *connection, xcb_drawable_t drawable,
                     const struct qb_x11_format *format);
void qb_x11_shm_finish(struct qb_x11_shm *shm);

/* The loan of an image, which may still have to be attached; NULL if the server cannot read it as it is. */
const struct qb_x11_loan *qb_x11_shm_find_loan(struct qb_x11_shm *shm, const struct qb_image *image);

/* The server must not be reading the buffer. False when memory runs out. */
bool qb_x11_shm_acquire(struct qb_x11_shm *shm, struct qb_extent size, struct qb_present_buffer *buffer);

/* Queues the drawing of the borrowed image, or else of the buffer's damage. */
void qb_x11_shm_put(struct qb_x11_shm *shm, const struct qb_damage *damage);
