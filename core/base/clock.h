/* Time on CLOCK_MONOTONIC, which never steps. */
#pragma once

#include <stdint.h>
#include <time.h>

static inline int64_t qb_nanoseconds(void)
{
    struct timespec time;

    clock_gettime(CLOCK_MONOTONIC, &time);
    return (int64_t)time.tv_sec * 1000000000 + time.tv_nsec;
}

static inline int64_t qb_milliseconds(void)
{
    return qb_nanoseconds() / 1000000;
}
