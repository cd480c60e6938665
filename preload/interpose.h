/*
 * What every replaced function needs: the function that it hides, and whether the call is the program's. Calls of the
 * layer, the driver and the servers keep real time and real randomness.
 */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

/* A library that is loaded with the program needs no call to reach these, so they are safe inside malloc. */
#define THREAD_LOCAL _Thread_local __attribute__((tls_model("initial-exec")))

struct preload_next {
    const char *name;
    void *_Atomic address;
};

/*
 * Looks in the libraries after this one, and then in a loaded one whose file name starts with `library`, if that is not
 * NULL. The start is enough because Python's wheels, for one, bring their own copies under longer names.
 */
void *preload_next_find(struct preload_next *next, const char *library);

/* The C library's `function`. All uses are collected in one section, to be looked up before the program starts. */
#define NEXT(function)                                                                                                 \
    __extension__({                                                                                                    \
        static struct preload_next next __attribute__((section("preload_nexts"), used)) = {.name = #function};         \
        (__typeof__(&(function)))preload_next_find(&next, NULL);                                                       \
    })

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

/* From now on no call of this thread is the program's, whichever library makes it. */
void preload_exempt_thread(void);

/* What the environment asks of this library. The command has checked the values; a wrong one leaves the default. */

int64_t preload_fps(void);
uint32_t preload_seed(void);
