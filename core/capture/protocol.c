#include "core/capture/protocol.h"

#include <errno.h>
#include <string.h>
#include <sys/socket.h>

enum { SOURCE_ALIGNMENT = 64 };

union control {
    char space[CMSG_SPACE(sizeof(int))];
    struct cmsghdr header;
};

static ptrdiff_t stride_of(const struct qb_offer *offer, unsigned source)
{
    ptrdiff_t width = offer->width;

    if (source == QB_CAPTURE_STENCIL) {
        return width;
    }
    return width * (source == QB_CAPTURE_DEPTH ? 2 : 4);
}

struct qb_source_layout qb_source_layout_of(const struct qb_offer *offer, unsigned sources, unsigned source)
{
    size_t offset = 0;

    for (unsigned before = 0; before < source; before++) {
        if (sources & 1U << before) {
            offset += (size_t)stride_of(offer, before) * (size_t)offer->height;
            offset += -offset % SOURCE_ALIGNMENT;
        }
    }
    return (struct qb_source_layout){offset, stride_of(offer, source)};
}

bool qb_message_send(int socket, const void *message, size_t size, int shared)
{
    union control control = {0};
    struct iovec part = {(void *)message, size};
    struct msghdr packet = {.msg_iov = &part, .msg_iovlen = 1};
    ssize_t sent;

    if (shared >= 0) {
        control.header =
            (struct cmsghdr){.cmsg_len = CMSG_LEN(sizeof(int)), .cmsg_level = SOL_SOCKET, .cmsg_type = SCM_RIGHTS};
        memcpy(control.space + CMSG_LEN(0), &shared, sizeof(int));
        packet.msg_control = &control;
        packet.msg_controllen = sizeof(control);
    }
    while ((sent = sendmsg(socket, &packet, MSG_NOSIGNAL)) < 0 && errno == EINTR) {
    }
    return sent == (ssize_t)size;
}

bool qb_message_receive(int socket, void *message, size_t size, int *shared)
{
    union control control = {0};
    struct iovec part = {message, size};
    struct msghdr packet = {.msg_iov = &part, .msg_iovlen = 1};
    ssize_t received;

    if (shared) {
        *shared = -1;
        packet.msg_control = &control;
        packet.msg_controllen = sizeof(control);
    }
    while ((received = recvmsg(socket, &packet, MSG_CMSG_CLOEXEC)) < 0 && errno == EINTR) {
    }
    if (shared && control.header.cmsg_type == SCM_RIGHTS && control.header.cmsg_len >= CMSG_LEN(sizeof(int))) {
        memcpy(shared, control.space + CMSG_LEN(0), sizeof(int));
    }
    if (received >= 0 && (received != (ssize_t)size || packet.msg_flags & MSG_TRUNC)) {
        errno = received == 0 ? ECONNRESET : EPROTO;
        return false;
    }
    return received >= 0;
}
