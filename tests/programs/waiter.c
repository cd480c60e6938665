/* Lets each kind of wait run out after 3 ms. Fails unless that much passes on its clock, and no less in real time. */
#include "tests/support/require.h"

#include <dlfcn.h>
#include <linux/futex.h>
#include <poll.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <sys/epoll.h>
#include <sys/select.h>
#include <sys/syscall.h>
#include <threads.h>
#include <unistd.h>

enum { MILLISECONDS = 3, MICROSECONDS = 3000, NANOSECONDS = 3000000 };

static const struct timespec length = {.tv_nsec = NANOSECONDS};
static int (*real_clock_gettime)(clockid_t, struct timespec *);
static struct timespec date, uptime; /* the deadline on the two clocks */
static int64_t start, real_start;
static int passed;

static int64_t nanoseconds(int (*read_clock)(clockid_t, struct timespec *))
{
    struct timespec now;

    read_clock(CLOCK_MONOTONIC, &now);
    return now.tv_sec * 1000000000 + now.tv_nsec;
}

static void begin(void)
{
    clock_gettime(CLOCK_REALTIME, &date);
    clock_gettime(CLOCK_MONOTONIC, &uptime);
    date.tv_nsec += NANOSECONDS;
    uptime.tv_nsec += NANOSECONDS;
    start = nanoseconds(clock_gettime);
    real_start = nanoseconds(real_clock_gettime);
}

static void end(const char *call)
{
    long long seen = nanoseconds(clock_gettime) - start, real = nanoseconds(real_clock_gettime) - real_start;

    REQUIRE(seen == NANOSECONDS && real >= NANOSECONDS, "%s took %lld ns, and really %lld", call, seen, real);
    passed++;
}

#define CHECK(call) (begin(), (void)(call), end(#call))

static void sleeps(void)
{
    CHECK(usleep(MICROSECONDS));
    CHECK(nanosleep(&length, NULL));
    CHECK(thrd_sleep(&length, NULL));
    CHECK(clock_nanosleep(CLOCK_MONOTONIC, 0, &length, NULL));
    CHECK(clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &uptime, NULL));
    CHECK(clock_nanosleep(CLOCK_REALTIME, TIMER_ABSTIME, &date, NULL));
    CHECK(syscall(SYS_nanosleep, &length, NULL));
    CHECK(syscall(SYS_clock_nanosleep, CLOCK_MONOTONIC, TIMER_ABSTIME, &uptime, NULL));
}

static void descriptors(void)
{
    int (*checked_poll)(struct pollfd *, nfds_t, int, size_t) = dlsym(RTLD_DEFAULT, "__poll_chk");
    int epoll = epoll_create1(0);
    struct epoll_event event;
    struct timeval limit = {.tv_usec = MICROSECONDS};

    CHECK(poll(NULL, 0, MILLISECONDS));
    CHECK(checked_poll(NULL, 0, MILLISECONDS, 0));
    CHECK(ppoll(NULL, 0, &length, NULL));
    CHECK(select(0, NULL, NULL, NULL, &limit));
    CHECK(pselect(0, NULL, NULL, NULL, &length, NULL));
    CHECK(epoll_wait(epoll, &event, 1, MILLISECONDS));
    CHECK(epoll_pwait(epoll, &event, 1, MILLISECONDS, NULL));
}

static void conditions(void)
{
    pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
    pthread_cond_t by_date = PTHREAD_COND_INITIALIZER, by_uptime;
    pthread_condattr_t attributes;
    mtx_t c11_mutex;
    cnd_t c11_condition;

    pthread_condattr_init(&attributes);
    pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
    pthread_cond_init(&by_uptime, &attributes);
    pthread_mutex_lock(&mutex);
    CHECK(pthread_cond_timedwait(&by_date, &mutex, &date));
    CHECK(pthread_cond_timedwait(&by_uptime, &mutex, &uptime));
    CHECK(pthread_cond_clockwait(&by_date, &mutex, CLOCK_MONOTONIC, &uptime));
    CHECK(pthread_mutex_timedlock(&mutex, &date));
    CHECK(pthread_mutex_clocklock(&mutex, CLOCK_MONOTONIC, &uptime));
    mtx_init(&c11_mutex, mtx_timed);
    cnd_init(&c11_condition);
    mtx_lock(&c11_mutex);
    CHECK(cnd_timedwait(&c11_condition, &c11_mutex, &date));
    CHECK(mtx_timedlock(&c11_mutex, &date));
}

static pthread_rwlock_t held = PTHREAD_RWLOCK_INITIALIZER;

static void *hold(void *semaphore)
{
    pthread_rwlock_wrlock(&held);
    sem_post(semaphore);
    pause();
    return NULL;
}

static void other_threads(void)
{
    static sem_t semaphore;
    pthread_t thread;
    int word = 0;

    sem_init(&semaphore, 0, 0);
    pthread_create(&thread, NULL, hold, &semaphore);
    sem_wait(&semaphore);
    CHECK(sem_timedwait(&semaphore, &date));
    CHECK(sem_clockwait(&semaphore, CLOCK_MONOTONIC, &uptime));
    CHECK(pthread_rwlock_timedrdlock(&held, &date));
    CHECK(pthread_rwlock_timedwrlock(&held, &date));
    CHECK(pthread_rwlock_clockrdlock(&held, CLOCK_MONOTONIC, &uptime));
    CHECK(pthread_rwlock_clockwrlock(&held, CLOCK_MONOTONIC, &uptime));
    CHECK(pthread_timedjoin_np(thread, NULL, &date));
    CHECK(pthread_clockjoin_np(thread, NULL, CLOCK_MONOTONIC, &uptime));
    CHECK(syscall(SYS_futex, &word, FUTEX_WAIT_PRIVATE, 0, &length));
    CHECK(syscall(SYS_futex, &word, FUTEX_WAIT_BITSET_PRIVATE, 0, &uptime, NULL, -1));
    CHECK(syscall(SYS_futex, &word, FUTEX_WAIT_BITSET | FUTEX_CLOCK_REALTIME, 0, &date, NULL, -1));
}

static void signals(void)
{
    sigset_t alarm;
    timer_t timer;

    sigemptyset(&alarm);
    sigaddset(&alarm, SIGALRM);
    sigprocmask(SIG_BLOCK, &alarm, NULL);
    CHECK(sigtimedwait(&alarm, NULL, &length));

    REQUIRE(timer_create(CLOCK_REALTIME, NULL, &timer) == 0, "no timer");
    begin();
    timer_settime(timer, TIMER_ABSTIME, &(struct itimerspec){.it_value = date}, NULL);
    sigwaitinfo(&alarm, NULL);
    REQUIRE(nanoseconds(real_clock_gettime) - real_start >= NANOSECONDS, "the timer's signal came early");
}

int main(void)
{
    real_clock_gettime = dlsym(dlopen("libc.so.6", RTLD_LAZY), "clock_gettime");
    signals();
    sleeps();
    descriptors();
    conditions();
    other_threads();
    printf("%d kinds\n", passed);
    return 0;
}
