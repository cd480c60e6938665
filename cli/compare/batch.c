#include "cli/compare/batch.h"

#include "cli/support.h"

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdlib.h>

struct batch {
    size_t count;
    void *data;
    void (*work)(void *data, size_t item);
    void (*finish)(void *data, size_t item);
    cpu_set_t cores;
    atomic_size_t next;
    pthread_mutex_t lock;
    pthread_cond_t turned;
    size_t turn; /* the item to finish next; guarded by `lock` */
};

static void work_through(struct batch *batch)
{
    for (size_t item; (item = batch->next++) < batch->count;) {
        batch->work(batch->data, item);
        if (batch->finish) {
            pthread_mutex_lock(&batch->lock);
            while (batch->turn != item) {
                pthread_cond_wait(&batch->turned, &batch->lock);
            }
            batch->finish(batch->data, item);
            batch->turn++;
            pthread_cond_broadcast(&batch->turned);
            pthread_mutex_unlock(&batch->lock);
        }
    }
}

static void *help(void *data)
{
    struct batch *batch = data;

    sched_setaffinity(0, sizeof(batch->cores), &batch->cores);
    work_through(batch);
    return NULL;
}

void batch_run(size_t count, void *data, void (*work)(void *, size_t), void (*finish)(void *, size_t))
{
    struct batch batch = {
        count, data, work, finish, .lock = PTHREAD_MUTEX_INITIALIZER, .turned = PTHREAD_COND_INITIALIZER};
    bool known = sched_getaffinity(0, sizeof(batch.cores), &batch.cores) == 0;
    size_t cores = known ? (size_t)CPU_COUNT(&batch.cores) : 1;
    pthread_t *helpers = allocated(calloc(cores, sizeof(*helpers)));
    cpu_set_t others = batch.cores;
    pthread_attr_t elsewhere;
    size_t started = 0;

    /* Linux may queue a new thread behind its parent, and a short job would be over before it moved. */
    CPU_CLR((size_t)qb_max(sched_getcpu(), 0), &others);
    pthread_attr_init(&elsewhere);
    pthread_attr_setaffinity_np(&elsewhere, sizeof(others), &others);
    while (started + 1 < cores && started + 1 < count &&
           pthread_create(&helpers[started], &elsewhere, help, &batch) == 0) {
        started++;
    }
    pthread_attr_destroy(&elsewhere);
    work_through(&batch);
    while (started > 0) {
        pthread_join(helpers[--started], NULL);
    }
    free(helpers);
}
