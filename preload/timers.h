/*
 * timerfd in virtual time. The descriptor is the kernel's own, and is set again whenever the program looks at it:
 * to expire at once if it is due, after the time that is left if the program is about to wait that long, and
 * otherwise late. A wait that this library does not see still ends, by the kernel's timer.
 */
#pragma once

#include "preload/timeout.h"

/* A poll, select or epoll_wait. */
struct descriptor_wait {
    struct timeout timeout;
    int timer_fd;                 /* the timer that will end it if nothing else does, or -1 */
    struct timeout timer_timeout; /* until that is due */
};

/* A negative length is no limit. */
struct descriptor_wait preload_descriptor_wait_begin(const void *caller, int64_t length, descriptor_test *includes,
                                                     const void *set);

/* Passes on the result of the real wait, and keeps errno. */
int preload_descriptor_wait_finish(const struct descriptor_wait *wait, int result);
