/*
 * Frame-sequential stereo: a thread that gives each refresh of an output the eye that its count asks for, the left on
 * even counts, and counts the refreshes that did not get it. The eyes are drawn once, as a pair of pages, and shown
 * until the next pair comes.
 */
#pragma once

#include "core/swapchain/buffer.h"

#include <pthread.h>

enum { MAX_PAIRS = 4 };

/* One eye's picture, which the server has. */
struct page {
    struct qb_present_buffer *buffer; /* a reference, or NULL */
    uint32_t pixmap;                  /* on X11 */
};

struct page_pair {
    struct page pages[2];
    uint64_t busy_until; /* the server may use it until there have been that many reports */
};

/* What became of a page. */
struct refresh_report {
    bool was_shown; /* or else the rest means nothing */
    int eye;
    uint64_t count; /* of the first refresh that showed it */
    int64_t time;   /* of that, in nanoseconds */
};

/* Refreshes that have ended. */
struct refresh_tally {
    uint64_t refreshes, missed;
};

struct sequencer {
    const char *name; /* the output's */
    struct output_window *window;
    void (*alternate)(struct sequencer *sequencer);
    pthread_t thread;
    bool is_running;
    atomic_bool is_stopping;

    /* The thread's own, while it runs. */
    struct refresh_report first, last; /* that were shown since it started */
    struct refresh_tally tally;        /* of all its runs */
    bool has_judged_rate;

    pthread_mutex_t lock; /* guards the rest */
    struct page_pair pairs[MAX_PAIRS];
    struct page_pair *shown, *next; /* or NULL */
    uint64_t queued, reports;
};

/* A pair that may be drawn anew and submitted. NULL while the last has not come up, or the server has all others. */
struct page_pair *sequencer_find_free(struct sequencer *sequencer);

/* Shows the pair from the next left eye on, and starts the thread if it is not running. */
void sequencer_submit(struct sequencer *sequencer, struct page_pair *pair);

/* Returns when the thread has ended. All pairs are then free. */
void sequencer_stop(struct sequencer *sequencer);

/* The rest is for the thread. */

/* The page to queue for the refresh with this count. It must get one report. */
struct page sequencer_take_page(struct sequencer *sequencer, uint64_t count);
void sequencer_report(struct sequencer *sequencer, struct refresh_report report);

/* Nanoseconds from one refresh to the next, or 0 while that is not known. */
int64_t sequencer_period(const struct sequencer *sequencer);
