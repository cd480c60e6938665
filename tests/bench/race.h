/* Runs programs in turn, round after round, so that a change in the machine's load reaches them all alike. */
#pragma once

#include "tests/bench/statistics.h"
#include "tests/support/child.h"

#include <stdbool.h>
#include <stddef.h>

enum { MAX_FIGURES = 16, MAX_WORDS = 24 };

struct runner {
    bool layer;                       /* under `quadbuf run` */
    const char *variable;             /* "NAME=value", or NULL */
    const char *arguments[MAX_WORDS]; /* ends with NULL */
    /* Waits for the program, which began at `start` on the monotonic clock, and stores what it measured. */
    void (*collect)(struct child *child, double start, double figures[MAX_FIGURES]);
    struct series figures[MAX_FIGURES]; /* set by `race` */
};

/* `usual`, unless the variable ROUNDS overrides it. */
size_t race_rounds(size_t usual);

/* Runs race_rounds(rounds) rounds. */
void race(struct runner *runners, size_t count, size_t rounds);

/* The median of one of its figures. */
double runner_median(const struct runner *runner, size_t figure);

/* A runner for a task of probe.h. Its figures are the numbers that the task prints. */
struct runner probe_runner(bool layer, const char *task, const char *size, const char *buffers);

/* Waits for a program that must succeed. */
void wait_for_success(struct child *child);

/* The collector of probe_runner. */
void collect_numbers(struct child *child, double start, double figures[MAX_FIGURES]);
