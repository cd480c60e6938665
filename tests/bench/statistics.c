#include "tests/bench/statistics.h"

#include <math.h>
#include <stdlib.h>
#include <time.h>

static double read_clock(clockid_t clock)
{
    struct timespec now;

    clock_gettime(clock, &now);
    return (double)now.tv_sec * 1e3 + (double)now.tv_nsec * 1e-6;
}

double milliseconds(void)
{
    return read_clock(CLOCK_MONOTONIC);
}

double processor_milliseconds(void)
{
    return read_clock(CLOCK_PROCESS_CPUTIME_ID);
}

static int compare(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

double median(double *values, size_t count)
{
    qsort(values, count, sizeof(*values), compare);
    return (values[(count - 1) / 2] + values[count / 2]) / 2;
}

/* The sign test: each value is below the true median with probability 1/2, so each end may have a 5% binomial tail. */
static size_t values_to_drop(size_t count)
{
    double term = pow(0.5, (double)count);
    double tail = term;

    for (size_t dropped = 0;; dropped++) {
        term *= (double)(count - dropped) / (double)(dropped + 1);
        tail += term;
        if (tail > 0.05) {
            return dropped;
        }
    }
}

struct estimate series_estimate(struct series series)
{
    double middle = median(series.values, series.count);
    size_t dropped = values_to_drop(series.count);

    return (struct estimate){middle, series.values[dropped], series.values[series.count - 1 - dropped]};
}

struct series series_quotient(const struct series *dividend, const struct series *divisor)
{
    struct series result = *dividend;

    for (size_t round = 0; round < result.count; round++) {
        result.values[round] /= divisor->values[round];
    }
    return result;
}

struct series series_difference(const struct series *minuend, const struct series *subtrahend)
{
    struct series result = *minuend;

    for (size_t round = 0; round < result.count; round++) {
        result.values[round] -= subtrahend->values[round];
    }
    return result;
}

struct series series_geometric_mean(const struct series *several, size_t count)
{
    struct series result = {.count = several->count};

    for (size_t round = 0; round < result.count; round++) {
        double sum = 0;

        for (size_t i = 0; i < count; i++) {
            sum += log(several[i].values[round]);
        }
        result.values[round] = exp(sum / (double)count);
    }
    return result;
}
