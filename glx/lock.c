#include "glx/lock.h"

#include <pthread.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;

void glx_lock(void)
{
    pthread_mutex_lock(&lock);
}

void glx_unlock(void)
{
    pthread_mutex_unlock(&lock);
}

void glx_lock_wait(void)
{
    pthread_cond_wait(&changed, &lock);
}

void glx_lock_broadcast(void)
{
    pthread_cond_broadcast(&changed);
}

/* The threads that were waiting are not in the child. */
static void resume_in_child(void)
{
    pthread_cond_init(&changed, NULL);
    glx_unlock();
}

__attribute__((constructor)) static void watch_forks(void)
{
    pthread_atfork(glx_lock, glx_unlock, resume_in_child);
}
