/* rand and its relatives. They stay the C library's own, and --seed changes what they are seeded with. */
#include "preload/caller.h"
#include "preload/next.h"
#include "preload/pid.h"
#include "preload/settings.h"

#include <stdint.h>
#include <stdlib.h>

/* With seed 0 a program's own constant gives the numbers that it gives anywhere. */
static unsigned varied(unsigned seed)
{
    return seed ^ (preload_seed() * 0x9e3779b1U);
}

/* A seed that may hold the process id is dropped, also when the program uses it again to replay a sequence. */
static unsigned fixed(const void *caller, unsigned seed)
{
    static _Atomic int64_t dropped = -1;

    if (!preload_is_program(caller)) {
        return seed;
    }
    if (preload_pid_was_taken(caller)) {
        dropped = seed;
    }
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
