/* Swap intervals: by the server's refresh where it reports one, and otherwise by the clock at 60 Hz. */
#pragma once

#include "core/swapchain/x11/watch.h"

/* It starts zeroed. */
struct qb_x11_pace {
    int64_t last_swap; /* CLOCK_MONOTONIC, in nanoseconds */
    int asked_interval;
    bool overdue; /* the refresh that was asked for is late: the window is hidden, or gone */
};

/* Returns when the next swap is due, `interval` refreshes after the last. The caller flushes the connection. */
void qb_x11_pace_wait(struct qb_x11_pace *pace, struct qb_x11_watch *watch, int interval);
