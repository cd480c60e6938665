/* Copies of the test's process. Until the test has used GL, the layer starts afresh in each. */
#pragma once

#include "tests/faults/client.h"

#include <sys/types.h>

/* As fork, but the child dies with its parent. */
pid_t process_fork(void);

/* The child's exit code. Fails the test if it crashes or hangs. */
int process_wait(pid_t child);

/* A loop over GLX and Wayland clients, each with both kinds of storage. */
enum { STORAGES = 2, WINDOW_CASES = STORAGES * (CLIENT_WAYLAND + 1) };

/* Loop tests run on mapped storage at even indices and on portable at odd ones. Gives `index` / STORAGES. */
int process_choose_storage(int index);
