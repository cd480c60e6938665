#include "core/capture/thread.h"

#include <errno.h>
#include <signal.h>

bool qb_thread_start(pthread_t *thread, void *(*run)(void *data), void *data)
{
    sigset_t all;
    sigset_t before;

    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    int error = pthread_create(thread, NULL, run, data);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    errno = error;
    return !error;
}
