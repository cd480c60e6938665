/* The layer's side of --deterministic: the virtual clock that the preloaded library keeps for the program. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* The preloaded library exports one of these under the name below. */
struct qb_frame_clock {
    void (*tick)(void);
    /* Moves time on to refresh `target_msc` unless that is past, and gives the time and refresh count then. */
    void (*reach)(int64_t target_msc, int64_t *ust, int64_t *msc);
};

#define QB_FRAME_CLOCK_SYMBOL "quadbuf_frame_clock"

/* Moves the program's time on by 1/fps. Called once for each presented frame, by the thread that presents it. */
void qb_frame_clock_tick(void);

/*
 * The virtual UST (microseconds on the program's CLOCK_MONOTONIC) and MSC, which counts fps refreshes a second.
 * If refresh `target_msc` is still to come, time first jumps to it, in place of a wait; 0 only reads.
 * Without a virtual clock it returns false and stores nothing.
 */
bool qb_frame_clock_reach(int64_t target_msc, int64_t *ust, int64_t *msc);
