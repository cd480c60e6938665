#pragma once

#include <stddef.h>

enum { MAX_ROUNDS = 101 };

/* One figure, as measured in each round. */
struct series {
    size_t count;
    double values[MAX_ROUNDS];
};

/* A median, and an interval that holds the true one with at least 90% confidence if there were five rounds or more. */
struct estimate {
    double median, low, high;
};

/* The monotonic clock, which all processes share. */
double milliseconds(void);

/* The processor time of this process, in all of its threads. */
double processor_milliseconds(void);

/* Sorts `values`. */
double median(double *values, size_t count);

struct estimate series_estimate(struct series series);

/* These combine the values of each round. */
struct series series_quotient(const struct series *dividend, const struct series *divisor);
struct series series_difference(const struct series *minuend, const struct series *subtrahend);
struct series series_geometric_mean(const struct series *several, size_t count);
