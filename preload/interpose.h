/*
 * What every replaced function needs: the function that it hides, and whether the call is the program's. Calls of the
 * layer, the driver and the servers keep real time and real randomness.
 */
#pragma once

#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <time.h>

/* A library that is loaded with the program needs no call to reach these, so they are safe inside malloc. */
#define THREAD_LOCAL _Thread_local __attribute__((tls_model("initial-exec")))

struct preload_next {
    _Alignas(32) const char *name; /* a power of two, so that the compiler leaves no gaps in the section */
    const char *version;
    void *_Atomic address;
};

/*
 * Looks in the libraries after this one, and then in a loaded one whose file name starts with `library`, if that is not
 * NULL. The start is enough because Python's wheels, for one, bring their own copies under longer names.
 */
void *preload_next_find(struct preload_next *next, const char *library);

/* The C library's `function`. All uses are collected in one section, to be looked up before the program starts. */
#define NEXT(function) NEXT_VERSION(function, NULL)

/* The same for a function that has had several versions. */
#define NEXT_VERSION(function, text)                                                                                   \
    __extension__({                                                                                                    \
        static struct preload_next next                                                                                \
            __attribute__((section("preload_nexts"), used)) = {.name = #function, .version = (text)};                  \
        (__typeof__(&(function)))preload_next_find(&next, NULL);                                                       \
    })

/* The names of versions differ between processors. Those that are younger than x86-64 have one of each function. */
#ifdef __x86_64__
#define ON_X86_64(version) version
#else
#define ON_X86_64(version) NULL
#endif

/* The `function` of a library that the program may have opened privately, with dlopen. */
#define NEXT_IN(library, function)                                                                                     \
    __extension__({                                                                                                    \
        static struct preload_next next = {.name = #function};                                                         \
        (__typeof__(&(function)))preload_next_find(&next, library);                                                    \
    })

/* How the C library ends a program whose buffer is too small, under _FORTIFY_SOURCE. */
_Noreturn void report_overflow(void) __asm__("__chk_fail");

/* Where the replaced function was called from. Only that function itself can ask. */
#define CALLER __builtin_return_address(0)

bool preload_is_program(const void *caller);

/* Whether both addresses are in the same executable or library. */
bool preload_same_object(const void *first, const void *second);

/* False in the driver's threads, and in the processes that keep real time. */
bool preload_thread_is_program(void);

/* From now on no call of this thread is the program's, whichever library makes it. */
void preload_exempt_thread(void);

/* What the environment asks of this library. The command has checked the values; a wrong one leaves the default. */

int64_t preload_fps(void);
uint32_t preload_seed(void);

/* Blocks all but the signals of faults, which would end the process if they were blocked. */
void preload_block_signals(sigset_t *previous);

/* Times are nanoseconds. */

#define MICROSECOND INT64_C(1000)
#define MILLISECOND INT64_C(1000000)
#define SECOND INT64_C(1000000000)

/* Over a century. Longer times are cut to this, so that sums of them cannot overflow. */
#define FOREVER (INT64_MAX / 2)

int64_t preload_real_time(clockid_t clock);

/* A sleep in real time, which is no cancellation point. */
void preload_nap(int64_t length);

static inline bool timespec_is_valid(const struct timespec *time)
{
    return time && time->tv_sec >= 0 && time->tv_nsec >= 0 && time->tv_nsec < SECOND;
}

static inline int64_t nanoseconds_of(const struct timespec *time)
{
    return time->tv_sec >= FOREVER / SECOND ? FOREVER : time->tv_sec * SECOND + time->tv_nsec;
}

static inline struct timespec timespec_of(int64_t nanoseconds)
{
    return (struct timespec){.tv_sec = (time_t)(nanoseconds / SECOND), .tv_nsec = (long)(nanoseconds % SECOND)};
}

static inline int64_t earlier(int64_t first, int64_t second)
{
    return first < second ? first : second;
}

static inline int64_t later(int64_t first, int64_t second)
{
    return first > second ? first : second;
}

/* Sets `*time` to `least`, unless it is later already. */
static inline void raise_time(_Atomic int64_t *time, int64_t least)
{
    for (int64_t seen = *time; seen < least && !atomic_compare_exchange_weak(time, &seen, least);) {
    }
}
