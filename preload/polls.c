/* The functions that wait for descriptors. */
#include "preload/interpose.h"
#include "preload/timeline.h"
#include "preload/timers.h"

#include <poll.h>
#include <sys/epoll.h>
#include <sys/select.h>

struct poll_set {
    const struct pollfd *fds;
    nfds_t count;
};

struct select_set {
    const fd_set *readable;
    int count;
};

static bool poll_includes(const void *set, int fd)
{
    const struct poll_set *polled = set;

    for (nfds_t i = 0; i < polled->count; i++) {
        if (polled->fds[i].fd == fd) {
            return true;
        }
    }
    return false;
}

static bool select_includes(const void *set, int fd)
{
    const struct select_set *selected = set;

    return selected->readable && fd < selected->count && FD_ISSET(fd, selected->readable);
}

static bool epoll_includes(const void *set, int fd)
{
    return *(const int *)set == fd;
}

static int64_t length_of(const struct timespec *length)
{
    return timespec_is_valid(length) ? nanoseconds_of(length) : -1;
}

static int poll_for(const void *caller, struct pollfd *fds, nfds_t count, int milliseconds)
{
    struct descriptor_wait wait = preload_descriptor_wait_begin(caller, milliseconds * MILLISECOND, poll_includes,
                                                                &(struct poll_set){fds, count});

    return preload_descriptor_wait_finish(&wait, NEXT(poll)(fds, count, milliseconds));
}

static int ppoll_for(const void *caller, struct pollfd *fds, nfds_t count, const struct timespec *length,
                     const sigset_t *mask)
{
    struct descriptor_wait wait =
        preload_descriptor_wait_begin(caller, length_of(length), poll_includes, &(struct poll_set){fds, count});

    return preload_descriptor_wait_finish(&wait, NEXT(ppoll)(fds, count, length, mask));
}

/* Under names of their own, as the C library's headers may define these two. */

int plain_poll(struct pollfd *fds, nfds_t count, int milliseconds) __asm__("poll");
int plain_poll(struct pollfd *fds, nfds_t count, int milliseconds)
{
    return poll_for(CALLER, fds, count, milliseconds);
}

int plain_ppoll(struct pollfd *fds, nfds_t count, const struct timespec *length, const sigset_t *mask) __asm__("ppoll");
int plain_ppoll(struct pollfd *fds, nfds_t count, const struct timespec *length, const sigset_t *mask)
{
    return ppoll_for(CALLER, fds, count, length, mask);
}

/* What _FORTIFY_SOURCE makes of those two. */

int checked_poll(struct pollfd *fds, nfds_t count, int milliseconds, size_t size) __asm__("__poll_chk");
int checked_poll(struct pollfd *fds, nfds_t count, int milliseconds, size_t size)
{
    if (size / sizeof(*fds) < count) {
        report_overflow();
    }
    return poll_for(CALLER, fds, count, milliseconds);
}

int checked_ppoll(struct pollfd *fds, nfds_t count, const struct timespec *length, const sigset_t *mask,
                  size_t size) __asm__("__ppoll_chk");
int checked_ppoll(struct pollfd *fds, nfds_t count, const struct timespec *length, const sigset_t *mask, size_t size)
{
    if (size / sizeof(*fds) < count) {
        report_overflow();
    }
    return ppoll_for(CALLER, fds, count, length, mask);
}

int select(int count, fd_set *readable, fd_set *writable, fd_set *exceptional, struct timeval *length)
{
    bool limited = length && length->tv_sec >= 0 && length->tv_sec < FOREVER / SECOND / 2 && length->tv_usec >= 0;

    int64_t nanoseconds = limited ? length->tv_sec * SECOND + length->tv_usec * MICROSECOND : -1;
    struct descriptor_wait wait =
        preload_descriptor_wait_begin(CALLER, nanoseconds, select_includes, &(struct select_set){readable, count});
    int result = preload_descriptor_wait_finish(&wait, NEXT(select)(count, readable, writable, exceptional, length));

    /* Linux stores the time that is left, which is one more clock. */
    if (limited && wait.timeout.length > 0) {
        int64_t left = wait.timeout.end - preload_now();
        struct timespec rest = timespec_of(left > 0 ? left : 0);

        *length = (struct timeval){.tv_sec = rest.tv_sec, .tv_usec = (suseconds_t)(rest.tv_nsec / MICROSECOND)};
    }
    return result;
}

int pselect(int count, fd_set *readable, fd_set *writable, fd_set *exceptional, const struct timespec *length,
            const sigset_t *mask)
{
    struct descriptor_wait wait = preload_descriptor_wait_begin(CALLER, length_of(length), select_includes,
                                                                &(struct select_set){readable, count});

    return preload_descriptor_wait_finish(&wait, NEXT(pselect)(count, readable, writable, exceptional, length, mask));
}

int epoll_wait(int fd, struct epoll_event *events, int count, int milliseconds)
{
    struct descriptor_wait wait =
        preload_descriptor_wait_begin(CALLER, milliseconds * MILLISECOND, epoll_includes, &fd);

    return preload_descriptor_wait_finish(&wait, NEXT(epoll_wait)(fd, events, count, milliseconds));
}

int epoll_pwait(int fd, struct epoll_event *events, int count, int milliseconds, const sigset_t *mask)
{
    struct descriptor_wait wait =
        preload_descriptor_wait_begin(CALLER, milliseconds * MILLISECOND, epoll_includes, &fd);

    return preload_descriptor_wait_finish(&wait, NEXT(epoll_pwait)(fd, events, count, milliseconds, mask));
}

#if __GLIBC_PREREQ(2, 35)
int epoll_pwait2(int fd, struct epoll_event *events, int count, const struct timespec *length, const sigset_t *mask)
{
    struct descriptor_wait wait = preload_descriptor_wait_begin(CALLER, length_of(length), epoll_includes, &fd);

    return preload_descriptor_wait_finish(&wait, NEXT(epoll_pwait2)(fd, events, count, length, mask));
}
#endif
