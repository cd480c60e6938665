#include "preload/timers.h"

#include "core/base/util.h"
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
#define HELD_BACK SECOND

struct timer {
    _Atomic int fd;
    int epoll_fd; /* that watches it, or -1 */
    clockid_t clock;
    bool armed;
    bool readable; /* it is due, and the kernel knows */
    int64_t due, interval;
};

/* `count` and each `fd` may be read without the lock. A closed timer's place is noticed and reused later. */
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
    int64_t left = timer->armed ? timer->due - preload_read_time() : 0;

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
            timer->armed = timer->readable = false;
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

/* Of the timers that a wait includes, lets only the first expire, and only if the wait lasts that long. */
static void prepare_timers(struct descriptor_wait *wait, int64_t length, descriptor_test *includes, const void *set)
{
    struct timer *first = NULL;

    for (struct timer *timer = timers; timer < timers + count; timer++) {
        if (timer->fd < 0 || !timer->armed || timer->readable ||
            !(includes(set, timer->fd) || (timer->epoll_fd >= 0 && includes(set, timer->epoll_fd)))) {
            continue;
        }
        if (length == 0) {
            preload_read_time(); /* to poll a timer in a loop is to spin on the clock */
        }
        set_kernel_timer(timer, HELD_BACK + (length < 0 || length > HELD_BACK ? HELD_BACK : length));
        first = !first || timer->due < first->due ? timer : first;
    }
    if (first && !first->readable && (length < 0 || first->due - preload_now() <= length)) {
        wait->timer_fd = first->fd;
        wait->timer_timeout = preload_timeout_of(first->due - preload_now());
        set_kernel_timer(first, 0);
    }
}

struct descriptor_wait preload_descriptor_wait_begin(const void *caller, int64_t length, descriptor_test *includes,
                                                     const void *set)
{
    struct descriptor_wait wait = {.timer_fd = -1};

    if ((length > 0 || count > 0) && preload_is_program(caller)) {
        int error = errno;

        if (length != 0) {
            preload_await_frame_callback(includes, set);
        }
        if (count > 0) {
            pthread_mutex_lock(&lock);
            prepare_timers(&wait, length, includes, set);
            pthread_mutex_unlock(&lock);
        }
        wait.timeout = preload_timeout_of(length);
        errno = error;
    }
    return wait;
}

int preload_descriptor_wait_finish(const struct descriptor_wait *wait, int result)
{
    int error = errno;
    bool by_timer = wait->timer_fd >= 0 && result > 0 && await_input(wait->timer_fd, 0);

    preload_timeout_finish(&wait->timer_timeout, by_timer);
    struct timer *timer = by_timer ? lock_timer(wait->timer_fd) : NULL;
    if (timer) {
        timer->readable = timer->armed && timer->due <= preload_now();
        pthread_mutex_unlock(&lock);
    }
    if (!by_timer) {
        preload_timeout_finish(&wait->timeout, result == 0);
    }
    errno = error;
    return result;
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

/* Does the read and returns true, if `fd` is a timer of the program's. */
static bool read_timer(int fd, void *buffer, size_t size, ssize_t *result)
{
    uint64_t expiries = 0;
    struct timer *timer = size >= sizeof(expiries) ? lock_timer(fd) : NULL;

    if (!timer) {
        return false;
    }
    bool blocks = !(fcntl(fd, F_GETFL) & O_NONBLOCK);

    if (timer->readable) {
        preload_reach(timer->due); /* another thread may have found it due */
    }
    preload_read_time();
    expiries = take_expiries(timer);
    while (expiries == 0 && blocks) {
        set_kernel_timer(timer, 0);
        pthread_mutex_unlock(&lock);
        *result = NEXT(read)(fd, buffer, size);
        timer = *result > 0 ? lock_timer(fd) : NULL;
        if (!timer) {
            return true;
        }
        preload_reach(timer->armed ? timer->due : 0);
        expiries = take_expiries(timer);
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
