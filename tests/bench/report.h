/* The table of targets, in the Markdown of docs/performance.md. */
#pragma once

enum goal {
    SPEEDUP_OF_TIME, /* peer / ours is at least the target */
    SPEEDUP_OF_RATE, /* ours / peer is at least the target */
    TIME_AT_MOST,    /* ours / peer is at most the target */
    EXCESS_AT_MOST,  /* ours - peer is at most the target */
};

struct result {
    const char *work, *unit;
    const char *peer_name; /* NULL: Mesa */
    double peer, ours;
    enum goal goal;
    double target;
};

void report_add(struct result result);

/* Prints all that was added. */
void report_print(void);
