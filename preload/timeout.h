/*
 * A wait with a time limit. It lasts as long in real time as it was meant to in virtual time, which gives servers and
 * other threads the time that they need. If it runs out, virtual time moves to its end; if not, time stands still.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <time.h>

struct timeout {
    int64_t length; /* 0 if it cannot move time: it is not the program's, or has no limit */
    int64_t end;    /* virtual */
    int64_t real_start;
    struct timespec real_deadline;
};

/* A negative length is no limit. */
struct timeout preload_timeout_of(int64_t length);

/* `length` may be NULL or invalid. */
struct timeout preload_timeout_after(const void *caller, const struct timespec *length);

/* Returns the deadline to give to the real function, on the same clock. `deadline` may be NULL or invalid. */
const struct timespec *preload_timeout_until(struct timeout *timeout, const void *caller, clockid_t clock,
                                             const struct timespec *deadline);

/* After the real wait. Keeps errno. */
void preload_timeout_finish(const struct timeout *timeout, bool expired);

/* As the system call clock_nanosleep: 0, or -1 and errno. */
int preload_sleep(const void *caller, clockid_t clock, int flags, const struct timespec *time, struct timespec *left);

/* Whether a wait is for this descriptor, among others. `set` is the wait's own description of them. */
typedef bool descriptor_test(const void *set, int fd);

/* If the set has the socket of a compositor that owes this thread a frame callback, waits a while for that. */
void preload_await_frame_callback(descriptor_test *includes, const void *set);
