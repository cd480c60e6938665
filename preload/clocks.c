/* The functions that read a clock, and syscall(), through which GLib, libstdc++ and Rust reach the kernel. */
#include "preload/frames.h"
#include "preload/interpose.h"
#include "preload/random.h"
#include "preload/tasks.h"
#include "preload/timeline.h"
#include "preload/timeout.h"

#include <errno.h>
#include <linux/futex.h>
#include <linux/seccomp.h>
#include <stdarg.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <sys/timeb.h>
#include <sys/times.h>
#include <unistd.h>

static int64_t read_virtual(const void *caller, clockid_t clock)
{
    preload_note_clock_call(caller);
    return preload_origin(clock) + preload_read_time();
}

static int64_t read_clock(const void *caller, clockid_t clock)
{
    return preload_is_program(caller) ? read_virtual(caller, clock) : preload_real_time(clock);
}

/* The real call comes first in these, for its errors. */

static int clock_gettime_for(const void *caller, clockid_t clock, struct timespec *time)
{
    int result = NEXT(clock_gettime)(clock, time);

    if (result == 0 && preload_origin(clock) >= 0 && preload_is_program(caller)) {
        *time = timespec_of(read_virtual(caller, clock));
    }
    return result;
}

static int gettimeofday_for(const void *caller, struct timeval *time, void *zone)
{
    struct timeval unused;
    int result = NEXT(gettimeofday)(time ? time : &unused, zone);

    if (result == 0 && time && preload_is_program(caller)) {
        struct timespec now = timespec_of(read_virtual(caller, CLOCK_REALTIME));

        *time = (struct timeval){.tv_sec = now.tv_sec, .tv_usec = (suseconds_t)(now.tv_nsec / MICROSECOND)};
    }
    return result;
}

int clock_gettime(clockid_t clock, struct timespec *time)
{
    return clock_gettime_for(CALLER, clock, time);
}

/* Under a name of its own, as the C library's header lets the compiler assume that `time` is not NULL. */
int time_of_day(struct timeval *time, void *zone) __asm__("gettimeofday");
int time_of_day(struct timeval *time, void *zone)
{
    return gettimeofday_for(CALLER, time, zone);
}

time_t time(time_t *result)
{
    time_t now = (time_t)(read_clock(CALLER, CLOCK_REALTIME) / SECOND);

    if (result) {
        *result = now;
    }
    return now;
}

int timespec_get(struct timespec *time, int base)
{
    if (base != TIME_UTC) {
        return NEXT(timespec_get)(time, base);
    }
    *time = timespec_of(read_clock(CALLER, CLOCK_REALTIME));
    return base;
}

int ftime(struct timeb *time)
{
    int64_t now = read_clock(CALLER, CLOCK_REALTIME);

    *time = (struct timeb){.time = (time_t)(now / SECOND), .millitm = (unsigned short)(now % SECOND / MILLISECOND)};
    return 0;
}

clock_t clock(void)
{
    return (clock_t)(read_clock(CALLER, CLOCK_PROCESS_CPUTIME_ID) / (SECOND / CLOCKS_PER_SEC));
}

clock_t times(struct tms *used)
{
    if (!preload_is_program(CALLER)) {
        return NEXT(times)(used);
    }
    int64_t tick = SECOND / sysconf(_SC_CLK_TCK);
    int64_t now = read_virtual(CALLER, CLOCK_PROCESS_CPUTIME_ID);
    struct tms *volatile wanted = used; /* Linux accepts NULL, whatever the header says */

    if (wanted) {
        *wanted = (struct tms){.tms_utime = (clock_t)(now / tick)};
    }
    return (clock_t)((preload_origin(CLOCK_MONOTONIC) + now) / tick);
}

/* std::chrono's clocks. Without these, a driver written in C++ would seem to be libstdc++, and get virtual time. */

int64_t steady_clock_now(void) __asm__("_ZNSt6chrono3_V212steady_clock3nowEv");
int64_t steady_clock_now(void)
{
    return read_clock(CALLER, CLOCK_MONOTONIC);
}

int64_t system_clock_now(void) __asm__("_ZNSt6chrono3_V212system_clock3nowEv");
int64_t system_clock_now(void)
{
    return read_clock(CALLER, CLOCK_REALTIME);
}

static long futex(const void *caller, const long *arguments)
{
    int operation = (int)arguments[1];
    const struct timespec *limit = (const struct timespec *)arguments[3];
    struct timeout timeout = {.given = limit};

    if ((operation & FUTEX_CMD_MASK) == FUTEX_WAIT) {
        timeout = preload_timeout_after(caller, limit);
    } else if ((operation & FUTEX_CMD_MASK) == FUTEX_WAIT_BITSET) {
        clockid_t clock = operation & FUTEX_CLOCK_REALTIME ? CLOCK_REALTIME : CLOCK_MONOTONIC;

        timeout = preload_timeout_until(caller, clock, limit);
    }
    long result;

    do {
        result = NEXT(syscall)(SYS_futex, arguments[0], arguments[1], arguments[2], preload_slice(&timeout),
                               arguments[4], arguments[5]);
    } while (preload_wait_again(&timeout, result < 0 && errno == ETIMEDOUT));
    if (result > 0) {
        preload_after_wake(caller);
    }
    return result;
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

    if (number == SYS_seccomp && (int)arguments[0] == SECCOMP_SET_MODE_FILTER && arguments[2] != 0) {
        preload_note_sandbox();
    }
    switch (number) {
    case SYS_futex:
        return futex(CALLER, arguments);
    case SYS_clock_gettime:
        return clock_gettime_for(CALLER, (clockid_t)arguments[0], (void *)arguments[1]);
    case SYS_gettimeofday:
        return gettimeofday_for(CALLER, (void *)arguments[0], (void *)arguments[1]);
    case SYS_nanosleep:
        return preload_sleep(CALLER, CLOCK_MONOTONIC, 0, (void *)arguments[0], (void *)arguments[1]);
    case SYS_clock_nanosleep:
        return preload_sleep(CALLER, (clockid_t)arguments[0], (int)arguments[1], (void *)arguments[2],
                             (void *)arguments[3]);
    case SYS_getrandom:
        return preload_getrandom(CALLER, (void *)arguments[0], (size_t)arguments[1], (unsigned)arguments[2]);
    default:
        return NEXT(syscall)(number, arguments[0], arguments[1], arguments[2], arguments[3], arguments[4],
                             arguments[5]);
    }
}
