/* A window's frame counters, as in GLX_OML_sync_control. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* The rate at which the clock stands in for a display that reports no refreshes. */
enum { QB_CLOCK_HERTZ = 60 };

struct qb_counters {
    int64_t ust; /* when `msc` was reached or asked for, in microseconds of the server's CLOCK_MONOTONIC */
    int64_t msc; /* refreshes of the display */
    int64_t sbc; /* swaps of the window */
    bool is_by_clock;
};
