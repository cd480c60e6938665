#include "core/capture/protocol.h"

#include "core/settings/ranges.h"

#include <errno.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>

enum { SOURCE_ALIGNMENT = 64 };

union control {
    char space[CMSG_SPACE(sizeof(int))];
    struct cmsghdr header;
};

unsigned qb_client_flags(const struct qb_capture_settings *settings)
{
    unsigned flags = qb_capture_wanted(settings) ? QB_SEND_FRAMES : 0;

    if (flags && (settings->settle > 0 || qb_window_choice_is_main(settings->windows))) {
        flags |= QB_SEND_UPDATES | QB_SEND_VISIBILITY;
    }
    flags |= flags && settings->buffers & 1U << QB_PICTURE_DESKTOP ? QB_SEND_SYNCED : 0;
    return flags | (flags && qb_window_choice_title(settings->windows) ? QB_SEND_STATE : 0);
}

size_t qb_source_offset(int width, int height, unsigned sources, unsigned source)
{
    size_t offset = 0;

    for (unsigned before = 0; before < source; before++) {
        if (sources & 1U << before) {
            offset += (size_t)qb_sources[before].pixel_size * (size_t)width * (size_t)height;
            offset += -offset % SOURCE_ALIGNMENT;
        }
    }
    return offset;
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

struct qb_kept_socket qb_socket_keep(int fd)
{
    struct stat status;

    return (struct qb_kept_socket){fd, fstat(fd, &status) == 0 && S_ISSOCK(status.st_mode) ? status.st_ino : 0};
}

bool qb_socket_is_kept(struct qb_kept_socket kept)
{
    return kept.inode && qb_socket_keep(kept.fd).inode == kept.inode;
}
