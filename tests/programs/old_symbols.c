/* Waits as a program does that was linked before glibc 2.3.2, and prints the virtual milliseconds that it sees. */
#include "tests/support/require.h"

#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <time.h>

#ifdef __x86_64__
__asm__(".symver pthread_cond_init, pthread_cond_init@GLIBC_2.2.5");
__asm__(".symver pthread_cond_signal, pthread_cond_signal@GLIBC_2.2.5");
__asm__(".symver pthread_cond_broadcast, pthread_cond_broadcast@GLIBC_2.2.5");
__asm__(".symver pthread_cond_timedwait, pthread_cond_timedwait@GLIBC_2.2.5");
__asm__(".symver pthread_cond_destroy, pthread_cond_destroy@GLIBC_2.2.5");
__asm__(".symver timer_create, timer_create@GLIBC_2.2.5");
__asm__(".symver timer_settime, timer_settime@GLIBC_2.2.5");
#endif

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t condition;
static bool is_ready;

static struct timespec date_in(time_t seconds, long milliseconds)
{
    struct timespec date;

    clock_gettime(CLOCK_REALTIME, &date);
    return (struct timespec){date.tv_sec + seconds, date.tv_nsec + milliseconds * 1000000};
}

static void *announce(void *by_broadcast)
{
    pthread_mutex_lock(&mutex);
    is_ready = true;
    (by_broadcast ? pthread_cond_broadcast : pthread_cond_signal)(&condition);
    pthread_mutex_unlock(&mutex);
    return NULL;
}

static void await_announcement(void *by_broadcast)
{
    struct timespec deadline = date_in(30, 0);
    pthread_t thread;

    is_ready = false;
    pthread_create(&thread, NULL, announce, by_broadcast);
    while (!is_ready) {
        REQUIRE(pthread_cond_timedwait(&condition, &mutex, &deadline) == 0, "the signal was lost");
    }
    pthread_join(thread, NULL);
}

int main(void)
{
    struct timespec deadline = date_in(0, 3);
    timer_t timer = NULL;
    sigset_t alarm;

    pthread_cond_init(&condition, NULL);
    pthread_mutex_lock(&mutex);
    REQUIRE(pthread_cond_timedwait(&condition, &mutex, &deadline) != 0, "nobody has signalled");
    await_announcement(NULL);
    await_announcement(&condition);
    REQUIRE(pthread_cond_destroy(&condition) == 0, "the variable is damaged");

    sigemptyset(&alarm);
    sigaddset(&alarm, SIGALRM);
    sigprocmask(SIG_BLOCK, &alarm, NULL);
    for (int i = 0; i < 2; i++) { /* so that the index is not 0 */
        REQUIRE(timer_create(CLOCK_REALTIME, NULL, &timer) == 0, "no timer");
    }
    REQUIRE(timer_settime(timer, TIMER_ABSTIME, &(struct itimerspec){.it_value = date_in(0, 2)}, NULL) == 0, "not set");
    sigwaitinfo(&alarm, NULL);
    printf("%ld\n", date_in(0, 0).tv_nsec / 1000000);
    return 0;
}
