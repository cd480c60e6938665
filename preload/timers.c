#include "preload/timers.h"

#include "core/base/util.h"
#include "preload/frames.h"
#include "preload/interpose.h"
#include "preload/random.h"
#include "preload/timeline.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <pthread.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/timerfd.h>
#include <unistd.h>

/* How much later the kernel's timer is set when it must not end the coming wait. */
#define HELD_BACK (2 * SECOND)

struct timer {
    _Atomic int fd;
    int epoll_fd; /* that watches it, or -1 */
    clockid_t clock;
    _Atomic bool armed;
    bool readable; /* it is due, and the kernel knows */
    _Atomic int64_t due;
    int64_t interval;
};

/* `count` and the atomic members may be read without the lock. A closed timer's place is noticed and reused later. */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct timer timers[256];
static _Atomic size_t count;

static bool await_input(int fd, int milliseconds)
{
    return NEXT(poll)(&(struct pollfd){.fd = fd, .events = POLLIN}, 1, milliseconds) > 0;
}

/* Also sets errno. */
static bool is_timerfd(int fd, struct itimerspec *setting)
{
    return NEXT(timerfd_gettime)(fd, setting) == 0;
}

/* Returns with the lock held, unless it returns NULL. */
static struct timer *lock_timer(int fd)
{
    for (size_t i = 0; fd >= 0 && i < count; i++) {
        if (timers[i].fd != fd) {
            continue;
        }
        int error = errno;
        pthread_mutex_lock(&lock);
        if (timers[i].fd == fd && is_timerfd(fd, &(struct itimerspec){0})) {
            return &timers[i];
        }
        atomic_compare_exchange_strong(&timers[i].fd, &(int){fd}, -1);
        pthread_mutex_unlock(&lock);
        errno = error;
    }
    return NULL;
}

static struct timer *free_place(void)
{
    for (size_t i = 0; i < count; i++) {
        if (timers[i].fd < 0 || !is_timerfd(timers[i].fd, &(struct itimerspec){0})) {
            return &timers[i];
        }
    }
    return count < QB_COUNT(timers) ? &timers[count] : NULL;
}

/* This also forgets any expiry that has not been read. */
static void set_kernel_timer(struct timer *timer, int64_t delay)
{
    int64_t left = timer->due - preload_now();
    struct itimerspec setting = {.it_interval = timespec_of(timer->interval)};

    timer->readable = timer->armed && left <= 0;
    if (timer->armed) {
        setting.it_value = timespec_of(left > 0 ? left + delay : 1);
    }
    if (NEXT(timerfd_settime)(timer->fd, 0, &setting, NULL) == 0 && timer->readable) {
        /* Even a nanosecond has to pass. The limit is for another thread that reads it first. */
        await_input(timer->fd, 100);
    }
}

static struct itimerspec setting_of(const struct timer *timer)
{
    int64_t left = timer->armed ? timer->due - preload_now() : 0;

    if (timer->armed && left <= 0) {
        left = timer->interval > 0 ? timer->interval + left % timer->interval : 0;
    }
    return (struct itimerspec){.it_value = timespec_of(left), .it_interval = timespec_of(timer->interval)};
}

int timerfd_create(clockid_t clock, int flags)
{
    int fd = NEXT(timerfd_create)(clock, flags);
    struct timer *closed = lock_timer(fd);

    if (closed) {
        closed->fd = -1;
        pthread_mutex_unlock(&lock);
    }
    if (fd >= 0 && preload_is_program(CALLER)) {
        pthread_mutex_lock(&lock);
        struct timer *timer = free_place();
        if (timer) {
            timer->epoll_fd = -1;
            timer->clock = clock;
            timer->armed = false;
            timer->readable = false;
            timer->interval = 0;
            timer->fd = fd;
            count += timer == &timers[count];
        }
        pthread_mutex_unlock(&lock);
    }
    return fd;
}

int timerfd_settime(int fd, int flags, const struct itimerspec *setting, struct itimerspec *old)
{
    bool valid = setting && timespec_is_valid(&setting->it_value) && timespec_is_valid(&setting->it_interval) &&
                 !(flags & ~(TFD_TIMER_ABSTIME | TFD_TIMER_CANCEL_ON_SET));
    struct timer *timer = valid ? lock_timer(fd) : NULL;

    if (!timer) {
        return NEXT(timerfd_settime)(fd, flags, setting, old);
    }
    int64_t value = nanoseconds_of(&setting->it_value), interval = nanoseconds_of(&setting->it_interval);

    if (old) {
        *old = setting_of(timer);
    }
    timer->armed = value > 0;
    timer->due = flags & TFD_TIMER_ABSTIME ? value - preload_origin(timer->clock) : value + preload_now();
    timer->interval = interval;
    set_kernel_timer(timer, 0);
    pthread_mutex_unlock(&lock);
    return 0;
}

int timerfd_gettime(int fd, struct itimerspec *setting)
{
    struct timer *timer = setting ? lock_timer(fd) : NULL;

    if (!timer) {
        return NEXT(timerfd_gettime)(fd, setting);
    }
    *setting = setting_of(timer);
    pthread_mutex_unlock(&lock);
    preload_read_time(); /* to ask in a loop is to spin on the clock */
    return 0;
}

int epoll_ctl(int epoll_fd, int operation, int fd, struct epoll_event *event)
{
    int result = NEXT(epoll_ctl)(epoll_fd, operation, fd, event);
    struct timer *timer = result == 0 ? lock_timer(fd) : NULL;

    if (timer) {
        timer->epoll_fd = operation == EPOLL_CTL_DEL ? -1 : epoll_fd;
        pthread_mutex_unlock(&lock);
    }
    return result;
}

/*
 * Makes the wait's timers that are due readable, and keeps the kernel's off the others.
 * Returns when the first of those is due, or INT64_MAX.
 */
static int64_t prepare_timers(const struct descriptor_wait *wait)
{
    int64_t first = INT64_MAX;

    if (count == 0) {
        return first;
    }
    pthread_mutex_lock(&lock);
    for (struct timer *timer = timers; timer < timers + count; timer++) {
        if (timer->fd < 0 || !timer->armed || timer->readable ||
            !(wait->includes(wait->set, timer->fd) ||
              (timer->epoll_fd >= 0 && wait->includes(wait->set, timer->epoll_fd)))) {
            continue;
        }
        set_kernel_timer(timer, HELD_BACK);
        first = timer->readable ? first : earlier(first, timer->due);
    }
    pthread_mutex_unlock(&lock);
    return first;
}

/* The part of the wait that lasts until its end or its next timer. */
static void start_part(struct descriptor_wait *wait)
{
    int64_t end = earlier(wait->end, wait->timer_due);

    wait->timeout = end == INT64_MAX ? (struct timeout){0} : preload_timeout_at(end);
}

bool preload_descriptor_wait_begin(struct descriptor_wait *wait, const void *caller, int64_t length,
                                   descriptor_test *includes, const void *set)
{
    if ((length <= 0 && count == 0) || !preload_is_program(caller)) {
        return false;
    }
    int error = errno;

    if (length != 0) {
        preload_await_frame_callback(includes, set);
    }
    *wait = (struct descriptor_wait){
        .includes = includes, .set = set, .end = length < 0 ? INT64_MAX : preload_now() + length};
    wait->timer_due = prepare_timers(wait);
    if (length == 0 && wait->timer_due != INT64_MAX && preload_read_time() >= wait->timer_due) {
        prepare_timers(wait); /* to poll a timer in a loop is to spin on the clock */
    }
    start_part(wait);
    errno = error;
    return length != 0 && wait->timeout.is_virtual;
}

bool preload_descriptor_wait_again(struct descriptor_wait *wait, int result)
{
    bool part_goes_on = preload_wait_again(&wait->timeout, result == 0);

    if (result != 0) {
        return false;
    }
    int64_t due = prepare_timers(wait);

    if (due == wait->timer_due) {
        return part_goes_on;
    }
    /* A timer has become readable, or another thread has set one. */
    if (part_goes_on) {
        preload_timeout_finish(&wait->timeout);
    }
    wait->timer_due = due;
    start_part(wait);
    return true;
}

/* The expiries since the last read. */
static uint64_t take_expiries(struct timer *timer)
{
    int64_t late = preload_now() - timer->due;
    int64_t expiries = !timer->armed || late < 0 ? 0 : timer->interval > 0 ? 1 + late / timer->interval : 1;

    if (expiries > 0) {
        timer->armed = timer->interval > 0;
        timer->due += expiries * timer->interval;
        set_kernel_timer(timer, 0);
    }
    return (uint64_t)expiries;
}

/*
 * Waits until the timer is due or is set again. Each slice is a read, so that signals have their usual effect. Takes
 * and returns the timer locked, or returns NULL with the result of a read that has failed.
 */
static struct timer *await_expiry(struct timer *timer, void *buffer, ssize_t *result)
{
    int fd = timer->fd;
    int64_t due = timer->due;
    struct timeout timeout = timer->armed ? preload_timeout_at(due) : (struct timeout){0};

    while (timer) {
        const struct timespec *slice = preload_slice(&timeout);

        NEXT(timerfd_settime)
        (fd, 0, &(struct itimerspec){.it_value = timespec_of(slice ? nanoseconds_of(slice) + 1 : 0)}, NULL);
        pthread_mutex_unlock(&lock);
        *result = NEXT(read)(fd, buffer, sizeof(uint64_t));

        bool goes_on = preload_wait_again(&timeout, *result > 0 && timer->due == due && timer->armed);

        timer = *result > 0 ? lock_timer(fd) : NULL;
        if (!goes_on) {
            return timer;
        }
        if (timer && (timer->due != due || !timer->armed)) {
            break;
        }
    }
    preload_timeout_finish(&timeout);
    return timer;
}

/* Does the read and returns true, if `fd` is a timer of the program's. */
static bool read_timer(int fd, void *buffer, size_t size, ssize_t *result)
{
    uint64_t expiries = 0;
    struct timer *timer = size >= sizeof(expiries) ? lock_timer(fd) : NULL;

    if (!timer) {
        return false;
    }
    bool blocks = !(fcntl(fd, F_GETFL) & O_NONBLOCK);

    pthread_mutex_unlock(&lock);
    preload_read_time();
    timer = lock_timer(fd);
    while (timer && (expiries = take_expiries(timer)) == 0 && blocks) {
        timer = await_expiry(timer, buffer, result);
        if (!timer) {
            return true;
        }
    }
    if (!timer) {
        return false;
    }
    pthread_mutex_unlock(&lock);
    if (expiries == 0) {
        errno = EAGAIN;
        *result = -1;
    } else {
        memcpy(buffer, &expiries, sizeof(expiries));
        *result = sizeof(expiries);
    }
    return true;
}

static ssize_t read_for(const void *caller, int fd, void *buffer, size_t size)
{
    bool is_program = preload_is_program(caller);
    ssize_t result;

    if (is_program && read_timer(fd, buffer, size, &result)) {
        return result;
    }
    result = NEXT(read)(fd, buffer, size);
    if (is_program && result > 0) {
        preload_replace_entropy(fd, buffer, (size_t)result);
    }
    return result;
}

/* Under a name of its own, as the C library's headers may define read. */
ssize_t plain_read(int fd, void *buffer, size_t size) __asm__("read");
ssize_t plain_read(int fd, void *buffer, size_t size)
{
    return read_for(CALLER, fd, buffer, size);
}

/* What _FORTIFY_SOURCE makes of read. */
ssize_t checked_read(int fd, void *buffer, size_t size, size_t room) __asm__("__read_chk");
ssize_t checked_read(int fd, void *buffer, size_t size, size_t room)
{
    if (size > room) {
        report_overflow();
    }
    return read_for(CALLER, fd, buffer, size);
}

static void reset_lock(void)
{
    pthread_mutex_init(&lock, NULL);
}

__attribute__((constructor)) static void prepare_for_forks(void)
{
    pthread_atfork(NULL, NULL, reset_lock);
}
