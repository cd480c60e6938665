#include "preload/threads.h"

#include "core/base/util.h"
#include "preload/interpose.h"
#include "preload/random.h"
#include "preload/tasks.h"

#include <errno.h>
#include <pthread.h>
#include <stdlib.h>
#include <threads.h>
#include <unistd.h>

/* A thread that is this late for its look at the clock has left its wait by longjmp, or has been stopped. */
#define ABANDONED SECOND
#define LONGEST_NAP (50 * MILLISECOND)

static struct program_thread threads[1024];
static _Atomic size_t places_used;
static _Atomic int thread_count; /* with those that are about to start */
static struct program_thread *_Atomic leader, *_Atomic main_thread;
static pthread_key_t exit_key;

static THREAD_LOCAL struct program_thread *self;
/* For a thread that finds no place. It still wakes when its time has come, but the clock does not stop for it. */
static THREAD_LOCAL struct program_thread unlisted;

static void vacate(struct program_thread *thread)
{
    thread->deadline = 0;
    thread->round_trips = 0;
    thread->id = 0;
}

static void leave(void *thread)
{
    atomic_compare_exchange_strong(&main_thread, &(struct program_thread *){thread}, NULL);
    atomic_compare_exchange_strong(&leader, &(struct program_thread *){thread}, main_thread);
    self = NULL;
    vacate(thread);
    thread_count--;
}

static void create_exit_key(void)
{
    pthread_key_create(&exit_key, leave);
}

static void enlist(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pid_t id = gettid();
    size_t place = 0;

    while (place < QB_COUNT(threads) && !atomic_compare_exchange_strong(&threads[place].id, &(pid_t){0}, id)) {
        place++;
    }
    self = place < QB_COUNT(threads) ? &threads[place] : &unlisted;
    for (size_t used = places_used; self != &unlisted && used <= place;) {
        atomic_compare_exchange_weak(&places_used, &used, place + 1);
    }
    pthread_once(&once, create_exit_key);
    pthread_setspecific(exit_key, self);
    if (id == NEXT(getpid)() && self != &unlisted) {
        leader = main_thread = self;
    }
}

struct program_thread *preload_thread(void)
{
    if (!self) { /* the main thread, or one that the C library has started */
        thread_count++;
        enlist();
    }
    return self;
}

static void after_fork_in_child(void)
{
    for (size_t i = 0; i < places_used; i++) {
        vacate(&threads[i]);
    }
    thread_count = 1;
    enlist();
}

__attribute__((constructor)) static void enlist_main_thread(void)
{
    preload_thread();
    pthread_atfork(NULL, NULL, after_fork_in_child);
}

bool preload_is_alone(void)
{
    preload_thread();
    return thread_count == 1;
}

bool preload_is_leader(void)
{
    struct program_thread *thread = preload_thread();

    return thread == leader || thread_count == 1;
}

void preload_take_lead(void)
{
    if (preload_thread() != &unlisted) {
        leader = self;
    }
}

int64_t preload_next_deadline(void)
{
    int64_t real_now = preload_real_time(CLOCK_MONOTONIC), first = INT64_MAX;

    for (const struct program_thread *thread = threads; thread < threads + places_used; thread++) {
        int64_t deadline = thread->deadline;

        if (thread != self && deadline > 0 && deadline < first && real_now - thread->slice_end < ABANDONED) {
            first = deadline;
        }
    }
    return first;
}

/* As preload_leader_wait, for any thread. One that waits for a time wakes now and then, which does not count. */
static uint64_t wait_of(pid_t id)
{
    const struct program_thread *thread = threads, *end = threads + places_used;

    while (thread < end && thread->id != id) {
        thread++;
    }
    struct task_status status = preload_task_status(0, id);

    /* Sleepers with one period wake together, so one of them would always find the others at work. */
    for (int64_t nap = 20 * MICROSECOND; status.is_busy && thread < end && thread->deadline > 0 && nap < LONGEST_NAP;
         nap *= 2) {
        preload_nap(nap);
        status = preload_task_status(0, id);
    }
    if (status.is_busy || (thread < end && thread->round_trips > 0)) {
        return 0;
    }
    return (uint64_t)id + (thread < end && thread->deadline > 0 ? thread->waits << 44 : status.sleeps << 22);
}

static bool add_wait(pid_t id, void *sum)
{
    uint64_t wait = id == gettid() ? 1 : wait_of(id);

    *(uint64_t *)sum += wait;
    return wait != 0;
}

/* One pass is too few: a thread that it has yet to see could wake one that it has seen, and then block. */
bool preload_others_are_idle(void)
{
    uint64_t first = 0, second = 0;

    return preload_each_task(add_wait, &first) && preload_each_task(add_wait, &second) && first == second;
}

uint64_t preload_leader_wait(void)
{
    const struct program_thread *thread = leader;

    return thread ? wait_of(thread->id) : 1;
}

bool preload_leads_busy_main_thread(void)
{
    const struct program_thread *thread = main_thread;

    return self && self == leader && thread && thread != self && wait_of(thread->id) == 0;
}

bool preload_leader_has_busy_child(void)
{
    const struct program_thread *thread = leader;

    return thread && preload_task_has_busy_child(thread->id);
}

struct launch {
    void *(*posix_routine)(void *);
    thrd_start_t c11_routine;
    void *argument;
    bool is_program;
    uint64_t stream;
};

static struct launch *launch_create(const void *caller, struct launch wanted)
{
    struct launch *launch = malloc(sizeof(*launch));

    if (launch) {
        *launch = wanted;
        launch->is_program = preload_is_program(caller);
        thread_count += launch->is_program;
        launch->stream = launch->is_program ? preload_stream_branch() : 0;
    }
    return launch;
}

static void launch_cancel(struct launch *launch)
{
    thread_count -= launch && launch->is_program;
    free(launch);
}

/* A new thread gets a random stream of its own. One of the driver's keeps real time. */
static struct launch arrive(struct launch *allocated)
{
    struct launch launch = *allocated;

    if (launch.is_program) {
        enlist();
        preload_stream_start(launch.stream);
    } else {
        preload_exempt_thread();
    }
    free(allocated);
    return launch;
}

static void *run_posix(void *allocated)
{
    struct launch launch = arrive(allocated);

    return launch.posix_routine(launch.argument);
}

static int run_c11(void *allocated)
{
    struct launch launch = arrive(allocated);

    return launch.c11_routine(launch.argument);
}

int pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*routine)(void *), void *argument)
{
    struct launch *launch = launch_create(CALLER, (struct launch){.posix_routine = routine, .argument = argument});
    int error = launch ? NEXT(pthread_create)(thread, attributes, run_posix, launch) : EAGAIN;

    if (error != 0) {
        launch_cancel(launch);
    }
    return error;
}

int thrd_create(thrd_t *thread, thrd_start_t routine, void *argument)
{
    struct launch *launch = launch_create(CALLER, (struct launch){.c11_routine = routine, .argument = argument});
    int result = launch ? NEXT(thrd_create)(thread, run_c11, launch) : thrd_nomem;

    if (result != thrd_success) {
        launch_cancel(launch);
    }
    return result;
}
