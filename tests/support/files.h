/* The build tree, and files that a test makes. */
#pragma once

#include "core/base/util.h"

#include <limits.h>

struct path {
    char text[PATH_MAX];
};

struct path path_format(const char *format, ...) QB_PRINTF(1);

/* A file of the build tree that holds this program, such as build_path("bin/quadbuf"). */
struct path build_path(const char *relative);

/* Makes an empty folder under $TMPDIR. */
struct path scratch_create(void);

/* Removes a folder with all that it holds. */
void scratch_remove(const char *folder);

/* All of an open file, with a zero after it. The caller frees it. `size` may be NULL. */
char *file_contents(int fd, size_t *size);
