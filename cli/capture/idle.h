/* Waiting until windows have shown one picture for some time: for --settle and for shots. The table is locked. */
#pragma once

#include "cli/capture/cache.h"

/* The owner fills in the first two fields, zeroes the rest, and adds the interest to the cache. */
struct idle_wait {
    struct interest interest; /* its period is how long the pictures must stay as they are */
    /* The one window that is meant now, or NULL if there is none. With no function, all that `idle_counts` are. */
    struct window *(*choose)(struct capture *capture, const struct idle_wait *wait);

    bool has_ended_window; /* the owner sets this when a window that was meant has gone */
    int64_t ended_changed_at;

    /* If the pictures include the desktop. The owner frees its data. */
    struct cached_frame desktop;
    char desktop_error[QB_REASON_SIZE];
    int64_t desktop_taken_at;
    bool needs_no_window; /* a desktop that shows something will do */

    int64_t asked_at;
    struct {
        uint64_t window;
        int64_t sampled_at, used; /* nanoseconds */
        int64_t busy_at;          /* the last sample that followed work */
    } load;                       /* the processor time of one window's process */
};

/* Whether it is a window that has been shown or is listed, or a pbuffer. */
bool idle_counts(const struct capture *capture, const struct window *window);

/* Whether windows are meant, and all have their picture and have kept it. Call it every TICK; it gives up the lock. */
bool idle_has_come(struct capture *capture, struct idle_wait *wait);

/* Says in one line why it has not come. `waiter` is the option or the command that waited. */
void idle_explain(struct capture *capture, const struct idle_wait *wait, const char *waiter);

/*
 * Saves the pictures of the wait: from a frame that cache_copy gave, whose data it frees, and the desktop. It needs no
 * lock. On failure the run fails; `reason` is then empty if the cause is printed already.
 */
bool idle_save(struct capture *capture, const struct idle_wait *wait, struct frame frame, const char *stem,
               char reason[QB_REASON_SIZE]);
