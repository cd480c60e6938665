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
static void wait_for_clock(struct qb_x11_pace *pace, struct qb_presenter *sleeper, int interval)
{
    int64_t due = pace->last_swap + (int64_t)interval * CLOCK_REFRESH;
    struct timespec time = {(time_t)(due / SECOND), (long)(due % SECOND)};
    int64_t start = qb_nanoseconds();

    pace->last_swap = due > start ? due : start;
    qb_presenter_begin_sleep(sleeper);
    while (due > start && clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &time, NULL) == EINTR) {
    }
    qb_presenter_end_sleep(sleeper);
}

/*
 * xcb's own wait has no time limit, and a window that is destroyed reports no refresh. False if the server has
 * answered before the refresh that was asked for.
 */
static bool wait_for_refresh(struct qb_x11_pace *pace, struct qb_x11_watch *watch, struct qb_presenter *sleeper)
{
    int64_t limit = pace->last_swap + (int64_t)pace->asked_interval * SLOWEST_REFRESH;
    struct pollfd input = {.fd = xcb_get_file_descriptor(watch->connection), .events = POLLIN};

    while (watch->awaits_refresh && !watch->gone && qb_nanoseconds() < limit) {
        qb_presenter_begin_sleep(sleeper);
        poll(&input, 1, LOOK_AGAIN_MILLISECONDS);
        qb_presenter_end_sleep(sleeper);
        qb_x11_watch_listen(watch, false);
    }
    if (!watch->awaits_refresh && watch->msc < pace->due_msc) {
        pace->asks_ahead = true;
        return false;
    }
    pace->last_swap = qb_nanoseconds();
    return true;
}

void qb_x11_pace_wait(struct qb_x11_pace *pace, struct qb_x11_watch *watch, struct qb_presenter *sleeper, int interval)
{
    bool follows_server = watch->events && pace->asked_interval == interval && !pace->overdue;

    qb_x11_watch_listen(watch, false);
    if (!follows_server || !wait_for_refresh(pace, watch, sleeper)) {
        wait_for_clock(pace, sleeper, interval);
        qb_x11_watch_listen(watch, false);
    }
    pace->overdue = watch->awaits_refresh;
}

void qb_x11_pace_ask(struct qb_x11_pace *pace, struct qb_x11_watch *watch, int interval)
{
    if (watch->events && !watch->awaits_refresh) {
        /* Until the server has told its count, there is no telling which refresh the answer is for. */
        pace->asked_interval = watch->knows_msc ? interval : 0;
        pace->due_msc = watch->msc + (uint64_t)interval;
        qb_x11_watch_ask_refresh(watch, pace->due_msc + pace->asks_ahead);
    }
}
