/*
 * How a program reaches a server of the command. The socket has an abstract name and, if there is a folder for it, a
 * file too. The name reaches into a sandbox with its own /tmp, and the file into one with its own network namespace.
 */
#pragma once

#include <stdbool.h>
#include <sys/socket.h>
#include <sys/un.h>

/* "USER:NAME" or "USER:/FOLDER/NAME", where USER is the number of the user who listens. */
struct qb_address {
    char text[128];
};

enum qb_route { QB_ROUTE_FILE, QB_ROUTE_ABSTRACT, QB_ROUTE_COUNT };

/* Gives the size of `result`, or 0 if the address has no such route. */
socklen_t qb_address_resolve(const char *address, enum qb_route route, struct sockaddr_un *result);

/*
 * A close-on-exec SOCK_SEQPACKET socket connected to `address`, which may be NULL, or -1 with errno set. Anyone can
 * take a name once its server is gone, so it refuses with EPERM to be connected to any other user but the caller and
 * root.
 */
int qb_address_connect(const char *address);
