/*
 * A wait with a time limit, which ends when the virtual clock reaches that. The real function is called for slices of
 * real time, and the clock is looked at between them:
 *
 *     do {
 *         result = real_wait(preload_slice(&timeout));
 *     } while (preload_wait_again(&timeout, result == ETIMEDOUT));
 *
 * The leader's wait lasts its length in real time too, which gives servers the time that they need. If it runs out,
 * it moves the clock to its end; if not, time stands still.
 */
#pragma once

#include "preload/interpose.h"

#include <signal.h>

struct timeout {
    /* If not, it has no limit or is not the program's, and there is one slice: `given`. */
    bool is_virtual;
    const struct timespec *given;

    int64_t end, length, real_start;
    bool is_absolute; /* slices are deadlines on the real `clock`, and not lengths */
    clockid_t clock;
    struct timespec slice;
    bool is_sleep, has_settled, blocks_signals;
    sigset_t signals; /* the thread's own mask */
};

/* Until that virtual time. Its slices are lengths. */
struct timeout preload_timeout_at(int64_t end);

/* `length` and `deadline` may be NULL or invalid. */
struct timeout preload_timeout_after(const void *caller, const struct timespec *length);
struct timeout preload_timeout_until(const void *caller, clockid_t clock, const struct timespec *deadline);

const struct timespec *preload_slice(struct timeout *timeout);

/* For a wait that cannot be repeated: the leader's slice is all of its length. */
const struct timespec *preload_long_slice(struct timeout *timeout);

/* The mask for a slice. Signals are blocked between slices, so that each one interrupts the wait. `wanted` may be NULL.
 */
const sigset_t *preload_slice_signals(struct timeout *timeout, const sigset_t *wanted);

/* After each slice. If it returns false, the wait is finished. Keeps errno. */
bool preload_wait_again(struct timeout *timeout, bool ran_out);

/* Finishes a wait that could have gone on. */
void preload_timeout_finish(struct timeout *timeout);

/* As the system call clock_nanosleep: 0, or -1 and errno. */
int preload_sleep(const void *caller, clockid_t clock, int flags, const struct timespec *time, struct timespec *left);

/* A sleep that neither a signal nor a cancellation ends. */
void preload_sleep_through(int64_t length);

/* Whether a wait is for this descriptor, among others. `set` is the wait's own description of them. */
typedef bool descriptor_test(const void *set, int fd);

/* If the set has the socket of a compositor that owes this thread a frame callback, waits a while for that. */
void preload_await_frame_callback(descriptor_test *includes, const void *set);
