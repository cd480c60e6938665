#include "cli/capture/listener.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <sys/random.h>
#include <unistd.h>

static int listen_on(const char *address, enum qb_route route)
{
    struct sockaddr_un own;
    socklen_t size = qb_address_resolve(address, route, &own);
    int fd = size ? socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC | SOCK_NONBLOCK, 0) : -1;

    if (fd >= 0 && (bind(fd, (struct sockaddr *)&own, size) != 0 || listen(fd, SOMAXCONN) != 0)) {
        close(fd);
        return -1;
    }
    return fd;
}

bool listener_init(struct listener *listener, const char *folder)
{
    uint64_t random;

    *listener = (struct listener){.fds = {-1, -1}};
    if (getrandom(&random, sizeof(random), 0) != sizeof(random)) {
        return false;
    }
    snprintf(listener->address.text, sizeof(listener->address.text), "%u:%s%squadbuf-%016" PRIx64, geteuid(),
             folder ? folder : "", folder ? "/" : "", random);
    listener->fds[QB_ROUTE_FILE] = listen_on(listener->address.text, QB_ROUTE_FILE);
    listener->fds[QB_ROUTE_ABSTRACT] = listen_on(listener->address.text, QB_ROUTE_ABSTRACT);
    return listener->fds[QB_ROUTE_ABSTRACT] >= 0;
}

void listener_finish(struct listener *listener)
{
    for (int route = 0; route < QB_ROUTE_COUNT; route++) {
        if (listener->fds[route] >= 0) {
            close(listener->fds[route]);
        }
        listener->fds[route] = -1;
    }
}

static bool comes_from_this_user(int connection)
{
    struct ucred peer;
    socklen_t size = sizeof(peer);

    return getsockopt(connection, SOL_SOCKET, SO_PEERCRED, &peer, &size) == 0 &&
           (peer.uid == geteuid() || peer.uid == 0);
}

int listener_accept(const struct listener *listener)
{
    for (int route = 0; route < QB_ROUTE_COUNT; route++) {
        if (listener->fds[route] < 0) {
            continue;
        }
        int connection = accept4(listener->fds[route], NULL, NULL, SOCK_CLOEXEC);
        if (connection < 0 ? errno != EAGAIN : comes_from_this_user(connection)) {
            return connection;
        }
        if (connection >= 0) {
            close(connection);
        }
    }
    errno = EAGAIN;
    return -1;
}
