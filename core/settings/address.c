#include "core/settings/address.h"

#include <errno.h>
#include <inttypes.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>
#include <string.h>
#include <sys/random.h>
#include <sys/un.h>
#include <unistd.h>

static int open_socket(const char *name, int type, bool own)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    size_t length = name ? strlen(name) : 0;

    if (length == 0 || length >= sizeof(address.sun_path)) {
        errno = EINVAL;
        return -1;
    }
    memcpy(address.sun_path + 1, name, length);

    socklen_t size = (socklen_t)(offsetof(struct sockaddr_un, sun_path) + 1 + length);
    int fd = socket(AF_UNIX, type | SOCK_CLOEXEC, 0);
    while (fd >= 0 && (own ? bind : connect)(fd, (struct sockaddr *)&address, size) != 0) {
        if (errno != EINTR) {
            close(fd);
            return -1;
        }
    }
    return fd;
}

int qb_address_bind(struct qb_address *address, int type)
{
    uint64_t random;

    if (getrandom(&random, sizeof(random), 0) != sizeof(random)) {
        return -1;
    }
    snprintf(address->name, sizeof(address->name), "quadbuf-%016" PRIx64, random);
    return open_socket(address->name, type, true);
}

int qb_address_connect(const char *name, int type)
{
    return open_socket(name, type, false);
}
