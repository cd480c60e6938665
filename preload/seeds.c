/*
 * rand and its relatives stay the C library's own, and --seed changes what they are seeded with.
 *
 * Seeds are often made from the process id. A false id would break signals, locks and temporary files, so getpid stays
 * true, but for a call right after one for the time whose result is mixed with another number: `time(NULL) ^ getpid()`.
 */
#include "preload/interpose.h"
#include "preload/mixing.h"
#include "preload/random.h"

#include <signal.h>
#include <stdint.h>
#include <stdlib.h>
#include <unistd.h>

enum {
    /* Bytes of code between two calls in one expression, or in neighbouring statements. */
    NEARBY = 128,
    /* Above any id that Linux gives out, so a false id names no process. */
    FIRST_FALSE_PID = 1 << 22,
};

static THREAD_LOCAL const void *last_clock_caller, *last_pid_caller;
static THREAD_LOCAL bool pid_followed_clock;

void preload_note_clock_call(const void *caller)
{
    last_clock_caller = caller;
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
    pid_followed_clock = (uintptr_t)caller - (uintptr_t)last_clock_caller < NEARBY;
    if (pid_followed_clock && preload_result_is_mixed(caller)) {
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

/* With seed 0 a program's own constant gives the numbers that it gives anywhere. */
static unsigned varied(unsigned seed)
{
    return seed ^ (preload_seed() * 0x9e3779b1U);
}

/* A seed from code that has just had the true id is dropped, also when it is used again to replay a sequence. */
static unsigned fixed(const void *caller, unsigned seed)
{
    static _Atomic int64_t dropped = -1;

    if (!preload_is_program(caller)) {
        return seed;
    }
    if (last_pid_caller && preload_same_object(last_pid_caller, caller)) {
        if (pid_followed_clock && seed == (unsigned)NEXT(getpid)()) {
            seed = (unsigned)false_pid(); /* as stored pictures have it */
        } else {
            dropped = seed;
        }
    }
    last_pid_caller = NULL;
    return varied(seed == dropped ? 1 : seed);
}

/* The driver has a generator of its own, as its calls depend on what its shader cache holds. */
static THREAD_LOCAL unsigned driver_state;

static void seed_random(const void *caller, unsigned seed)
{
    if (preload_is_program(caller)) {
        NEXT(srandom)(fixed(caller, seed));
    } else {
        driver_state = seed;
    }
}

static long next_random(const void *caller)
{
    return preload_is_program(caller) ? NEXT(random)() : rand_r(&driver_state);
}

void srand(unsigned seed)
{
    seed_random(CALLER, seed);
}

void srandom(unsigned seed)
{
    seed_random(CALLER, seed);
}

int rand(void)
{
    return (int)next_random(CALLER);
}

long random(void)
{
    return next_random(CALLER);
}

char *initstate(unsigned seed, char *state, size_t size)
{
    return NEXT(initstate)(fixed(CALLER, seed), state, size);
}

int srandom_r(unsigned seed, struct random_data *data)
{
    return NEXT(srandom_r)(fixed(CALLER, seed), data);
}

int initstate_r(unsigned seed, char *state, size_t size, struct random_data *data)
{
    return NEXT(initstate_r)(fixed(CALLER, seed), state, size, data);
}

void srand48(long seed)
{
    NEXT(srand48)(fixed(CALLER, (unsigned)seed));
}

int srand48_r(long seed, struct drand48_data *data)
{
    return NEXT(srand48_r)(fixed(CALLER, (unsigned)seed), data);
}

/* For a program that never seeds them. */
__attribute__((constructor)) static void seed_all(void)
{
    if (preload_seed() != 0) {
        NEXT(srandom)(varied(1));
        NEXT(srand48)(varied(0));
    }
}
