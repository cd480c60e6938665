/* The functions that wait for descriptors. */
#include "core/base/util.h"
#include "preload/interpose.h"
#include "preload/tasks.h"
#include "preload/timeline.h"
#include "preload/timers.h"

#include <limits.h>
#include <poll.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/select.h>

struct poll_set {
    const struct pollfd *fds;
    nfds_t count;
};

/* The kernel empties a set when a slice runs out, so each slice starts from copies. */
struct select_set {
    fd_set *sets[3]; /* to read, to write, exceptions */
    int count;
    const unsigned long *readable; /* the first as it was given */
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

    return selected->readable && fd < selected->count && (selected->readable[fd / NFDBITS] >> fd % NFDBITS & 1);
}

static bool epoll_includes(const void *set, int fd)
{
    return *(const int *)set == fd;
}

/* An invalid one counts as 0, which goes to the real function for its error. */
static int64_t length_of(const struct timespec *length)
{
    return !length ? -1 : timespec_is_valid(length) ? nanoseconds_of(length) : 0;
}

static int poll_in_slices(struct descriptor_wait *wait, struct pollfd *fds, nfds_t count, const sigset_t *mask)
{
    int result;

    do {
        const sigset_t *signals = preload_slice_signals(&wait->timeout, mask);

        result = NEXT(ppoll)(fds, count, preload_slice(&wait->timeout), signals);
    } while (preload_descriptor_wait_again(wait, result));
    return result;
}

static int poll_for(const void *caller, struct pollfd *fds, nfds_t count, int milliseconds)
{
    struct poll_set set = {fds, count};
    struct descriptor_wait wait;

    return preload_descriptor_wait_begin(&wait, caller, milliseconds * MILLISECOND, poll_includes, &set)
               ? poll_in_slices(&wait, fds, count, NULL)
               : NEXT(poll)(fds, count, milliseconds);
}

static int ppoll_for(const void *caller, struct pollfd *fds, nfds_t count, const struct timespec *length,
                     const sigset_t *mask)
{
    struct poll_set set = {fds, count};
    struct descriptor_wait wait;

    return preload_descriptor_wait_begin(&wait, caller, length_of(length), poll_includes, &set)
               ? poll_in_slices(&wait, fds, count, mask)
               : NEXT(ppoll)(fds, count, length, mask);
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

/* Programs pass their limit of descriptors with sets of the usual size. The kernel stops at the size of its table. */
static size_t set_size(int count)
{
    int bits =
        count > FD_SETSIZE ? qb_min(count, qb_max(preload_descriptor_table_size(), FD_SETSIZE)) : qb_max(count, 0);

    return (size_t)(bits + NFDBITS - 1) / NFDBITS * sizeof(long);
}

static int select_in_slices(struct descriptor_wait *wait, struct select_set *set, const sigset_t *mask)
{
    size_t size = set_size(set->count);
    unsigned long copies[3][size / sizeof(long) + 1];
    int result;

    for (int i = 0; i < 3; i++) {
        if (set->sets[i]) {
            memcpy(copies[i], set->sets[i], size);
        }
    }
    set->readable = set->readable ? copies[0] : NULL;
    do {
        const sigset_t *signals = preload_slice_signals(&wait->timeout, mask);

        for (int i = 0; i < 3; i++) {
            if (set->sets[i]) {
                memcpy(set->sets[i], copies[i], size);
            }
        }
        result =
            NEXT(pselect)(set->count, set->sets[0], set->sets[1], set->sets[2], preload_slice(&wait->timeout), signals);
    } while (preload_descriptor_wait_again(wait, result));
    set->readable = NULL;
    return result;
}

int select(int count, fd_set *readable, fd_set *writable, fd_set *exceptional, struct timeval *length)
{
    bool limited = length && length->tv_sec >= 0 && length->tv_sec < FOREVER / SECOND / 2 && length->tv_usec >= 0;
    int64_t nanoseconds = limited ? length->tv_sec * SECOND + length->tv_usec * MICROSECOND : -1;
    struct select_set set = {{readable, writable, exceptional}, count, (const unsigned long *)readable};
    struct descriptor_wait wait;

    if ((length && !limited) || !preload_descriptor_wait_begin(&wait, CALLER, nanoseconds, select_includes, &set)) {
        return NEXT(select)(count, readable, writable, exceptional, length);
    }
    int result = select_in_slices(&wait, &set, NULL);

    /* Linux stores the time that is left, which is one more clock. */
    if (limited) {
        struct timespec rest = timespec_of(later(wait.end - preload_now(), 0));

        *length = (struct timeval){.tv_sec = rest.tv_sec, .tv_usec = (suseconds_t)(rest.tv_nsec / MICROSECOND)};
    }
    return result;
}

int pselect(int count, fd_set *readable, fd_set *writable, fd_set *exceptional, const struct timespec *length,
            const sigset_t *mask)
{
    struct select_set set = {{readable, writable, exceptional}, count, (const unsigned long *)readable};
    struct descriptor_wait wait;

    return preload_descriptor_wait_begin(&wait, CALLER, length_of(length), select_includes, &set)
               ? select_in_slices(&wait, &set, mask)
               : NEXT(pselect)(count, readable, writable, exceptional, length, mask);
}

static int epoll_in_slices(struct descriptor_wait *wait, int fd, struct epoll_event *events, int count,
                           const sigset_t *mask)
{
    int result;

    do {
        const sigset_t *signals = preload_slice_signals(&wait->timeout, mask);
        const struct timespec *slice = preload_slice(&wait->timeout);
        int64_t milliseconds = slice ? (nanoseconds_of(slice) + MILLISECOND - 1) / MILLISECOND : -1;

        result = NEXT(epoll_pwait)(fd, events, count, (int)earlier(milliseconds, INT_MAX), signals);
    } while (preload_descriptor_wait_again(wait, result));
    return result;
}

int epoll_wait(int fd, struct epoll_event *events, int count, int milliseconds)
{
    struct descriptor_wait wait;

    return preload_descriptor_wait_begin(&wait, CALLER, milliseconds * MILLISECOND, epoll_includes, &fd)
               ? epoll_in_slices(&wait, fd, events, count, NULL)
               : NEXT(epoll_wait)(fd, events, count, milliseconds);
}

int epoll_pwait(int fd, struct epoll_event *events, int count, int milliseconds, const sigset_t *mask)
{
    struct descriptor_wait wait;

    return preload_descriptor_wait_begin(&wait, CALLER, milliseconds * MILLISECOND, epoll_includes, &fd)
               ? epoll_in_slices(&wait, fd, events, count, mask)
               : NEXT(epoll_pwait)(fd, events, count, milliseconds, mask);
}

#if __GLIBC_PREREQ(2, 35)
int epoll_pwait2(int fd, struct epoll_event *events, int count, const struct timespec *length, const sigset_t *mask)
{
    struct descriptor_wait wait;

    return preload_descriptor_wait_begin(&wait, CALLER, length_of(length), epoll_includes, &fd)
               ? epoll_in_slices(&wait, fd, events, count, mask)
               : NEXT(epoll_pwait2)(fd, events, count, length, mask);
}
#endif
