#include "core/settings/address.h"

#include <errno.h>
#include <fcntl.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

socklen_t qb_address_resolve(const char *address, enum qb_route route, struct sockaddr_un *result)
{
    const char *colon = address ? strchr(address, ':') : NULL;
    const char *slash = colon ? strrchr(colon, '/') : NULL;

    if (!colon || (route == QB_ROUTE_FILE && colon[1] != '/')) {
        return 0;
    }
    const char *name = (route == QB_ROUTE_ABSTRACT && slash ? slash : colon) + 1;
    size_t length = strlen(name);

    if (length == 0 || length >= sizeof(result->sun_path)) {
        return 0;
    }
    *result = (struct sockaddr_un){.sun_family = AF_UNIX};
    memcpy(result->sun_path + (route == QB_ROUTE_ABSTRACT), name, length);
    return (socklen_t)(offsetof(struct sockaddr_un, sun_path) + 1 + length);
}

/* A user namespace renumbers the launcher's user, usually to the caller or root. */
static bool peer_is_trusted(int fd, const char *address)
{
    struct ucred peer;
    socklen_t size = sizeof(peer);

    if (getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &peer, &size) == 0 &&
        (peer.uid == geteuid() || peer.uid == 0 || peer.uid == strtoul(address, NULL, 10))) {
        return true;
    }
    errno = EPERM;
    return false;
}

/* It connects without blocking, or a stranger's full backlog would hold the program for ever. */
static int connect_by(const char *address, enum qb_route route)
{
    struct sockaddr_un target;
    socklen_t size = qb_address_resolve(address, route, &target);

    errno = EINVAL;
    int fd = size ? socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC | SOCK_NONBLOCK, 0) : -1;
    if (fd >= 0 && (connect(fd, (struct sockaddr *)&target, size) != 0 || !peer_is_trusted(fd, address) ||
                    fcntl(fd, F_SETFL, 0) != 0)) {
        close(fd);
        return -1;
    }
    return fd;
}

int qb_address_connect(const char *address)
{
    int fd = connect_by(address, QB_ROUTE_FILE);

    return fd >= 0 ? fd : connect_by(address, QB_ROUTE_ABSTRACT);
}
