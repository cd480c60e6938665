#include "core/driver/process.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/stat.h>

static atomic_bool exiting;
static _Thread_local int threads_at_fork;
static int lost_threads; /* that stayed with the parent, or with its parents */

static void *end_at_once(void *nothing)
{
    return nothing;
}

/*
 * QB_QUIRK_JOINS_PARENT_THREADS. glibc gives their handles to the child's next threads, so Mesa would wait for a new
 * rendering thread for ever. So those handles go to threads that end at once, and that only Mesa joins.
 *
 * In glibc 2.43 the join of a lost thread never returns, whatever is done here. Mesa alone hangs there too.
 */
void qb_process_retire_lost_threads(void)
{
    pthread_t thread;

    for (int i = 0; i < lost_threads && pthread_create(&thread, NULL, end_at_once, NULL) == 0; i++) {
    }
}

static void count_threads(void)
{
    struct stat tasks;

    threads_at_fork = stat("/proc/self/task", &tasks) == 0 ? (int)tasks.st_nlink - 2 : 1;
}

static void note_fork(void)
{
    lost_threads += threads_at_fork - 1;
}

static void note_exit(void)
{
    exiting = true;
}

void qb_process_watch(void (*in_child)(void))
{
    atexit(note_exit);
    pthread_atfork(count_threads, NULL, note_fork);
    pthread_atfork(NULL, NULL, in_child);
}

bool qb_process_is_exiting(void)
{
    return exiting;
}
