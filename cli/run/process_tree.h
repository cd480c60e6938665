/* Processes with all their descendants. */
#pragma once

#include <sys/types.h>

/* Sends them SIGTERM, and SIGKILL to those that are left two seconds later. The caller reaps the first root. */
void process_tree_end(const pid_t *roots, size_t count);
