#include "preload/sleeps.h"

#include "preload/caller.h"
#include "preload/next.h"
#include "preload/timeline.h"
#include "preload/timeout.h"

#include <errno.h>
#include <threads.h>
#include <unistd.h>

int preload_clock_nanosleep(const void *caller, clockid_t clock, int flags, const struct timespec *time,
                            struct timespec *left)
{
    struct timeout timeout;

    if (flags & TIMER_ABSTIME) {
        time = preload_timeout_until(&timeout, caller, clock, time);
    } else {
        timeout = preload_timeout_after(caller, time);
    }
    int error = NEXT(clock_nanosleep)(clock, flags, time, left);

    if (error == EINTR && left && !(flags & TIMER_ABSTIME) && timeout.length > 0) {
        /* The program will sleep for what is left, and the parts must add up. Timer slack can make it too much. */
        if (nanoseconds_of(left) > timeout.length) {
            *left = timespec_of(timeout.length);
        }
        preload_reach(timeout.end - nanoseconds_of(left));
    } else {
        preload_timeout_finish(&timeout, error == 0);
    }
    return error;
}

static int sleep_for(const void *caller, const struct timespec *length, struct timespec *left)
{
    int error = preload_clock_nanosleep(caller, CLOCK_MONOTONIC, 0, length, left);

    if (error != 0) {
        errno = error;
    }
    return error != 0 ? -1 : 0;
}

int clock_nanosleep(clockid_t clock, int flags, const struct timespec *time, struct timespec *left)
{
    return preload_clock_nanosleep(CALLER, clock, flags, time, left);
}

int nanosleep(const struct timespec *length, struct timespec *left)
{
    return sleep_for(CALLER, length, left);
}

int usleep(useconds_t microseconds)
{
    struct timespec length = timespec_of(microseconds * MICROSECOND);

    return sleep_for(CALLER, &length, NULL);
}

unsigned sleep(unsigned seconds)
{
    struct timespec length = timespec_of(seconds * SECOND);

    return sleep_for(CALLER, &length, &length) == 0 ? 0 : (unsigned)length.tv_sec;
}

int thrd_sleep(const struct timespec *length, struct timespec *left)
{
    int error = preload_clock_nanosleep(CALLER, CLOCK_MONOTONIC, 0, length, left);

    return error == 0 ? 0 : error == EINTR ? -1 : -2;
}
