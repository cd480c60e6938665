/*
 * The supervisor is a process that owns a run's temporary folder and private servers. It lives in a session of its own
 * and clears them away when its parent socket closes, so that even SIGKILL leaves nothing behind.
 */
#pragma once

#include "cli/run/headless.h"
#include "core/settings/message.h"

enum { SUPERVISOR_PATH_SIZE = 80 };

struct supervisor {
    pid_t pid; /* 0 when there is none */
    int socket;
    struct supervisor_report {
        char folder[SUPERVISOR_PATH_SIZE]; /* empty if it has failed */
        struct headless_addresses addresses;
        bool is_well;
        char error[QB_MESSAGE_SIZE]; /* that it has printed, for the report */
    } report;
};

/*
 * Returns when the servers that `request` asks for are ready, with the environment pointing at them. Says why not,
 * unless the run can do without it (`optional`).
 */
bool supervisor_start(struct supervisor *supervisor, const struct request *request, bool optional);

/* Whether its servers are still running. Says why not. */
bool supervisor_check(const struct supervisor *supervisor);

/* Returns when all is cleared away. Accepts a zeroed struct, and one that failed to start. */
void supervisor_stop(struct supervisor *supervisor);
