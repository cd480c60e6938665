/*
 * Condition variables. A timed wait cannot go to the C library in slices, as a signal between two of them would be
 * lost. So the waiter is put on a list of ours, which every signal and broadcast also looks at.
 */
#include "core/base/util.h"
#include "preload/interpose.h"
#include "preload/threads.h"
#include "preload/timeline.h"
#include "preload/timeout.h"

#include <errno.h>
#include <pthread.h>
#include <semaphore.h>
#include <threads.h>

#define CURRENT(function) NEXT_VERSION(function, ON_X86_64("GLIBC_2.3.2"))

struct condition_waiter {
    const void *condition;
    pthread_mutex_t *mutex;
    struct timeout *timeout;
    sem_t woken;
    struct condition_waiter *_Atomic next;
};

/* Several, so that the driver's signals seldom meet one that is in use. `first` may be read without the lock. */
static struct waiter_list {
    pthread_mutex_t lock;
    struct condition_waiter *_Atomic first;
} lists[61];

/* Since it last unlocked a mutex. Whom it has signalled can go on only after that. */
static THREAD_LOCAL bool has_signalled;

static struct waiter_list *list_of(const void *condition)
{
    return &lists[(uintptr_t)condition % QB_COUNT(lists)];
}

static void wake(const void *condition, bool all)
{
    struct waiter_list *list = list_of(condition);

    has_signalled = true;
    if (!list->first) {
        return;
    }
    pthread_mutex_lock(&list->lock);
    for (struct condition_waiter *_Atomic *link = &list->first, *waiter; (waiter = *link);) {
        if (waiter->condition != condition) {
            link = &waiter->next;
            continue;
        }
        *link = waiter->next;
        sem_post(&waiter->woken);
        if (!all) {
            break;
        }
    }
    NEXT(pthread_mutex_unlock)(&list->lock);
}

/* Adds the waiter to the end of its list, or takes it out. Returns whether it was there, and so has had no signal. */
static bool relink(struct condition_waiter *waiter, bool add)
{
    struct waiter_list *list = list_of(waiter->condition);
    struct condition_waiter *_Atomic *link = &list->first;

    pthread_mutex_lock(&list->lock);
    while (*link && *link != waiter) {
        link = &(*link)->next;
    }
    bool was_listed = *link != NULL;

    if (add || was_listed) {
        *link = add ? waiter : waiter->next;
    }
    NEXT(pthread_mutex_unlock)(&list->lock);
    return was_listed;
}

/* A cancelled thread has the mutex again, and passes on a signal that it has taken. */
static void cancel_wait(void *cancelled)
{
    struct condition_waiter *waiter = cancelled;

    if (!relink(waiter, false)) {
        wake(waiter->condition, false);
    }
    preload_timeout_finish(waiter->timeout);
    pthread_mutex_lock(waiter->mutex);
}

static void await_signal(struct condition_waiter *waiter)
{
    struct timeout *timeout = waiter->timeout;
    int result;

    do {
        result = NEXT(sem_clockwait)(&waiter->woken, timeout->clock, preload_slice(timeout));
    } while (preload_wait_again(timeout, result != 0));
}

static int wait_on_list(const void *condition, pthread_mutex_t *mutex, struct timeout *timeout)
{
    struct condition_waiter waiter = {.condition = condition, .mutex = mutex, .timeout = timeout};
    int error = errno;

    sem_init(&waiter.woken, 0, 0);
    relink(&waiter, true);

    int result = NEXT(pthread_mutex_unlock)(mutex);

    if (result != 0) {
        relink(&waiter, false);
        return result;
    }
    pthread_cleanup_push(cancel_wait, &waiter);
    await_signal(&waiter);
    pthread_cleanup_pop(0);

    bool timed_out = relink(&waiter, false);

    errno = error;
    result = pthread_mutex_lock(mutex);
    return result == 0 && timed_out ? ETIMEDOUT : result;
}

/*
 * For a variable whose signals may not come our way, the C library does the whole wait in real time. If that has run
 * out but the clock cannot be moved to its end, the program gets a spurious wake-up and waits again.
 */
static int after_real_wait(struct timeout *timeout, int result)
{
    bool goes_on = preload_wait_again(timeout, result == ETIMEDOUT);

    if (goes_on) {
        preload_timeout_finish(timeout);
    }
    if (goes_on && preload_is_leader() && !preload_is_held()) {
        preload_reach(timeout->end);
        return result;
    }
    return goes_on ? 0 : result;
}

/*
 * No function tells which attributes a variable has, and the bits that say so have moved between versions of glibc.
 * They are the only ones that are set in a new variable.
 */
static bool has_attribute(const pthread_cond_t *condition, int (*set)(pthread_condattr_t *, int), int value)
{
    pthread_condattr_t attributes;
    pthread_cond_t sample;
    bool has_it = false;

    pthread_condattr_init(&attributes);
    set(&attributes, value);
    pthread_cond_init(&sample, &attributes);
    for (size_t i = 0; i < sizeof(sample); i++) {
        unsigned char bit = ((const unsigned char *)&sample)[i];

        has_it |= bit && (__atomic_load_n((const unsigned char *)condition + i, __ATOMIC_RELAXED) & bit);
    }
    pthread_cond_destroy(&sample);
    pthread_condattr_destroy(&attributes);
    return has_it;
}

static int wait_until(const void *caller, pthread_cond_t *condition, pthread_mutex_t *mutex, clockid_t clock,
                      const struct timespec *deadline)
{
    struct timeout timeout = preload_timeout_until(caller, clock, deadline);

    if (timeout.length > 0 && (clock == CLOCK_REALTIME || clock == CLOCK_MONOTONIC) && !preload_is_alone() &&
        !has_attribute(condition, pthread_condattr_setpshared, PTHREAD_PROCESS_SHARED)) {
        return wait_on_list(condition, mutex, &timeout);
    }
    return after_real_wait(&timeout,
                           NEXT(pthread_cond_clockwait)(condition, mutex, clock, preload_long_slice(&timeout)));
}

int pthread_cond_clockwait(pthread_cond_t *condition, pthread_mutex_t *mutex, clockid_t clock,
                           const struct timespec *deadline)
{
    return wait_until(CALLER, condition, mutex, clock, deadline);
}

int pthread_cond_timedwait(pthread_cond_t *condition, pthread_mutex_t *mutex, const struct timespec *deadline)
{
    bool is_monotonic = has_attribute(condition, pthread_condattr_setclock, CLOCK_MONOTONIC);

    return wait_until(CALLER, condition, mutex, is_monotonic ? CLOCK_MONOTONIC : CLOCK_REALTIME, deadline);
}

int pthread_cond_signal(pthread_cond_t *condition)
{
    wake(condition, false);
    return CURRENT(pthread_cond_signal)(condition);
}

int pthread_cond_broadcast(pthread_cond_t *condition)
{
    wake(condition, true);
    return CURRENT(pthread_cond_broadcast)(condition);
}

int pthread_mutex_unlock(pthread_mutex_t *mutex)
{
    int result = NEXT(pthread_mutex_unlock)(mutex);

    if (has_signalled) {
        has_signalled = false;
        preload_after_wake(CALLER);
    }
    return result;
}

/* glibc's C11 types are its POSIX ones under other names. */

int cnd_timedwait(cnd_t *condition, mtx_t *mutex, const struct timespec *deadline)
{
    int result = wait_until(CALLER, (pthread_cond_t *)condition, (pthread_mutex_t *)mutex, CLOCK_REALTIME, deadline);

    return result == 0 ? thrd_success : result == ETIMEDOUT ? thrd_timedout : thrd_error;
}

int cnd_signal(cnd_t *condition)
{
    wake(condition, false);
    return NEXT(cnd_signal)(condition);
}

int cnd_broadcast(cnd_t *condition)
{
    wake(condition, true);
    return NEXT(cnd_broadcast)(condition);
}

#ifdef __x86_64__
/* A variable of the first version is a pointer to one of today's. A reference without a version gets these too. */
__typeof__(pthread_cond_timedwait) first_cond_timedwait;
__typeof__(pthread_cond_signal) first_cond_signal, first_cond_broadcast;
__asm__(".symver first_cond_signal, pthread_cond_signal@GLIBC_2.2.5");
__asm__(".symver first_cond_broadcast, pthread_cond_broadcast@GLIBC_2.2.5");
__asm__(".symver first_cond_timedwait, pthread_cond_timedwait@GLIBC_2.2.5");
__asm__(".symver pthread_cond_timedwait, pthread_cond_timedwait@@@GLIBC_2.3.2");
__asm__(".symver pthread_cond_signal, pthread_cond_signal@@@GLIBC_2.3.2");
__asm__(".symver pthread_cond_broadcast, pthread_cond_broadcast@@@GLIBC_2.3.2");

int first_cond_timedwait(pthread_cond_t *condition, pthread_mutex_t *mutex, const struct timespec *deadline)
{
    struct timeout timeout = preload_timeout_until(CALLER, CLOCK_REALTIME, deadline);

    return after_real_wait(
        &timeout, NEXT_VERSION(pthread_cond_timedwait, "GLIBC_2.2.5")(condition, mutex, preload_long_slice(&timeout)));
}

int first_cond_signal(pthread_cond_t *condition)
{
    return NEXT_VERSION(pthread_cond_signal, "GLIBC_2.2.5")(condition);
}

int first_cond_broadcast(pthread_cond_t *condition)
{
    return NEXT_VERSION(pthread_cond_broadcast, "GLIBC_2.2.5")(condition);
}
#endif

static void forget_waiters(void)
{
    for (size_t i = 0; i < QB_COUNT(lists); i++) {
        pthread_mutex_init(&lists[i].lock, NULL);
        lists[i].first = NULL;
    }
}

__attribute__((constructor)) static void prepare_for_forks(void)
{
    pthread_atfork(NULL, NULL, forget_waiters);
}
