#include "core/swapchain/x11/pace.h"

#include "core/base/clock.h"

#include <errno.h>
#include <poll.h>
#include <time.h>

enum {
    SECOND = 1000000000,
    CLOCK_REFRESH = SECOND / QB_CLOCK_HERTZ,
    SLOWEST_REFRESH = SECOND / 20,
    /* Another thread may read our event from the socket, and then poll does not wake. */
    LOOK_AGAIN_MILLISECONDS = 2,
};

static void sleep_until(struct qb_presenter *sleeper, int64_t due)
{
    struct timespec time = {(time_t)(due / SECOND), (long)(due % SECOND)};

    qb_presenter_begin_sleep(sleeper);
    while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &time, NULL) == EINTR) {
    }
    qb_presenter_end_sleep(sleeper);
}

/* A swap that is on time counts from when it was due, so that oversleeping does not add up. */
static void wait_for_clock(struct qb_x11_pace *pace, struct qb_presenter *sleeper, int interval)
{
    int64_t due = pace->last_swap + (int64_t)interval * CLOCK_REFRESH;
    int64_t start = qb_nanoseconds();

    pace->last_swap = due > start ? due : start;
    sleep_until(sleeper, due);
}

void qb_x11_sleep(struct qb_x11_watch *watch, struct qb_presenter *sleeper)
{
    struct pollfd input = {.fd = xcb_get_file_descriptor(watch->connection), .events = POLLIN};

    qb_presenter_begin_sleep(sleeper);
    poll(&input, 1, LOOK_AGAIN_MILLISECONDS);
    qb_presenter_end_sleep(sleeper);
    qb_x11_watch_listen(watch, false);
}

/*
 * xcb's own wait has no time limit, and a window that is destroyed reports no refresh. False if the server has
 * answered before the refresh that was asked for.
 */
static bool wait_for_refresh(struct qb_x11_pace *pace, struct qb_x11_watch *watch, struct qb_presenter *sleeper)
{
    int64_t limit = pace->last_swap + (int64_t)pace->asked_interval * SLOWEST_REFRESH;

    while (watch->awaits_refresh && !watch->gone && qb_nanoseconds() < limit) {
        qb_x11_sleep(watch, sleeper);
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

struct qb_x11_timing qb_x11_pace_plan(struct qb_x11_pace *pace, const struct qb_x11_watch *watch, int interval)
{
    if (interval <= 0 || !watch->events || watch->awaits_refresh) {
        /* Not before a frame that is still waiting for its refresh. */
        return (struct qb_x11_timing){.waits_for_refresh = interval > 0,
                                      .msc = interval > 0 && watch->awaits_refresh ? pace->due_msc : 0};
    }
    /* Until the server has told its count, there is no telling which refresh the answer is for. */
    pace->asked_interval = watch->reports ? interval : 0;
    pace->due_msc = watch->msc + (uint64_t)interval;
    return (struct qb_x11_timing){.waits_for_refresh = true, .msc = pace->due_msc, .is_for_pacing = true};
}

static bool has_counter(const struct qb_x11_watch *watch)
{
    return watch->events && !watch->lacks_counter;
}

void qb_x11_pace_query_msc(struct qb_x11_pace *pace, struct qb_x11_watch *watch, uint64_t target,
                           struct qb_counters *counters)
{
    /* The report of the very refresh that was waited for has a better time than an answer would now. */
    if (!has_counter(watch) || target == 0 || pace->awaited_msc != target || watch->msc < target) {
        if (has_counter(watch)) {
            qb_x11_watch_ask_msc(watch, 0);
        }
        qb_x11_watch_ask(watch); /* which also tells if the window has gone */
        qb_x11_watch_listen(watch, true);
    }
    counters->is_by_clock = !has_counter(watch);
    if (counters->is_by_clock) {
        counters->msc = qb_nanoseconds() / CLOCK_REFRESH;
        counters->ust = counters->msc * CLOCK_REFRESH / 1000;
        return;
    }
    if (watch->msc < target && (pace->awaited_msc != target || pace->was_answered)) {
        qb_x11_watch_ask_msc(watch, target + pace->asks_ahead);
        xcb_flush(watch->connection);
    }
    pace->awaited_msc = watch->msc < target ? target : 0;
    pace->was_answered = false;
    counters->msc = (int64_t)watch->msc;
    counters->ust = (int64_t)watch->ust;
}

void qb_x11_pace_wait_for_msc(struct qb_x11_pace *pace, struct qb_x11_watch *watch, struct qb_presenter *sleeper,
                              uint64_t target)
{
    int64_t limit = qb_nanoseconds() + SLOWEST_REFRESH;
    unsigned reports = watch->reports;

    if (!has_counter(watch)) {
        sleep_until(sleeper, target < (uint64_t)(limit / CLOCK_REFRESH) ? (int64_t)target * CLOCK_REFRESH : limit);
        return;
    }
    while (watch->reports == reports && !watch->gone && qb_nanoseconds() < limit) {
        qb_x11_sleep(watch, sleeper);
    }
    pace->was_answered = watch->reports != reports;
    if (pace->was_answered && watch->msc < target) {
        pace->asks_ahead |= watch->answers_early;
        sleep_until(sleeper, qb_nanoseconds() + SECOND / 1000); /* or a server that always answers at once spins us */
    }
}
