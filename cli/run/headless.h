/* What --headless gives a run: its private servers, as one set. */
#pragma once

#include "cli/run/server.h"

/* What the launcher must know of the servers. Plain data, so that the supervisor can send it. */
struct headless_addresses {
    char x11[SERVER_ADDRESS_SIZE]; /* the display's name, or empty */
};

/*
 * In the supervisor: starts the servers that `request` asks for, with their files in `directory`, and returns when they
 * are ready. Reports why not, unless it gave up because `parent_socket` became readable.
 */
bool headless_start(const struct request *request, const char *directory, int parent_socket,
                    struct headless_addresses *addresses);

/* In the supervisor: false if a server has ended by itself, which is reported once. */
bool headless_check(void);

/* In the supervisor: ends whatever headless_start has started, even if that failed. */
void headless_stop(void);

/* In the launcher: points this process's children at the servers, and away from the user's own displays. */
void headless_select(const struct request *request, const char *directory, const struct headless_addresses *addresses);
