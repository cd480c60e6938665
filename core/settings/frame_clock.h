/*
 * The layer's side of --deterministic: the virtual clock that the preloaded library keeps for the program. Without that
 * library these functions do nothing.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* The preloaded library exports one of these under the name below. */
struct qb_frame_clock {
    void (*presented)(int64_t *window_mark);
    void (*hold)(int change); /* 1 or -1 */
    /* Moves time on to refresh `target_msc` unless that is past, and gives the time and refresh count then. */
    void (*reach)(int64_t target_msc, int64_t *ust, int64_t *msc);
};

#define QB_FRAME_CLOCK_SYMBOL "quadbuf_frame_clock"

/* What the processes of a run share, in nanoseconds. See preload/script_time.h. */
struct qb_script_clock {
    _Atomic int64_t time;
    _Atomic int64_t looks, last_look;       /* since a wait has moved it; the last in real time */
    _Atomic int64_t stalled, stalled_until; /* real time for which a program's clock was kept back */
};

/* The variable names a memfd that holds one, with these seals, which the command keeps. */
#define QB_SCRIPT_CLOCK_VARIABLE "QUADBUF_INTERNAL_SCRIPT_CLOCK"
#define QB_SCRIPT_CLOCK_SEALS (F_SEAL_SEAL | F_SEAL_SHRINK | F_SEAL_GROW)
enum { QB_SCRIPT_CLOCK_SIZE = sizeof(struct qb_script_clock) };

/*
 * The calling thread has presented a window's frame. If that ends a frame of the program, time moves on by 1/fps.
 * `window_mark` is kept with the window and starts as 0. This waits for the program's other threads, so hold no lock.
 */
void qb_frame_clock_presented(int64_t *window_mark);

/* Between these, time stands still for every thread, however long that takes. They may nest, on one thread. */
void qb_frame_clock_hold(void);
void qb_frame_clock_release(void);

/*
 * The virtual UST (microseconds on the program's CLOCK_MONOTONIC) and MSC, which counts fps refreshes a second.
 * If refresh `target_msc` is still to come, time first jumps to it, in place of a wait; 0 only reads.
 * Without a virtual clock it returns false and stores nothing.
 */
bool qb_frame_clock_reach(int64_t target_msc, int64_t *ust, int64_t *msc);
