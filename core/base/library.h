/*
 * Libraries of which a program may export a copy of its own, such as cJSON and zlib. If we linked them, our calls would
 * bind to that copy; and a plug-in that the program opens later would get our version in place of the one it brings.
 */
#pragma once

#include <stddef.h>

/*
 * Opens the library out of the program's sight, and stores its own definition of each name in `functions`: a struct of
 * that many function pointers. Gives a handle for dlclose; or NULL, and then dlerror says why.
 */
void *qb_library_open(const char *soname, const char *const *names, size_t count, void *functions);
