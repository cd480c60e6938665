/* Keeps the driver's threads and exit handlers from hanging a process that forks or exits. */
#pragma once

#include <stdbool.h>

/* Call once, when the driver has made a context and so registered its exit handlers. */
void qb_process_watch(void (*in_child)(void));

/* Call once in a forked child, before the driver starts new threads. */
void qb_process_retire_lost_threads(void);

/* Whether exit() has got as far as the driver's handlers. */
bool qb_process_is_exiting(void);
