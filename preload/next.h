/* The functions that this library hides, which its own versions call. */
#pragma once

#include <stdatomic.h>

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
