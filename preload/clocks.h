/* The functions that read a clock. */
#pragma once

#include <sys/time.h>
#include <time.h>

int preload_clock_gettime(const void *caller, clockid_t clock, struct timespec *time);
int preload_gettimeofday(const void *caller, struct timeval *time, void *zone);
