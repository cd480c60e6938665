/* How a program reaches its launcher: Unix sockets with abstract names, which leave no file behind. */
#pragma once

#include <sys/socket.h>

/* The launcher names its sockets in these. The collector's is followed by a comma and --exit-after's frame, or 0. */
#define QB_LAUNCHER_VARIABLE "QUADBUF_INTERNAL_LAUNCHER"
#define QB_COLLECTOR_VARIABLE "QUADBUF_INTERNAL_COLLECTOR"

struct qb_address {
    char name[48];
};

/* A new close-on-exec socket under a random name, or -1 with errno set. */
int qb_address_bind(struct qb_address *address, int type);

/* A close-on-exec socket connected to `name`, which may be NULL, or -1 with errno set. */
int qb_address_connect(const char *name, int type);
