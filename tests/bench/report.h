/* The table of results, in the Markdown of docs/performance.md. */
#pragma once

#include "tests/bench/statistics.h"

enum result_kind {
    SPEEDUP_OF_TIME, /* peer / ours */
    SPEEDUP_OF_RATE, /* ours / peer */
    COST,            /* ours / peer */
    EXCESS,          /* ours - peer */
};

struct result {
    const char *work, *unit;
    enum result_kind kind;
    struct series peer, ours;
    const char *peer_name; /* NULL: Mesa */
};

void report_add(struct result result);

/* Prints all that was added. */
void report_print(void);

/* Prints a cell for the ratio of two series, with its spread. */
void report_print_ratio(const struct series *dividend, const struct series *divisor);
