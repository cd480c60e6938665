#include "core/swapchain/x11/pace.h"

#include "core/base/clock.h"

#include <errno.h>
#include <poll.h>
#include <time.h>

enum {
    SECOND = 1000000000,
    CLOCK_REFRESH = SECOND / 60,
    SLOWEST_REFRESH = SECOND / 20,
    /* Another thread may read our event from the socket, and then poll does not wake. */
    LOOK_AGAIN_MILLISECONDS = 2,
};

/* A swap that is on time counts from when it was due, so that oversleeping does not add up. */
static void wait_for_clock(struct qb_x11_pace *pace, int interval)
{
    int64_t due = pace->last_swap + (int64_t)interval * CLOCK_REFRESH;
    struct timespec time = {(time_t)(due / SECOND), (long)(due % SECOND)};
    int64_t start = qb_nanoseconds();

    while (due > start && clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &time, NULL) == EINTR) {
    }
    pace->last_swap = due > start ? due : start;
}

/* xcb's own wait has no time limit, and a window that is destroyed reports no refresh. */
static void wait_for_refresh(struct qb_x11_pace *pace, struct qb_x11_watch *watch)
{
    int64_t limit = pace->last_swap + (int64_t)pace->asked_interval * SLOWEST_REFRESH;
    struct pollfd input = {.fd = xcb_get_file_descriptor(watch->connection), .events = POLLIN};

    while (watch->awaits_refresh && !watch->gone && qb_nanoseconds() < limit) {
        poll(&input, 1, LOOK_AGAIN_MILLISECONDS);
        qb_x11_watch_listen(watch, false);
    }
    pace->last_swap = qb_nanoseconds();
}

void qb_x11_pace_wait(struct qb_x11_pace *pace, struct qb_x11_watch *watch, int interval)
{
    if (watch->events && pace->asked_interval == interval && !pace->overdue) {
        wait_for_refresh(pace, watch);
    } else {
        wait_for_clock(pace, interval);
        qb_x11_watch_listen(watch, false);
    }
    pace->overdue = watch->awaits_refresh;
    if (watch->events && !watch->awaits_refresh) {
        /* Until the server has told its count, what we get is the next refresh, whatever the interval. */
        pace->asked_interval = watch->refresh_count ? interval : 1;
        qb_x11_watch_ask_refresh(watch, interval);
    }
}
