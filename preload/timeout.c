#include "preload/timeout.h"

#include "core/base/util.h"
#include "preload/interpose.h"
#include "preload/timeline.h"

#include <errno.h>
#include <threads.h>
#include <unistd.h>

/* The latest waits that were woken early, and the real time that has gone into each. */
static THREAD_LOCAL struct {
    struct interrupted {
        int64_t end, waited;
    } waits[4];
    size_t count;
} recent;

struct timeout preload_timeout_of(int64_t length)
{
    if (length <= 0) {
        return (struct timeout){0};
    }
    return (struct timeout){
        .length = length, .end = preload_now() + length, .real_start = preload_real_time(CLOCK_MONOTONIC)};
}

struct timeout preload_timeout_after(const void *caller, const struct timespec *length)
{
    return preload_timeout_of(timespec_is_valid(length) && preload_is_program(caller) ? nanoseconds_of(length) : 0);
}

const struct timespec *preload_timeout_until(struct timeout *timeout, const void *caller, clockid_t clock,
                                             const struct timespec *deadline)
{
    *timeout = (struct timeout){0};
    if (!timespec_is_valid(deadline) || preload_origin(clock) < 0 || !preload_is_program(caller)) {
        return deadline;
    }
    int64_t end = nanoseconds_of(deadline) - preload_origin(clock);

    *timeout = preload_timeout_of(end - preload_now());
    timeout->end = end; /* even if another thread has just moved time */
    timeout->real_deadline = timespec_of(preload_real_time(clock) + timeout->length);
    return &timeout->real_deadline;
}

/* An event loop that is woken often never sees its timeout run out. Its timers are due when the parts add up. */
static bool adds_up(const struct timeout *timeout)
{
    struct interrupted *wait = NULL;

    for (size_t i = 0; i < QB_COUNT(recent.waits); i++) {
        wait = recent.waits[i].end == timeout->end ? &recent.waits[i] : wait;
    }
    int64_t waited = preload_real_time(CLOCK_MONOTONIC) - timeout->real_start;
    if (!wait) {
        wait = &recent.waits[recent.count++ % QB_COUNT(recent.waits)];
        *wait = (struct interrupted){.end = timeout->end};
    }
    /* On a busy machine a wait that was answered at once can seem long, so no one part counts for much. */
    wait->waited += waited < timeout->length / 8 ? waited : timeout->length / 8 + 1;
    return wait->waited >= timeout->length;
}

void preload_timeout_finish(const struct timeout *timeout, bool expired)
{
    if (timeout->length > 0 && (expired || adds_up(timeout))) {
        preload_reach(timeout->end);
    }
}

static int sleep_on(const void *caller, clockid_t clock, int flags, const struct timespec *time, struct timespec *left)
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

int preload_sleep(const void *caller, clockid_t clock, int flags, const struct timespec *time, struct timespec *left)
{
    int error = sleep_on(caller, clock, flags, time, left);

    if (error != 0) {
        errno = error;
    }
    return error != 0 ? -1 : 0;
}

int clock_nanosleep(clockid_t clock, int flags, const struct timespec *time, struct timespec *left)
{
    return sleep_on(CALLER, clock, flags, time, left);
}

int nanosleep(const struct timespec *length, struct timespec *left)
{
    return preload_sleep(CALLER, CLOCK_MONOTONIC, 0, length, left);
}

int usleep(useconds_t microseconds)
{
    struct timespec length = timespec_of(microseconds * MICROSECOND);

    return preload_sleep(CALLER, CLOCK_MONOTONIC, 0, &length, NULL);
}

unsigned sleep(unsigned seconds)
{
    struct timespec length = timespec_of(seconds * SECOND);

    return preload_sleep(CALLER, CLOCK_MONOTONIC, 0, &length, &length) == 0 ? 0 : (unsigned)length.tv_sec;
}

int thrd_sleep(const struct timespec *length, struct timespec *left)
{
    int error = sleep_on(CALLER, CLOCK_MONOTONIC, 0, length, left);

    return error == 0 ? 0 : error == EINTR ? -1 : -2;
}
