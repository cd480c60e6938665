/* System calls made through syscall(), as GLib, libstdc++ and Rust make them. */
#include "preload/caller.h"
#include "preload/clocks.h"
#include "preload/entropy.h"
#include "preload/next.h"
#include "preload/sleeps.h"
#include "preload/timeout.h"

#include <errno.h>
#include <linux/futex.h>
#include <stdarg.h>
#include <sys/syscall.h>
#include <unistd.h>

static long futex(const void *caller, const long *arguments)
{
    int operation = (int)arguments[1];
    const struct timespec *limit = (const struct timespec *)arguments[3];
    struct timeout timeout = {0};

    if ((operation & FUTEX_CMD_MASK) == FUTEX_WAIT) {
        timeout = preload_timeout_after(caller, limit);
    } else if ((operation & FUTEX_CMD_MASK) == FUTEX_WAIT_BITSET) {
        clockid_t clock = operation & FUTEX_CLOCK_REALTIME ? CLOCK_REALTIME : CLOCK_MONOTONIC;

        limit = preload_timeout_until(&timeout, caller, clock, limit);
    }
    long result = NEXT(syscall)(SYS_futex, arguments[0], arguments[1], arguments[2], limit, arguments[4], arguments[5]);

    preload_timeout_finish(&timeout, result < 0 && errno == ETIMEDOUT);
    return result;
}

static long result_of(int error)
{
    if (error != 0) {
        errno = error;
    }
    return error != 0 ? -1 : 0;
}

long syscall(long number, ...)
{
    long arguments[6];
    va_list list;

    /* As in the C library's own, all six are fetched, however many were passed. */
    va_start(list, number);
    for (int i = 0; i < 6; i++) {
        arguments[i] = va_arg(list, long);
    }
    va_end(list);

    switch (number) {
    case SYS_futex:
        return futex(CALLER, arguments);
    case SYS_clock_gettime:
        return preload_clock_gettime(CALLER, (clockid_t)arguments[0], (void *)arguments[1]);
    case SYS_gettimeofday:
        return preload_gettimeofday(CALLER, (void *)arguments[0], (void *)arguments[1]);
    case SYS_nanosleep:
        return result_of(
            preload_clock_nanosleep(CALLER, CLOCK_MONOTONIC, 0, (void *)arguments[0], (void *)arguments[1]));
    case SYS_clock_nanosleep:
        return result_of(preload_clock_nanosleep(CALLER, (clockid_t)arguments[0], (int)arguments[1],
                                                 (void *)arguments[2], (void *)arguments[3]));
    case SYS_getrandom:
        return preload_getrandom(CALLER, (void *)arguments[0], (size_t)arguments[1], (unsigned)arguments[2]);
    default:
        return NEXT(syscall)(number, arguments[0], arguments[1], arguments[2], arguments[3], arguments[4],
                             arguments[5]);
    }
}
