/* A process with all its descendants. */
#pragma once

#include <sys/types.h>

/* Sends them SIGTERM, and SIGKILL to those that are left two seconds later. The caller reaps `root`. */
void family_end(pid_t root);
