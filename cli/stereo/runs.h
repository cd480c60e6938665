/*
 * How `quadbuf stereo` finds the user's runs. Each has a symbolic link, named after its process, whose target is its
 * server's address. The links are in XDG_RUNTIME_DIR, or without that in the temporary folder.
 */
#pragma once

#include "core/settings/address.h"

#include <stddef.h>
#include <sys/types.h>

struct listed_run {
    pid_t pid;
    struct qb_address address;
};

/* A new string: the folder that the environment names now. */
char *runs_folder(void);

/* A run that cannot be listed goes on all the same. */
void runs_add(const char *folder, const char *address);
void runs_remove(const char *folder, pid_t run);

/* A new array, by process id. Links of runs that are gone are removed on the way. */
struct listed_run *runs_list(const char *folder, size_t *count);
