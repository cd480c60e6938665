/* The functions that sleep. */
#pragma once

#include <time.h>

/* Returns 0 or an error number. */
int preload_clock_nanosleep(const void *caller, clockid_t clock, int flags, const struct timespec *time,
                            struct timespec *left);
