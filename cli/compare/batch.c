#include "cli/compare/batch.h"

#include "cli/support.h"

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdlib.h>

struct batch_progress {
    const struct batch *batch;
    cpu_set_t cores;
    atomic_size_t next;
    pthread_mutex_t lock;
    pthread_cond_t turned;
    size_t turn; /* the item to finish next; guarded by `lock` */
};

static void work_through(struct batch_progress *progress)
{
    const struct batch *batch = progress->batch;

    for (size_t item; (item = progress->next++) < batch->count;) {
        batch->work(batch->data, item);
        if (batch->finish) {
            pthread_mutex_lock(&progress->lock);
            while (progress->turn != item) {
                pthread_cond_wait(&progress->turned, &progress->lock);
            }
            batch->finish(batch->data, item);
            progress->turn++;
            pthread_cond_broadcast(&progress->turned);
            pthread_mutex_unlock(&progress->lock);
        }
    }
}

static void *help(void *data)
{
    struct batch_progress *progress = data;

    sched_setaffinity(0, sizeof(progress->cores), &progress->cores);
    work_through(progress);
    return NULL;
}

void batch_run(const struct batch *batch)
{
    struct batch_progress progress = {batch, .lock = PTHREAD_MUTEX_INITIALIZER, .turned = PTHREAD_COND_INITIALIZER};
    bool known = sched_getaffinity(0, sizeof(progress.cores), &progress.cores) == 0;
    size_t cores = known ? (size_t)CPU_COUNT(&progress.cores) : 1;
    pthread_t *helpers = allocated(calloc(cores, sizeof(*helpers)));
    cpu_set_t others = progress.cores;
    pthread_attr_t elsewhere;
    size_t started = 0;

    /* Linux may queue a new thread behind its parent, and a short job would be over before it moved. */
    CPU_CLR((size_t)qb_max(sched_getcpu(), 0), &others);
    pthread_attr_init(&elsewhere);
    pthread_attr_setaffinity_np(&elsewhere, sizeof(others), &others);
    while (started + 1 < cores && started + 1 < batch->count &&
           pthread_create(&helpers[started], &elsewhere, help, &progress) == 0) {
        started++;
    }
    pthread_attr_destroy(&elsewhere);
    work_through(&progress);
    while (started > 0) {
        pthread_join(helpers[--started], NULL);
    }
    free(helpers);
}
