/*
 * The keeper is a process that owns a run's temporary folder and private servers. It lives in a session of its own
 * and clears them away when the launcher's end of a socket closes, so that even SIGKILL leaves nothing behind.
 */
#pragma once

#include "cli/run/server.h"

enum { KEEPER_PATH_SIZE = 80 };

struct keeper {
    pid_t pid; /* 0 when there is none */
    int lifeline;
    struct keeper_places {
        char directory[KEEPER_PATH_SIZE];
        char addresses[SERVER_COUNT][SERVER_ADDRESS_SIZE];
    } places;
};

/* Returns when the servers in the set `servers` are ready, with the environment pointing at them. Says why not. */
bool keeper_start(struct keeper *keeper, unsigned servers, struct qb_size size);

/* The same for a folder alone, which the run can do without: on failure it is silent, and the path is empty. */
void keeper_try_folder(struct keeper *keeper);

/* Returns when all is cleared away. Accepts a zeroed struct, and one that failed to start. */
void keeper_stop(struct keeper *keeper);
