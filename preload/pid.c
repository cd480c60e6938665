#include "preload/pid.h"

#include "preload/caller.h"
#include "preload/next.h"
#include "preload/settings.h"

#include <signal.h>
#include <stdint.h>
#include <unistd.h>

enum {
    /* Bytes of code between two calls in one expression, or in neighbouring statements. */
    NEARBY = 128,
    /* Above any id that Linux gives out, so a false id names no process. */
    FIRST_FALSE_PID = 1 << 22,
};

static THREAD_LOCAL const void *last_clock_caller, *last_pid_caller;

void preload_pid_note_clock(const void *caller)
{
    last_clock_caller = caller;
}

bool preload_pid_was_taken(const void *caller)
{
    bool taken = last_pid_caller && preload_same_object(last_pid_caller, caller);

    last_pid_caller = NULL;
    return taken;
}

static pid_t false_pid(void)
{
    return (pid_t)(FIRST_FALSE_PID + preload_seed() % (INT32_MAX - FIRST_FALSE_PID));
}

static bool wants_seed(const void *caller)
{
    if (!preload_is_program(caller)) {
        return false;
    }
    if ((uintptr_t)caller - (uintptr_t)last_clock_caller < NEARBY) {
        return true;
    }
    last_pid_caller = caller;
    return false;
}

pid_t getpid(void)
{
    return wants_seed(CALLER) ? false_pid() : NEXT(getpid)();
}

/* bash mixes this in too. */
pid_t getppid(void)
{
    return wants_seed(CALLER) ? false_pid() + 1 : NEXT(getppid)();
}

/* In case the id was no seed after all. */
int kill(pid_t pid, int signal)
{
    if (pid == false_pid()) {
        pid = NEXT(getpid)();
    } else if (pid == false_pid() + 1) {
        pid = NEXT(getppid)();
    }
    return NEXT(kill)(pid, signal);
}
