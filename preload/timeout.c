#include "preload/timeout.h"

#include "core/base/util.h"
#include "preload/caller.h"
#include "preload/next.h"
#include "preload/timeline.h"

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
