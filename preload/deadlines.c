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
    struct timeout timeout;                                                                                            \
    deadline = preload_timeout_until(&timeout, CALLER, clock, deadline);                                               \
    __typeof__(call) result = call;                                                                                    \
    preload_timeout_finish(&timeout, expired);                                                                         \
    return result

#define RETURNED_TIMEOUT (result == ETIMEDOUT)
#define FAILED_WITH_TIMEOUT (result < 0 && errno == ETIMEDOUT)

/*
 * No function tells which clock a condition variable has, and the bit that says so has moved between versions of glibc.
 * It is the only one that is set in a new variable for CLOCK_MONOTONIC.
 */
static clockid_t clock_of(const pthread_cond_t *condition)
{
    pthread_condattr_t attributes;
    pthread_cond_t sample;
    bool is_monotonic = false;

    pthread_condattr_init(&attributes);
    pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
    pthread_cond_init(&sample, &attributes);
    for (size_t i = 0; i < sizeof(sample); i++) {
        unsigned char bit = ((const unsigned char *)&sample)[i];

        is_monotonic |= bit && (__atomic_load_n((const unsigned char *)condition + i, __ATOMIC_RELAXED) & bit);
    }
    pthread_cond_destroy(&sample);
    pthread_condattr_destroy(&attributes);
    return is_monotonic ? CLOCK_MONOTONIC : CLOCK_REALTIME;
}

/* pthread_cond_timedwait has two versions, of which dlsym may find the obsolete one. */
int pthread_cond_timedwait(pthread_cond_t *condition, pthread_mutex_t *mutex, const struct timespec *deadline)
{
    clockid_t clock = clock_of(condition);

    WAIT_UNTIL(clock, NEXT(pthread_cond_clockwait)(condition, mutex, clock, deadline), RETURNED_TIMEOUT);
}

int pthread_cond_clockwait(pthread_cond_t *condition, pthread_mutex_t *mutex, clockid_t clock,
                           const struct timespec *deadline)
{
    WAIT_UNTIL(clock, NEXT(pthread_cond_clockwait)(condition, mutex, clock, deadline), RETURNED_TIMEOUT);
}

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

int cnd_timedwait(cnd_t *condition, mtx_t *mutex, const struct timespec *deadline)
{
    WAIT_UNTIL(CLOCK_REALTIME, NEXT(cnd_timedwait)(condition, mutex, deadline), result == thrd_timedout);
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
    int result = NEXT(sigtimedwait)(signals, info, length);

    preload_timeout_finish(&timeout, result < 0 && errno == EAGAIN);
    return result;
}

/* A timer that sends a signal runs in real time, but its deadline is virtual. Only its size tells its clock. */
int timer_settime(timer_t timer, int flags, const struct itimerspec *setting, struct itimerspec *old)
{
    if (!(flags & TIMER_ABSTIME) || !setting || !timespec_is_valid(&setting->it_value) ||
        nanoseconds_of(&setting->it_value) == 0) {
        return NEXT(timer_settime)(timer, flags, setting, old);
    }
    bool is_date = nanoseconds_of(&setting->it_value) > preload_origin(CLOCK_REALTIME) / 2;
    struct itimerspec real = *setting;
    struct timeout timeout;

    real.it_value =
        *preload_timeout_until(&timeout, CALLER, is_date ? CLOCK_REALTIME : CLOCK_MONOTONIC, &setting->it_value);
    return NEXT(timer_settime)(timer, flags, &real, old);
}
