/* Background threads. They block every signal: none of the program's comes to them, and a failed write only fails. */
#pragma once

#include <pthread.h>
#include <stdbool.h>

/* False with errno set on failure. */
bool qb_thread_start(pthread_t *thread, void *(*run)(void *data), void *data);
