/* The listening end of an address. */
#pragma once

#include "core/settings/address.h"

struct qb_listener {
    struct qb_address address;
    int fds[QB_ROUTE_COUNT]; /* non-blocking and close-on-exec; -1 for a route that it lacks */
};

/*
 * Listens under a new random name. `folder` may be NULL; otherwise its owner removes the socket file with it.
 * False with errno set on failure. Finish it in either case.
 */
bool qb_listener_init(struct qb_listener *listener, const char *folder, int type);
void qb_listener_finish(struct qb_listener *listener);

/* The next connection, or -1 with errno set: EAGAIN if there is none. Only the same user and root are admitted. */
int qb_listener_accept(const struct qb_listener *listener);

/* Whether a datagram has arrived. */
bool qb_listener_has_mail(const struct qb_listener *listener);
