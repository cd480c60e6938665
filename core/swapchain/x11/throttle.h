/* Swap intervals: by the server's refresh where it reports one that can be trusted, and otherwise by the clock. */
#pragma once

#include "core/swapchain/x11/drawable.h"

/* It starts zeroed. */
struct qb_x11_throttle {
    int64_t last_swap; /* CLOCK_MONOTONIC, in nanoseconds */
    int asked_interval;
    uint64_t due_msc;     /* the refresh count at which the next swap is due */
    bool overdue;         /* the refresh that was asked for is late: the window is hidden, or gone */
    uint64_t awaited_msc; /* the count that a thread waits for, apart from swaps; or 0 */
    bool was_answered;    /* a report has come since that was asked for */
    bool asks_ahead;      /* the server reports a refresh one too early, as Xwayland 24.1 does */
};

/* Returns when the next swap is due, `interval` refreshes after the last. It sends nothing. */
void qb_x11_throttle_wait(struct qb_x11_throttle *throttle, struct qb_x11_drawable *drawable, int interval);

/* Among a frame's requests: sets the drawable's `timing`, and sees to it that the next swap's refresh is reported. */
void qb_x11_throttle_plan(struct qb_x11_throttle *throttle, struct qb_x11_drawable *drawable,
                          const struct qb_commit *commit);

/* Whether the server reports refreshes. */
bool qb_x11_has_counter(const struct qb_x11_drawable *drawable);

/* The presenter's `wait_for_msc`. Without Present, the clock stands in for the display. */
void qb_x11_throttle_wait_for_msc(struct qb_x11_throttle *throttle, struct qb_x11_drawable *drawable, uint64_t target,
                                  struct qb_counters *counters);
