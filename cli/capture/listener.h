/* The listening end of an address. */
#pragma once

#include "core/settings/address.h"

struct listener {
    struct qb_address address;
    int fds[QB_ROUTE_COUNT]; /* non-blocking and close-on-exec; -1 for a route that it lacks */
};

/*
 * Listens under a new random name. `folder` may be NULL; otherwise its owner removes the socket file with it.
 * False with errno set on failure. Finish it in either case.
 */
bool listener_init(struct listener *listener, const char *folder);
void listener_finish(struct listener *listener);

/* The next connection, or -1 with errno set: EAGAIN if there is none. Only the same user and root are admitted. */
int listener_accept(const struct listener *listener);
