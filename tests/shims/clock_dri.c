/* Has the file name of a Mesa driver, and does with time and randomness what drivers do. */
#include "tests/shims/clock_dri.h"

#include <pthread.h>
#include <stdlib.h>
#include <sys/random.h>
#include <unistd.h>

static time_t work(void)
{
    struct timespec now;
    char key[16];

    usleep(2000);
    srand(getrandom(key, sizeof(key), 0) > 0 ? (unsigned)key[0] : 0);
    clock_gettime(CLOCK_REALTIME, &now);
    return now.tv_sec + rand() % 2;
}

static void call_on_thread(void *(*routine)(void *), void *argument)
{
    pthread_t thread;

    if (pthread_create(&thread, NULL, routine, argument) == 0) {
        pthread_join(thread, NULL);
    }
}

const struct clock_driver clock_driver = {.work = work, .call_on_thread = call_on_thread};
