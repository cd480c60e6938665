/* A new thread starts at its creator's time with a random stream of its own. One of the driver's keeps real time. */
#include "preload/interpose.h"
#include "preload/random.h"
#include "preload/timeline.h"

#include <errno.h>
#include <pthread.h>
#include <stdlib.h>
#include <threads.h>

struct launch {
    void *(*posix_routine)(void *);
    thrd_start_t c11_routine;
    void *argument;
    bool is_program;
    int64_t time;
    uint64_t stream;
};

static struct launch *launch_create(const void *caller, struct launch wanted)
{
    struct launch *launch = malloc(sizeof(*launch));

    if (launch) {
        *launch = wanted;
        launch->is_program = preload_is_program(caller);
        launch->time = preload_now();
        launch->stream = launch->is_program ? preload_stream_branch() : 0;
    }
    return launch;
}

static struct launch arrive(struct launch *allocated)
{
    struct launch launch = *allocated;

    if (launch.is_program) {
        preload_timeline_start(launch.time);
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
        free(launch);
    }
    return error;
}

int thrd_create(thrd_t *thread, thrd_start_t routine, void *argument)
{
    struct launch *launch = launch_create(CALLER, (struct launch){.c11_routine = routine, .argument = argument});
    int result = launch ? NEXT(thrd_create)(thread, run_c11, launch) : thrd_nomem;

    if (result != thrd_success) {
        free(launch);
    }
    return result;
}
