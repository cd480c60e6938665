/*
 * A presenter puts a swapchain's frames on a native window or pixmap. The swapchain's lock is held during every call
 * but `destroy`. Rectangles here count y from the top.
 */
#pragma once

#include "core/base/extent.h"
#include "core/base/khronos.h"
#include "core/swapchain/counters.h"
#include "core/swapchain/damage.h"
#include "core/swapchain/present_buffer.h"

#include <pthread.h>

/* The swap interval of a surface whose program has set none. */
enum { QB_INTERVAL_UNSET = -1 };

struct qb_image;
struct qb_presenter;

/* The answer to an offer of a surface's own image. */
enum qb_loan_answer {
    QB_LOAN_TAKEN,   /* the next `present` sends it */
    QB_LOAN_LATER,   /* offer it once more, after `wait_for_buffer` and `prepare_loan` */
    QB_LOAN_REFUSED, /* the frame has to be copied */
};

/* The functions that return EGLint give EGL_SUCCESS, EGL_BAD_ALLOC, or EGL_BAD_NATIVE_WINDOW once it is gone. */
struct qb_presenter_ops {
    /* The program's lock on the connection (XLockDisplay), which is taken before ours. NULL if there is none. */
    void (*lock_connection)(struct qb_presenter *presenter);
    void (*unlock_connection)(struct qb_presenter *presenter);

    /* These are called without the connection's lock. */

    /* Whether events have come that `poll_size` has not seen. Makes no system call. */
    bool (*has_events)(struct qb_presenter *presenter);
    /* The size that the buffers should have, as far as the events that have come tell. */
    EGLint (*poll_size)(struct qb_presenter *presenter, struct qb_extent *size);
    /* Waits, within reason, until `acquire` can give a buffer of that size without making another. */
    void (*wait_for_buffer)(struct qb_presenter *presenter, struct qb_extent size, bool for_loan);
    /* Offers a mapped image, top row first in memory, in place of a buffer. `is_last_offer` rules out QB_LOAN_LATER. */
    enum qb_loan_answer (*borrow)(struct qb_presenter *presenter, const struct qb_image *image, bool is_last_offer);
    /* Whether the server may still read the image with that serial number. */
    bool (*is_reading)(struct qb_presenter *presenter, uint64_t serial);
    /* Sleeps until the server reports a refresh count, or for a while. NULL if `query_msc` is. */
    void (*wait_for_msc)(struct qb_presenter *presenter, uint64_t target);
    /* Returns when a frame with that interval is due, and cannot overtake an earlier one. */
    void (*throttle)(struct qb_presenter *presenter, int interval);
    /* Returns when the server has drawn all that was presented. */
    void (*finish)(struct qb_presenter *presenter);

    /* These are called with it. */

    /* The size that the buffers should have, by a round trip if the window system needs one. */
    EGLint (*query_size)(struct qb_presenter *presenter, struct qb_extent *size);
    /*
     * Gives a buffer that the server is not reading. After `present`, its pixels stay unchanged and readable until the
     * next `acquire` or `destroy`: they may be the only copy of the front buffer.
     */
    EGLint (*acquire)(struct qb_presenter *presenter, const struct qb_buffer_request *request,
                      struct qb_present_buffer *buffer);
    /* Does what an offer that was put off needs of the server. May be NULL. */
    void (*prepare_loan)(struct qb_presenter *presenter);
    /* Fills in `ust` and `msc`, and if that is below `target`, asks for word of it. NULL where there is no such count.
     */
    EGLint (*query_msc)(struct qb_presenter *presenter, uint64_t target, struct qb_counters *counters);
    /* Sends the acquired or borrowed buffer to the server. `interval` is 0 for front-buffer drawing. */
    EGLint (*present)(struct qb_presenter *presenter, const struct qb_damage *damage, int interval, bool is_swap);
    /* Pixmaps only, else NULL: what `area` of the pixmap holds, top row first, readable until the next call. */
    EGLint (*fetch)(struct qb_presenter *presenter, struct qb_rect area, struct qb_pixels *pixels);

    /* Called with no lock held. */
    void (*destroy)(struct qb_presenter *presenter);

    /* Wayland's rule: once a frame has been drawn into, a new size waits for the swap. */
    bool resizes_between_frames;
};

/* The first member of each presenter's own struct. */
struct qb_presenter {
    const struct qb_presenter_ops *ops;
    uint32_t x11_window; /* or 0 */

    /* The swapchain that adopts the presenter sets and guards these. */
    pthread_mutex_t *lock; /* the swapchain's */
    int callers;           /* threads that are in one of its functions, or about to be */
    int callers_blocked;   /* those of them that wait for the connection's lock */
    bool orphaned;         /* it has been replaced, and the last caller destroys it */
};

/* A presenter gives up the swapchain's lock while it sleeps, so other calls may run meanwhile. */
static inline void qb_presenter_begin_sleep(struct qb_presenter *presenter)
{
    pthread_mutex_unlock(presenter->lock);
}

static inline void qb_presenter_end_sleep(struct qb_presenter *presenter)
{
    pthread_mutex_lock(presenter->lock);
}

/* For one that no swapchain has. No lock of ours may be held. Accepts NULL. */
static inline void qb_presenter_destroy(struct qb_presenter *presenter)
{
    if (presenter) {
        presenter->ops->destroy(presenter);
    }
}
