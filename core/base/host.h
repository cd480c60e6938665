/* What a library needs in order to live in someone else's process. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/*
 * A program may export its own copy of a library such as cJSON. If we linked that library, our calls would bind to
 * the copy; and a plug-in that the program opens later would get our version in place of the one it brings.
 *
 * This opens it out of the program's sight, and stores its own definition of each name in `functions`: a struct of
 * that many function pointers. Gives a handle for dlclose; or NULL, and then dlerror says why.
 */
void *qb_library_open(const char *soname, const char *const *names, size_t count, void *functions);

/* Whether memory is mapped there. It tells a native pointer from a stray integer, such as an XID. */
bool qb_is_mapped(const void *address, size_t size);

/*
 * Has `hook` called once when the calling thread ends, which libglvnd does not tell its vendors. Hooks run in the order
 * of their first mention; another is cheap and changes nothing. False if memory is short. Returning from main runs
 * none.
 */
bool qb_at_thread_exit(void (*hook)(void));
