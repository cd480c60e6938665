#include "preload/timeout.h"

#include "core/base/util.h"
#include "preload/script_time.h"
#include "preload/threads.h"
#include "preload/timeline.h"

#include <errno.h>
#include <poll.h>
#include <pthread.h>
#include <threads.h>
#include <unistd.h>

/* The clock stops for each sleeper, so one that naps for microseconds would make a frame take very long. */
#define LEAST_WAIT (250 * MICROSECOND)

#define LEAST_SLICE (100 * MICROSECOND)
#define MOST_SLICE (50 * MILLISECOND)

/*
 * For a leader that spins on a flag which a sleeper is to set, and looks just like one in a slow frame. After the first
 * standstill, sleeps end by real time and leave the clock alone. After the second, every wait moves it.
 */
#define RELEASING_STANDSTILL (10 * SECOND)
#define FORCING_STANDSTILL (60 * SECOND)

/* A timeout this short is no watchdog's, and counts as a sleep. Python's threads take turns by one. */
#define POLLING_LENGTH (100 * MILLISECOND)

/* The leader's latest waits that were woken early, and the real time that has gone into each. */
static THREAD_LOCAL struct {
    struct interrupted {
        int64_t end, waited;
    } waits[4];
    size_t count;
} recent;

struct timeout preload_timeout_at(int64_t end)
{
    int64_t now = preload_now();

    if (end > now && !preload_is_leader()) {
        end = later(end, now + LEAST_WAIT);
    }
    return (struct timeout){.is_virtual = true,
                            .end = end,
                            .length = later(end - now, 0),
                            .real_start = preload_real_time(CLOCK_MONOTONIC)};
}

struct timeout preload_timeout_after(const void *caller, const struct timespec *length)
{
    if (!timespec_is_valid(length) || nanoseconds_of(length) == 0 || !preload_is_program(caller)) {
        return (struct timeout){.given = length};
    }
    return preload_timeout_at(preload_now() + nanoseconds_of(length));
}

struct timeout preload_timeout_until(const void *caller, clockid_t clock, const struct timespec *deadline)
{
    if (!timespec_is_valid(deadline) || preload_origin(clock) < 0 || !preload_is_program(caller)) {
        return (struct timeout){.given = deadline};
    }
    struct timeout timeout = preload_timeout_at(nanoseconds_of(deadline) - preload_origin(clock));

    timeout.is_absolute = true;
    timeout.clock = clock;
    return timeout;
}

static int64_t real_time_left(const struct timeout *timeout)
{
    return later(timeout->length - (preload_real_time(CLOCK_MONOTONIC) - timeout->real_start), 0);
}

static int64_t slice_length(const struct timeout *timeout)
{
    int64_t left = timeout->end - preload_now();

    if (left <= 0) {
        return 0;
    }
    if (preload_is_alone()) {
        return real_time_left(timeout);
    }
    /* A sleeper wakes late by a small part of the time that has gone by anyway, and costs little while it sleeps. */
    int64_t waited = preload_real_time(CLOCK_MONOTONIC) - timeout->real_start;
    int64_t slice = earlier(later(later(left, waited) / 16, LEAST_SLICE), MOST_SLICE);

    return preload_is_leader() && !preload_is_held() ? earlier(MOST_SLICE, real_time_left(timeout)) : slice;
}

static const struct timespec *start_slice(struct timeout *timeout, int64_t length)
{
    struct program_thread *thread = preload_thread();

    thread->slice_end = preload_real_time(CLOCK_MONOTONIC) + length;
    thread->deadline = timeout->length > 0 ? timeout->end : 0;
    timeout->slice = timespec_of(length + (timeout->is_absolute ? preload_real_time(timeout->clock) : 0));
    return &timeout->slice;
}

const struct timespec *preload_slice(struct timeout *timeout)
{
    return timeout->is_virtual ? start_slice(timeout, slice_length(timeout)) : timeout->given;
}

const struct timespec *preload_long_slice(struct timeout *timeout)
{
    return timeout->is_virtual && preload_is_leader() ? start_slice(timeout, timeout->length) : preload_slice(timeout);
}

const sigset_t *preload_slice_signals(struct timeout *timeout, const sigset_t *wanted)
{
    if (timeout->is_virtual && !timeout->blocks_signals && !preload_is_alone()) {
        preload_block_signals(&timeout->signals);
        timeout->blocks_signals = true;
    }
    return wanted || !timeout->blocks_signals ? wanted : &timeout->signals;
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

/* A step at a time, and each is followed by one more look at what the leader waits for, as a sleeper may bring it. */
static void lead(struct timeout *timeout)
{
    if (real_time_left(timeout) > 0) {
        return;
    }
    timeout->has_settled = timeout->has_settled || preload_is_alone() ? preload_step(timeout->end) : preload_settle();
}

/* Returns whether the wait is to end before its time. */
static bool follow(const struct timeout *timeout)
{
    int64_t standstill = real_time_left(timeout) == 0 ? preload_standstill() : 0;

    preload_move_if_idle(timeout->end);
    if (standstill > FORCING_STANDSTILL) {
        preload_force(timeout->end);
    }
    return (timeout->is_sleep || timeout->length <= POLLING_LENGTH) && standstill > RELEASING_STANDSTILL;
}

void preload_timeout_finish(struct timeout *timeout)
{
    if (!timeout->is_virtual) {
        return;
    }
    struct program_thread *thread = preload_thread();

    thread->waits++;
    thread->deadline = 0;
    preload_script_note_wait(preload_now());
    if (timeout->blocks_signals) {
        timeout->blocks_signals = false;
        pthread_sigmask(SIG_SETMASK, &timeout->signals, NULL);
    }
}

bool preload_wait_again(struct timeout *timeout, bool ran_out)
{
    if (!timeout->is_virtual) {
        return false;
    }
    int error = errno;
    bool goes_on = ran_out;

    if (preload_now() >= timeout->end) {
        goes_on = false;
    } else if (!preload_is_leader()) {
        goes_on = !follow(timeout) && ran_out;
    } else if (ran_out) {
        lead(timeout);
    } else if (!preload_is_held() && adds_up(timeout)) {
        preload_reach(timeout->end);
    }
    goes_on = goes_on && preload_now() < timeout->end;
    if (!goes_on) {
        preload_timeout_finish(timeout);
    }
    errno = error;
    return goes_on;
}

/* Returns false if a signal has cut it short. */
static bool sleep_out(struct timeout *timeout)
{
    int result;

    timeout->is_absolute = false;
    timeout->is_sleep = true;
    do {
        const sigset_t *signals = preload_slice_signals(timeout, NULL);

        result = NEXT(ppoll)(NULL, 0, preload_slice(timeout), signals);
    } while (result == 0 && preload_wait_again(timeout, true));
    if (result != 0) {
        /* The program will sleep for what is left, and the parts must add up. */
        if (preload_is_leader() && !preload_is_held()) {
            preload_reach(timeout->end - real_time_left(timeout));
        } else if (!preload_is_leader()) {
            follow(timeout);
        }
        preload_timeout_finish(timeout);
    }
    return result == 0;
}

void preload_sleep_through(int64_t length)
{
    struct timeout timeout = preload_timeout_at(preload_now() + length);
    int error = errno, state;

    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &state);
    while (!sleep_out(&timeout)) {
    }
    pthread_setcancelstate(state, NULL);
    errno = error;
}

static int sleep_on(const void *caller, clockid_t clock, int flags, const struct timespec *time, struct timespec *left)
{
    bool is_absolute = flags & TIMER_ABSTIME;
    bool can_sleep =
        clock == CLOCK_REALTIME || clock == CLOCK_MONOTONIC || clock == CLOCK_BOOTTIME || clock == CLOCK_TAI;
    struct timeout timeout =
        is_absolute ? preload_timeout_until(caller, clock, time) : preload_timeout_after(caller, time);
    int error = errno;

    if (!timeout.is_virtual || !can_sleep) {
        return NEXT(clock_nanosleep)(clock, flags, time, left);
    }
    if (sleep_out(&timeout)) {
        return 0;
    }
    if (left && !is_absolute) {
        *left = timespec_of(earlier(later(timeout.end - preload_now(), 0), nanoseconds_of(time)));
    }
    errno = error;
    return EINTR;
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
