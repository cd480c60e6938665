/* Clean-up when a thread ends, which libglvnd does not tell its vendors about. */
#pragma once

#include <stdbool.h>

/*
 * Has `hook` called once when the calling thread ends; hooks run in the order in which they were first given.
 * Giving one again is cheap and changes nothing. False if memory is short. Returning from main runs no hook.
 */
bool qb_at_thread_exit(void (*hook)(void));
