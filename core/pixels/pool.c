#include "core/pixels/pool.h"

#include "core/base/clock.h"
#include "core/base/util.h"

#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdatomic.h>
#include <time.h>

enum {
    MAX_HELPERS = 3,            /* the work is bound by memory, which a few cores saturate */
    MIN_SHARED_BYTES = 8 << 20, /* less is done before a helper has woken up */
    BAND_BYTES = 256 << 10,
    IDLE_SECONDS = 1,         /* then a helper ends, so that it cannot keep a process alive */
    SPIN_NANOSECONDS = 50000, /* about what sleeping and waking costs */
};

struct job {
    qb_rows_function function;
    const void *data;
    int count, band;
    atomic_llong next;  /* the first row that nobody has taken */
    atomic_int helpers; /* at work on it; changes under the lock */
};

static struct pool {
    pthread_mutex_t lock;
    pthread_cond_t posted, finished;
    struct job *job; /* that helpers may join */
    struct helper {
        bool running;
        pthread_t thread;
        cpu_set_t cpus; /* that it was last told to keep to */
    } helpers[MAX_HELPERS];
} pool;

static bool survives_fork; /* set once */

static bool has_rows_left(struct job *job)
{
    return job && atomic_load_explicit(&job->next, memory_order_relaxed) < job->count;
}

static void work_on(struct job *job)
{
    long long begin;

    while ((begin = atomic_fetch_add_explicit(&job->next, job->band, memory_order_relaxed)) < job->count) {
        job->function(job->data, (int)begin, (int)begin + qb_min(job->band, job->count - (int)begin));
    }
}

static struct job *wait_for_job(void)
{
    struct timespec deadline;

    clock_gettime(CLOCK_MONOTONIC, &deadline);
    deadline.tv_sec += IDLE_SECONDS;
    while (!has_rows_left(pool.job)) {
        if (pthread_cond_timedwait(&pool.posted, &pool.lock, &deadline) != 0) {
            return NULL;
        }
    }
    return pool.job;
}

static void *help(void *helper)
{
    pthread_setname_np(pthread_self(), "quadbuf-pixels");
    pthread_mutex_lock(&pool.lock);
    for (struct job *job; (job = wait_for_job());) {
        job->helpers++;
        pthread_mutex_unlock(&pool.lock);
        work_on(job);
        pthread_mutex_lock(&pool.lock);
        if (--job->helpers == 0) {
            pthread_cond_broadcast(&pool.finished);
        }
    }
    ((struct helper *)helper)->running = false;
    pthread_mutex_unlock(&pool.lock);
    return NULL;
}

/* Helpers take no signals, except the faults of a program that watches its own memory by protecting it. */
static void start(struct helper *helper)
{
    sigset_t blocked, saved;

    sigfillset(&blocked);
    sigdelset(&blocked, SIGSEGV);
    sigdelset(&blocked, SIGBUS);
    pthread_sigmask(SIG_SETMASK, &blocked, &saved);
    helper->running = pthread_create(&helper->thread, NULL, help, helper) == 0;
    pthread_sigmask(SIG_SETMASK, &saved, NULL);
    if (helper->running) {
        pthread_detach(helper->thread);
        CPU_ZERO(&helper->cpus);
    }
}

/*
 * Helpers keep to the processors that the caller may use, less the one it is on. Linux tends to wake a thread on the
 * waker's processor, and a short job would be over before it moved.
 */
static bool ready_helpers(void)
{
    int own_cpu = sched_getcpu();
    cpu_set_t cpus;
    bool any = false;

    if (own_cpu < 0 || sched_getaffinity(0, sizeof(cpus), &cpus) != 0) {
        return false;
    }
    CPU_CLR((size_t)own_cpu, &cpus);
    for (int i = 0; i < qb_min(CPU_COUNT(&cpus), MAX_HELPERS); i++) {
        struct helper *helper = &pool.helpers[i];

        if (!helper->running) {
            start(helper);
        }
        if (helper->running && !CPU_EQUAL(&helper->cpus, &cpus)) {
            pthread_setaffinity_np(helper->thread, sizeof(cpus), &cpus);
            helper->cpus = cpus;
        }
        any |= helper->running;
    }
    return any;
}

/* Also runs in the child of a fork, where the helpers, and whoever held the lock, are gone. */
static void reset(void)
{
    pthread_condattr_t monotonic;

    pool = (struct pool){.lock = PTHREAD_MUTEX_INITIALIZER, .finished = PTHREAD_COND_INITIALIZER};
    pthread_condattr_init(&monotonic);
    pthread_condattr_setclock(&monotonic, CLOCK_MONOTONIC);
    pthread_cond_init(&pool.posted, &monotonic);
    pthread_condattr_destroy(&monotonic);
}

static void set_up(void)
{
    reset();
    survives_fork = pthread_atfork(NULL, NULL, reset) == 0;
}

static bool post(struct job *job)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;

    pthread_once(&once, set_up);
    pthread_mutex_lock(&pool.lock);
    bool posted = survives_fork && !pool.job && ready_helpers();

    if (posted) {
        pool.job = job;
    }
    pthread_mutex_unlock(&pool.lock);
    if (posted) {
        pthread_cond_broadcast(&pool.posted);
    }
    return posted;
}

/* The job lives on the caller's stack, so the caller may not be cancelled while a helper has it. */
static void withdraw(struct job *job)
{
    int cancel_state;

    for (int64_t end = qb_nanoseconds() + SPIN_NANOSECONDS; job->helpers > 0 && qb_nanoseconds() < end;) {
    }
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancel_state);
    pthread_mutex_lock(&pool.lock);
    pool.job = NULL;
    while (job->helpers > 0) {
        pthread_cond_wait(&pool.finished, &pool.lock);
    }
    pthread_mutex_unlock(&pool.lock);
    pthread_setcancelstate(cancel_state, NULL);
}

void qb_pool_run(qb_rows_function function, const void *data, int count, size_t row_bytes)
{
    struct job job = {.function = function, .data = data, .count = count};

    if (count > 1 && row_bytes * (size_t)count >= MIN_SHARED_BYTES) {
        job.band = (int)(BAND_BYTES / row_bytes) + 1;
        if (post(&job)) {
            work_on(&job);
            withdraw(&job);
            return;
        }
    }
    function(data, 0, count);
}
