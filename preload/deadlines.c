/* Waits for a lock, a thread, a message or a signal that have a time limit. */
#include "preload/interpose.h"
#include "preload/timeline.h"
#include "preload/timeout.h"

#include <errno.h>
#include <mqueue.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <threads.h>

/* The body of a function with a `deadline` on `clock`. `expired` tells from `result` whether `call` timed out. */
#define WAIT_UNTIL(clock, call, expired)                                                                               \
    struct timeout timeout = preload_timeout_until(CALLER, clock, deadline);                                           \
    __typeof__(call) result;                                                                                           \
    do {                                                                                                               \
        deadline = preload_slice(&timeout);                                                                            \
        result = call;                                                                                                 \
    } while (preload_wait_again(&timeout, expired));                                                                   \
    return result

#define RETURNED_TIMEOUT (result == ETIMEDOUT)
#define FAILED_WITH_TIMEOUT (result < 0 && errno == ETIMEDOUT)

int pthread_mutex_timedlock(pthread_mutex_t *mutex, const struct timespec *deadline)
{
    WAIT_UNTIL(CLOCK_REALTIME, NEXT(pthread_mutex_timedlock)(mutex, deadline), RETURNED_TIMEOUT);
}

int pthread_mutex_clocklock(pthread_mutex_t *mutex, clockid_t clock, const struct timespec *deadline)
{
    WAIT_UNTIL(clock, NEXT(pthread_mutex_clocklock)(mutex, clock, deadline), RETURNED_TIMEOUT);
}

int pthread_rwlock_timedrdlock(pthread_rwlock_t *lock, const struct timespec *deadline)
{
    WAIT_UNTIL(CLOCK_REALTIME, NEXT(pthread_rwlock_timedrdlock)(lock, deadline), RETURNED_TIMEOUT);
}

int pthread_rwlock_timedwrlock(pthread_rwlock_t *lock, const struct timespec *deadline)
{
    WAIT_UNTIL(CLOCK_REALTIME, NEXT(pthread_rwlock_timedwrlock)(lock, deadline), RETURNED_TIMEOUT);
}

int pthread_rwlock_clockrdlock(pthread_rwlock_t *lock, clockid_t clock, const struct timespec *deadline)
{
    WAIT_UNTIL(clock, NEXT(pthread_rwlock_clockrdlock)(lock, clock, deadline), RETURNED_TIMEOUT);
}

int pthread_rwlock_clockwrlock(pthread_rwlock_t *lock, clockid_t clock, const struct timespec *deadline)
{
    WAIT_UNTIL(clock, NEXT(pthread_rwlock_clockwrlock)(lock, clock, deadline), RETURNED_TIMEOUT);
}

int pthread_timedjoin_np(pthread_t thread, void **value, const struct timespec *deadline)
{
    WAIT_UNTIL(CLOCK_REALTIME, NEXT(pthread_timedjoin_np)(thread, value, deadline), RETURNED_TIMEOUT);
}

int pthread_clockjoin_np(pthread_t thread, void **value, clockid_t clock, const struct timespec *deadline)
{
    WAIT_UNTIL(clock, NEXT(pthread_clockjoin_np)(thread, value, clock, deadline), RETURNED_TIMEOUT);
}

int sem_timedwait(sem_t *semaphore, const struct timespec *deadline)
{
    WAIT_UNTIL(CLOCK_REALTIME, NEXT(sem_timedwait)(semaphore, deadline), FAILED_WITH_TIMEOUT);
}

int sem_clockwait(sem_t *semaphore, clockid_t clock, const struct timespec *deadline)
{
    WAIT_UNTIL(clock, NEXT(sem_clockwait)(semaphore, clock, deadline), FAILED_WITH_TIMEOUT);
}

int mtx_timedlock(mtx_t *mutex, const struct timespec *deadline)
{
    WAIT_UNTIL(CLOCK_REALTIME, NEXT(mtx_timedlock)(mutex, deadline), result == thrd_timedout);
}

ssize_t mq_timedreceive(mqd_t queue, char *message, size_t size, unsigned *priority, const struct timespec *deadline)
{
    WAIT_UNTIL(CLOCK_REALTIME, NEXT(mq_timedreceive)(queue, message, size, priority, deadline), FAILED_WITH_TIMEOUT);
}

int mq_timedsend(mqd_t queue, const char *message, size_t size, unsigned priority, const struct timespec *deadline)
{
    WAIT_UNTIL(CLOCK_REALTIME, NEXT(mq_timedsend)(queue, message, size, priority, deadline), FAILED_WITH_TIMEOUT);
}

int sigtimedwait(const sigset_t *signals, siginfo_t *info, const struct timespec *length)
{
    struct timeout timeout = preload_timeout_after(CALLER, length);
    int result;

    do {
        result = NEXT(sigtimedwait)(signals, info, preload_slice(&timeout));
    } while (preload_wait_again(&timeout, result < 0 && errno == EAGAIN));
    return result;
}

/* A timer that sends a signal runs in real time, but its deadline is virtual. Only its size tells its clock. */
static int set_timer(const void *caller, __typeof__(timer_settime) *set, timer_t timer, int flags,
                     const struct itimerspec *setting, struct itimerspec *old)
{
    int64_t deadline = setting && timespec_is_valid(&setting->it_value) ? nanoseconds_of(&setting->it_value) : 0;

    if (!(flags & TIMER_ABSTIME) || deadline == 0 || !preload_is_program(caller)) {
        return set(timer, flags, setting, old);
    }
    clockid_t clock = deadline > preload_origin(CLOCK_REALTIME) / 2 ? CLOCK_REALTIME : CLOCK_MONOTONIC;
    int64_t left = later(deadline - preload_origin(clock) - preload_now(), 0);

    return set(timer, flags, &(struct itimerspec){setting->it_interval, timespec_of(preload_real_time(clock) + left)},
               old);
}

int timer_settime(timer_t timer, int flags, const struct itimerspec *setting, struct itimerspec *old)
{
    return set_timer(CALLER, NEXT_VERSION(timer_settime, ON_X86_64("GLIBC_2.3.3")), timer, flags, setting, old);
}

#ifdef __x86_64__
/* A timer of the first version is an index into a table of the C library's. */
__typeof__(timer_settime) first_timer_settime, second_timer_settime;
__asm__(".symver first_timer_settime, timer_settime@GLIBC_2.2.5");
__asm__(".symver second_timer_settime, timer_settime@GLIBC_2.3.3");
__asm__(".symver timer_settime, timer_settime@@@GLIBC_2.34");

int first_timer_settime(timer_t timer, int flags, const struct itimerspec *setting, struct itimerspec *old)
{
    return set_timer(CALLER, NEXT_VERSION(timer_settime, "GLIBC_2.2.5"), timer, flags, setting, old);
}

int second_timer_settime(timer_t timer, int flags, const struct itimerspec *setting, struct itimerspec *old)
{
    return set_timer(CALLER, NEXT_VERSION(timer_settime, "GLIBC_2.3.3"), timer, flags, setting, old);
}
#endif
