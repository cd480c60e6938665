/*
 * timerfd in virtual time. The descriptor is the kernel's own, and is set again whenever the program looks at it:
 * to expire at once if it is due, and otherwise late. A wait that this library does not see still ends, by the kernel's
 * timer.
 */
#pragma once

#include "preload/timeout.h"

/* A poll, select or epoll_wait. Times are INT64_MAX if there is none. */
struct descriptor_wait {
    descriptor_test *includes;
    const void *set;
    int64_t end, timer_due;
    struct timeout timeout; /* until the earlier of those */
};

/* A negative length is no limit. Returns false if time has no part in this wait, so the real function can do it all. */
bool preload_descriptor_wait_begin(struct descriptor_wait *wait, const void *caller, int64_t length,
                                   descriptor_test *includes, const void *set);

/* As preload_wait_again, with the result of a slice. */
bool preload_descriptor_wait_again(struct descriptor_wait *wait, int result);
