/* teamwork SCENE [WAIT]   presents frames beside other threads, and prints what they see of the time, in milliseconds
 */
#include "tests/support/glx.h"
#include "tests/support/require.h"

#include <errno.h>
#include <linux/futex.h>
#include <poll.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/resource.h>
#include <sys/select.h>
#include <sys/syscall.h>
#include <sys/timerfd.h>
#include <sys/wait.h>
#include <unistd.h>

/* SLOW_MS is longer than an idle process is given before a sleeper moves its clock. */
enum { BEAT_MS = 5, BEAT_NS = 5000000, SLOW_MS = 600 };

static const struct timespec beat_length = {.tv_nsec = BEAT_NS};
static struct fixture fixture;
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static atomic_int beats;

static int elapsed_ms(void)
{
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    return (int)((now.tv_sec - 1000) * 1000 + now.tv_nsec / 1000000);
}

static const struct timespec *date_in(long milliseconds)
{
    static _Thread_local struct timespec date;

    clock_gettime(CLOCK_REALTIME, &date);
    date.tv_nsec += milliseconds * 1000000;
    date.tv_sec += date.tv_nsec / 1000000000;
    date.tv_nsec %= 1000000000;
    return &date;
}

/* Uses the processor without a look at a virtual clock. */
static void work(long milliseconds)
{
    struct rusage usage;
    long start = -1, used;

    do {
        getrusage(RUSAGE_THREAD, &usage);
        used = (usage.ru_utime.tv_sec + usage.ru_stime.tv_sec) * 1000 +
               (usage.ru_utime.tv_usec + usage.ru_stime.tv_usec) / 1000;
        start = start < 0 ? used : start;
    } while (used - start < milliseconds);
}

static void present(void)
{
    glClear(GL_COLOR_BUFFER_BIT);
    fixture.platform->swap(fixture.drawable);
}

static pthread_t start(void *(*routine)(void *))
{
    pthread_t thread;

    REQUIRE(pthread_create(&thread, NULL, routine, NULL) == 0, "no thread");
    return thread;
}

/* ---- Ways to wait for one beat ---- */

static void by_sleep(void)
{
    nanosleep(&beat_length, NULL);
}

static void by_condition(void)
{
    static pthread_cond_t never = PTHREAD_COND_INITIALIZER;

    pthread_mutex_lock(&mutex);
    REQUIRE(pthread_cond_timedwait(&never, &mutex, date_in(BEAT_MS)) == ETIMEDOUT, "a spurious wake-up");
    pthread_mutex_unlock(&mutex);
}

static void by_shared_condition(void)
{
    const struct timespec *deadline = date_in(BEAT_MS);
    pthread_condattr_t attributes;
    pthread_cond_t never;

    pthread_condattr_init(&attributes);
    pthread_condattr_setpshared(&attributes, PTHREAD_PROCESS_SHARED);
    pthread_cond_init(&never, &attributes);
    pthread_mutex_lock(&mutex);
    while (pthread_cond_timedwait(&never, &mutex, deadline) == 0) {
    }
    pthread_mutex_unlock(&mutex);
}

static void by_semaphore(void)
{
    sem_t never;

    sem_init(&never, 0, 0);
    sem_timedwait(&never, date_in(BEAT_MS));
}

static void by_futex(void)
{
    syscall(SYS_futex, &(int){0}, FUTEX_WAIT_PRIVATE, 0, &beat_length);
}

static void by_poll(void)
{
    poll(NULL, 0, BEAT_MS);
}

static void by_epoll(void)
{
    int fd = epoll_create1(0);

    epoll_wait(fd, &(struct epoll_event){0}, 1, BEAT_MS);
    close(fd);
}

static int beating_timer(void)
{
    static int fd = -1;

    if (fd < 0) {
        fd = timerfd_create(CLOCK_MONOTONIC, 0);
        timerfd_settime(fd, 0, &(struct itimerspec){beat_length, beat_length}, NULL);
    }
    return fd;
}

static void by_timer(void)
{
    uint64_t expiries = 0;

    REQUIRE(read(beating_timer(), &expiries, sizeof(expiries)) > 0 && expiries == 1, "%d expiries", (int)expiries);
}

static void by_selected_timer(void)
{
    fd_set readable;

    FD_ZERO(&readable);
    FD_SET(beating_timer(), &readable);
    REQUIRE(select(getdtablesize(), &readable, NULL, NULL, NULL) == 1 && FD_ISSET(beating_timer(), &readable),
            "select");
    by_timer();
}

static void by_spinning(void)
{
    while (elapsed_ms() < (beats + 1) * BEAT_MS) {
    }
}

static const struct {
    const char *name;
    void (*wait)(void);
} waits[] = {
    {"sleep", by_sleep},         {"condition", by_condition}, {"shared_condition", by_shared_condition},
    {"semaphore", by_semaphore}, {"futex", by_futex},         {"poll", by_poll},
    {"epoll", by_epoll},         {"timer", by_timer},         {"selected_timer", by_selected_timer},
    {"spinning", by_spinning},
};

static void (*await_beat)(void) = by_sleep;

/* An emulator, a sound thread or a watchdog. It never wakes early or late. */
static void *beat(void *unused)
{
    for (;;) {
        await_beat();
        pthread_mutex_lock(&mutex);
        beats++;
        REQUIRE(elapsed_ms() == beats * BEAT_MS, "beat %d came at %d ms", beats, elapsed_ms());
        pthread_cond_signal(&changed);
        pthread_mutex_unlock(&mutex);
    }
    return unused;
}

static void report(void)
{
    printf("%d@%d ", beats, elapsed_ms());
    fflush(stdout);
}

/* ---- Scenes ---- */

/* Frames move the clock, and then the presenting thread's waits: a sleep, one for a beat, and one with a limit. */
static void pacing(void)
{
    start(beat);
    for (int frame = 0; frame < 2; frame++) {
        present();
        report();
    }
    usleep(12000);
    report();
    pthread_mutex_lock(&mutex);
    while (beats < 12) {
        pthread_cond_wait(&changed, &mutex);
    }
    report();
    REQUIRE(pthread_cond_timedwait(&changed, &mutex, date_in(8)) == 0, "the beat came too late");
    report();
}

static void slow_frame(void)
{
    start(beat);
    work(SLOW_MS);
    report();
    present();
    report();
}

static void *load(void *unused)
{
    for (int i = 0; i < 5000; i++) {
        elapsed_ms();
    }
    work(SLOW_MS);
    return unused;
}

static void slow_helpers(void)
{
    start(beat);
    pthread_join(start(load), NULL);
    report();
    if (fork() == 0) {
        work(SLOW_MS);
        _exit(0);
    }
    wait(NULL);
    report();
}

static void yielding(void)
{
    start(beat);
    while (beats < 2) {
        sched_yield();
    }
    report();
}

static void *sleep_once(void *unused)
{
    by_sleep();
    beats++;
    return unused;
}

static void *work_for_ever(void *unused)
{
    while (beats >= 0) {
    }
    return unused;
}

/* They all look at the clock at the same moments. */
static void many_sleepers(void)
{
    pthread_t threads[16];

    for (size_t i = 0; i < QB_COUNT(threads); i++) {
        threads[i] = start(sleep_once);
    }
    for (size_t i = 0; i < QB_COUNT(threads); i++) {
        pthread_join(threads[i], NULL);
    }
    report();
}

static void restless(void)
{
    start(work_for_ever);
    present();
    pthread_join(start(sleep_once), NULL);
    present();
    report();
}

static sem_t to_draw;

static void *render(void *unused)
{
    fixture.platform->make_current(fixture.context, fixture.drawable, fixture.drawable);
    while (sem_wait(&to_draw) == 0) {
        present();
    }
    return unused;
}

/* As in Qt Quick: the main thread animates while another presents, and then waits for a short timer. */
static void render_thread(void)
{
    fixture.platform->make_current(NULL, NULL, NULL);
    sem_init(&to_draw, 0, 0);
    start(render);
    for (int frame = 0; frame < 3; frame++) {
        sem_post(&to_draw);
        work(30);
        printf("%d ", elapsed_ms());
        poll(NULL, 0, 20);
    }
}

static void *render_and_tell(void *unused)
{
    fixture.platform->make_current(fixture.context, fixture.drawable, fixture.drawable);
    present();
    pthread_mutex_lock(&mutex);
    beats = 1;
    pthread_cond_signal(&changed);
    pthread_mutex_unlock(&mutex);
    report();
    return unused;
}

/* The render thread wakes the main thread, and at once looks for what that has made of it. */
static void handing_back(void)
{
    fixture.platform->make_current(NULL, NULL, NULL);
    pthread_t thread = start(render_and_tell);

    pthread_mutex_lock(&mutex);
    while (beats == 0) {
        pthread_cond_wait(&changed, &mutex);
    }
    pthread_mutex_unlock(&mutex);
    work(30);
    beats = 2;
    pthread_join(thread, NULL);
}

static void *pass_back(void *unused)
{
    pthread_mutex_lock(&mutex);
    while (pthread_cond_timedwait(&changed, &mutex, date_in(60000)) == 0) {
        beats += beats % 2;
        pthread_cond_broadcast(&changed);
    }
    return unused;
}

/* One lost signal would let a minute go by. A cancelled waiter has the mutex. */
static void signalling(void)
{
    pthread_t thread = start(pass_back);

    usleep(1000);
    pthread_mutex_lock(&mutex);
    while (beats < 1000) {
        beats++;
        pthread_cond_signal(&changed);
        while (beats % 2) {
            pthread_cond_timedwait(&changed, &mutex, date_in(60000));
        }
    }
    pthread_mutex_unlock(&mutex);
    pthread_cancel(thread);
    pthread_join(thread, NULL);
    REQUIRE(pthread_mutex_trylock(&mutex) == EBUSY, "the cancelled thread did not take the mutex");
    report();
}

static void ignore(int signal)
{
    (void)signal;
}

static void *sleep_until_signal(void *unused)
{
    struct timespec left = {.tv_nsec = 50000000};

    REQUIRE(nanosleep(&left, &left) < 0 && errno == EINTR, "not interrupted");
    printf("%ld left", left.tv_nsec / 1000000);
    return unused;
}

static void interrupting(void)
{
    sigaction(SIGUSR1, &(struct sigaction){.sa_handler = ignore}, NULL);
    pthread_t thread = start(sleep_until_signal);

    present();
    pthread_kill(thread, SIGUSR1);
    pthread_join(thread, NULL);
}

static void *load_much(void *unused)
{
    work(2L * SLOW_MS);
    return unused;
}

/* For --settle. The second swap waits for the loader, and only the third frame is the one at rest. */
static void loading(void)
{
    glClear(GL_COLOR_BUFFER_BIT);
    glEnable(GL_SCISSOR_TEST); /* a picture of one colour would be taken for loading anyway */
    glScissor(0, 0, 4, 4);
    glClearColor(1, 0, 0, 1);
    present();
    start(load_much);
    present();
    glClearColor(0, 1, 0, 1);
    present();
    report();
    pause();
}

/* For --paused. */
static void endless(void)
{
    start(beat);
    for (;;) {
        present();
        report();
    }
}

int main(int count, char **arguments)
{
    static const struct {
        const char *name;
        void (*play)(void);
    } scenes[] = {
        {"pacing", pacing},         {"slow_frame", slow_frame},       {"slow_helpers", slow_helpers},
        {"yielding", yielding},     {"restless", restless},           {"render_thread", render_thread},
        {"signalling", signalling}, {"interrupting", interrupting},   {"endless", endless},
        {"loading", loading},       {"many_sleepers", many_sleepers}, {"handing_back", handing_back},
    };

    for (size_t i = 0; count > 2 && i < QB_COUNT(waits); i++) {
        await_beat = strcmp(arguments[2], waits[i].name) == 0 ? waits[i].wait : await_beat;
    }
    REQUIRE(count <= 2 || await_beat != by_sleep || strcmp(arguments[2], "sleep") == 0, "no such wait");
    for (size_t i = 0; count > 1 && i < QB_COUNT(scenes); i++) {
        if (strcmp(arguments[1], scenes[i].name) == 0) {
            fixture = fixture_open(
                &glx_platform, &(struct drawable_spec){.config = {.color = QB_COLOR_RGBA8, .double_buffered = true}},
                API_COMPAT);
            scenes[i].play();
            fflush(stdout);
            _exit(EXIT_SUCCESS); /* the other threads are still at work */
        }
    }
    REQUIRE(false, "no such scene");
}
