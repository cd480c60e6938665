#pragma once

#include <stddef.h>

/* The monotonic clock, which all processes share. */
double milliseconds(void);

/* Sorts `values`. */
double median(double *values, size_t count);

double geometric_mean(const double *values, size_t count);
