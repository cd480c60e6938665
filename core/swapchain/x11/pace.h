/* Swap intervals: by the server's refresh where it reports one that can be trusted, and otherwise by the clock. */
#pragma once

#include "core/swapchain/presenter.h"
#include "core/swapchain/x11/watch.h"

/* It starts zeroed. */
struct qb_x11_pace {
    int64_t last_swap; /* CLOCK_MONOTONIC, in nanoseconds */
    int asked_interval;
    uint64_t due_msc;     /* the refresh count at which the next swap is due */
    bool overdue;         /* the refresh that was asked for is late: the window is hidden, or gone */
    uint64_t awaited_msc; /* the count that a thread waits for, apart from swaps; or 0 */
    bool was_answered;    /* a report has come since that was asked for */
    bool asks_ahead;      /* the server reports a refresh one too early, as Xwayland 24.1 does */
};

/* Returns when the next swap is due, `interval` refreshes after the last. It sends nothing. */
void qb_x11_pace_wait(struct qb_x11_pace *pace, struct qb_x11_watch *watch, struct qb_presenter *sleeper, int interval);

/* With each frame: the refresh that the server is to report, and that the next swap waits for. */
struct qb_x11_timing qb_x11_pace_plan(struct qb_x11_pace *pace, const struct qb_x11_watch *watch, int interval);

/* The presenter's `query_msc` and `wait_for_msc`. Without Present, the clock stands in for the display. */
void qb_x11_pace_query_msc(struct qb_x11_pace *pace, struct qb_x11_watch *watch, uint64_t target,
                           struct qb_counters *counters);
void qb_x11_pace_wait_for_msc(struct qb_x11_pace *pace, struct qb_x11_watch *watch, struct qb_presenter *sleeper,
                              uint64_t target);

/* Sleeps until the server sends something, or for a moment, and then listens. */
void qb_x11_sleep(struct qb_x11_watch *watch, struct qb_presenter *sleeper);
