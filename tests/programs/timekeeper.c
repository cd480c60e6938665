/* timekeeper SCENE [DRIVER]   tells the time in one of the ways that programs do, and prints what it sees */
#include "tests/shims/clock_dri.h"
#include "tests/support/require.h"

#include <dlfcn.h>
#include <errno.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <sys/timerfd.h>
#include <sys/times.h>
#include <sys/wait.h>
#include <unistd.h>

static const long millisecond = 1000000;
static const char *driver_path;

/* Since the program began. */
static double elapsed_ms(void)
{
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)(now.tv_sec - 1000) * 1e3 + (double)now.tv_nsec / 1e6;
}

/* Takes real time and no virtual time, as slow drawing does. */
static void dawdle(long milliseconds)
{
    int (*real_usleep)(useconds_t) = dlsym(dlopen("libc.so.6", RTLD_LAZY), "usleep");

    real_usleep((useconds_t)milliseconds * 1000);
}

static void clocks(void)
{
    static const clockid_t ids[] = {CLOCK_REALTIME,  CLOCK_REALTIME_COARSE,    CLOCK_TAI,
                                    CLOCK_MONOTONIC, CLOCK_MONOTONIC_COARSE,   CLOCK_MONOTONIC_RAW,
                                    CLOCK_BOOTTIME,  CLOCK_PROCESS_CPUTIME_ID, CLOCK_THREAD_CPUTIME_ID};
    long long (*steady_clock)(void) = dlsym(RTLD_DEFAULT, "_ZNSt6chrono3_V212steady_clock3nowEv");
    struct timespec now;
    struct timeval day;
    struct tms used;

    usleep(20000);
    dawdle(2);
    for (size_t i = 0; i < QB_COUNT(ids); i++) {
        clock_gettime(ids[i], &now);
        printf("%ld.%09ld\n", now.tv_sec, now.tv_nsec);
    }
    gettimeofday(&day, NULL);
    printf("gettimeofday %ld.%06ld\n", day.tv_sec, day.tv_usec);
    timespec_get(&now, TIME_UTC);
    printf("timespec_get %ld.%09ld\n", now.tv_sec, now.tv_nsec);
    syscall(SYS_clock_gettime, CLOCK_MONOTONIC, &now);
    printf("syscall %ld.%09ld\n", now.tv_sec, now.tv_nsec);
    printf("time %ld, clock %ld, times %ld\n", time(NULL), clock(), times(&used));
    printf("steady_clock %lld\n", steady_clock());
}

static void errors(void)
{
    struct timespec wrong = {.tv_nsec = -1};
    int timer = timerfd_create(CLOCK_MONOTONIC, 0);
    char small[4];

    REQUIRE(clock_gettime(1234, &(struct timespec){0}) < 0 && errno == EINVAL, "clock_gettime");
    REQUIRE(nanosleep(&wrong, NULL) < 0 && errno == EINVAL, "nanosleep");
    REQUIRE(clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &wrong, NULL) == EINVAL, "clock_nanosleep");
    REQUIRE(ppoll(NULL, 0, &wrong, NULL) < 0 && errno == EINVAL, "ppoll");
    REQUIRE(timerfd_settime(timer, 0, &(struct itimerspec){.it_value = wrong}, NULL) < 0 && errno == EINVAL, "timerfd");
    REQUIRE(read(timer, small, sizeof(small)) < 0 && errno == EINVAL, "read");
    REQUIRE(clock_nanosleep(CLOCK_REALTIME, TIMER_ABSTIME, &(struct timespec){0}, NULL) == 0, "a past deadline");
    printf("%g\n", elapsed_ms());
}

static void spin(void)
{
    time_t start = time(NULL);

    while (elapsed_ms() < 5) {
    }
    printf("%g\n", elapsed_ms());
    while (time(NULL) < start + 3600) {
    }
    printf("%ld\n", time(NULL) - start);
}

static void ignore(int signal)
{
    (void)signal;
}

static void interrupted(void)
{
    struct timespec left = {.tv_nsec = 30 * millisecond};

    sigaction(SIGALRM, &(struct sigaction){.sa_handler = ignore}, NULL);
    setitimer(ITIMER_REAL, &(struct itimerval){{.tv_usec = 7000}, {.tv_usec = 7000}}, NULL);
    while (nanosleep(&left, &left) != 0) {
    }
    setitimer(ITIMER_REAL, &(struct itimerval){0}, NULL);
    printf("%g\n", elapsed_ms());
}

static void *write_for_ever(void *fd)
{
    do {
        usleep(1000);
    } while (write(*(int *)fd, "", 1) == 1);
    return NULL;
}

/* An event loop with a timer, and a thread that sleeps and wakes it all the time. */
static void woken(void)
{
    static int ends[2];
    struct timeval limit = {.tv_sec = 600};
    pthread_t thread;
    fd_set readable;
    char byte;

    REQUIRE(pipe(ends) == 0 && pthread_create(&thread, NULL, write_for_ever, &ends[1]) == 0, "no thread");
    FD_ZERO(&readable);
    FD_SET(ends[0], &readable);
    REQUIRE(select(ends[0] + 1, &readable, NULL, NULL, &limit) == 1, "not woken");
    printf("%g, %ld.%06ld left\n", elapsed_ms(), limit.tv_sec, limit.tv_usec);
    for (int left = 30; left > 0; left = 30 - (int)elapsed_ms()) {
        if (poll(&(struct pollfd){.fd = ends[0], .events = POLLIN}, 1, left) > 0) {
            REQUIRE(read(ends[0], &byte, 1) == 1, "no byte");
        }
    }
    printf("%g\n", elapsed_ms());
}

static void *sleep_and_print(void *name)
{
    usleep(3000);
    printf("%s %g\n", (char *)name, elapsed_ms());
    fflush(stdout);
    return NULL;
}

static void family(void)
{
    pthread_t thread;

    usleep(2000);
    pthread_create(&thread, NULL, sleep_and_print, "thread");
    pthread_join(thread, NULL);
    if (fork() == 0) {
        sleep_and_print("child");
        _exit(0);
    }
    wait(NULL);
    printf("main %g\n", elapsed_ms());
}

/* As a browser's content process, it may not open files. */
static void sandboxed(void)
{
    struct sock_filter rules[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_openat, 0, 1),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_KILL_PROCESS),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
    };
    pthread_t thread;

    REQUIRE(prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0 &&
                syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER, 0, &(struct sock_fprog){QB_COUNT(rules), rules}) == 0,
            "no filter");
    pthread_create(&thread, NULL, sleep_and_print, "thread");
    pthread_join(thread, NULL);
}

static void *print_when_told(void *barrier)
{
    pthread_barrier_wait(barrier);
    printf("%ld\n", (long)elapsed_ms() / 1000);
    return NULL;
}

static void idle_worker(void)
{
    pthread_barrier_t barrier;
    pthread_t thread;

    pthread_barrier_init(&barrier, NULL, 2);
    pthread_create(&thread, NULL, print_when_told, &barrier);
    while (elapsed_ms() < 5000) {
    }
    pthread_barrier_wait(&barrier);
    pthread_join(thread, NULL);
}

static int start_timer(int flags, long first_ms, long interval_ms)
{
    int fd = timerfd_create(CLOCK_MONOTONIC, flags);

    timerfd_settime(
        fd, 0, &(struct itimerspec){{.tv_nsec = interval_ms * millisecond}, {.tv_nsec = first_ms * millisecond}}, NULL);
    return fd;
}

static void print_expiries(int fd)
{
    long long expiries = 0;

    REQUIRE(read(fd, &expiries, sizeof(expiries)) == sizeof(expiries) || errno == EAGAIN, "cannot read the timer");
    printf("%lld at %g\n", expiries, elapsed_ms());
}

static void periodic_timer(void)
{
    int fd = start_timer(0, 4, 2);
    struct itimerspec setting;

    dawdle(10);
    print_expiries(fd);
    print_expiries(fd);
    usleep(7000);
    timerfd_gettime(fd, &setting);
    printf("next in %ld\n", setting.it_value.tv_nsec / millisecond);
    print_expiries(fd);
}

static void polled_timers(void)
{
    struct pollfd fds[] = {{start_timer(TFD_NONBLOCK, 5, 0), POLLIN, 0}, {start_timer(TFD_NONBLOCK, 6, 0), POLLIN, 0}};
    static const int timeouts[] = {0, 2, -1, 100, 3};

    for (size_t i = 0; i < QB_COUNT(timeouts); i++) {
        dawdle(7);
        printf("%d ready: ", poll(fds, 2, timeouts[i]));
        print_expiries(fds[fds[1].revents != 0].fd);
    }
    fds[0].fd = start_timer(0, 2, 0);
    while (poll(fds, 1, 0) == 0) {
    }
    printf("spun to %g\n", elapsed_ms());
}

static void epolled_timer(void)
{
    int epoll = epoll_create1(0), fd = timerfd_create(CLOCK_REALTIME, 0), ends[2];
    struct epoll_event event = {.events = EPOLLIN | EPOLLET};
    char text[8];

    epoll_ctl(epoll, EPOLL_CTL_ADD, fd, &event);
    timerfd_settime(fd, TFD_TIMER_ABSTIME, &(struct itimerspec){.it_value = {time(NULL), 4 * millisecond}}, NULL);
    dawdle(6);
    for (int i = 0; i < 3; i++) {
        int ready = epoll_wait(epoll, &event, 1, 3);

        printf("%d at %g\n", ready, elapsed_ms());
    }
    /* Its number goes to something else. */
    close(fd);
    REQUIRE(pipe(ends) == 0 && ends[0] == fd && write(ends[1], "a pipe\n", 8) == 8 && read(fd, text, 8) == 8, "pipe");
    fputs(text, stdout);
}

static void *store_date(void *date)
{
    *(time_t *)date = time(NULL);
    return NULL;
}

static void driver(void)
{
    const struct clock_driver *loaded = dlsym(dlopen(driver_path, RTLD_LAZY), "clock_driver");
    time_t on_its_thread = 0;

    REQUIRE(loaded, "no driver");
    time_t its_own = loaded->work();
    loaded->call_on_thread(store_date, &on_its_thread);
    printf("%ld %ld %g %d\n", its_own, on_its_thread, elapsed_ms(), rand());
}

int main(int count, char **arguments)
{
    static const struct {
        const char *name;
        void (*play)(void);
    } scenes[] = {
        {"clocks", clocks},
        {"errors", errors},
        {"spin", spin},
        {"interrupted", interrupted},
        {"woken", woken},
        {"family", family},
        {"sandboxed", sandboxed},
        {"idle_worker", idle_worker},
        {"periodic_timer", periodic_timer},
        {"polled_timers", polled_timers},
        {"epolled_timer", epolled_timer},
        {"driver", driver},
    };

    driver_path = arguments[count - 1];
    for (size_t i = 0; count > 1 && i < QB_COUNT(scenes); i++) {
        if (strcmp(arguments[1], scenes[i].name) == 0) {
            scenes[i].play();
            return 0;
        }
    }
    REQUIRE(false, "no such scene");
}
