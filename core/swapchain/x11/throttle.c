#include "core/swapchain/x11/throttle.h"

#include "core/base/clock.h"

#include <errno.h>
#include <xcb/present.h>

enum { SECOND = 1000000000, CLOCK_REFRESH = SECOND / QB_CLOCK_HERTZ, SLOWEST_REFRESH = SECOND / 20 };

static void sleep_until(struct qb_x11_drawable *drawable, int64_t due)
{
    struct timespec time = {(time_t)(due / SECOND), (long)(due % SECOND)};

    qb_presenter_unlock(&drawable->base);
    while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &time, NULL) == EINTR) {
    }
    qb_presenter_lock(&drawable->base);
}

/* A swap that is on time counts from when it was due, so that oversleeping does not add up. */
static void wait_for_clock(struct qb_x11_throttle *throttle, struct qb_x11_drawable *drawable, int interval)
{
    int64_t due = throttle->last_swap + (int64_t)interval * CLOCK_REFRESH;
    int64_t start = qb_nanoseconds();

    throttle->last_swap = due > start ? due : start;
    sleep_until(drawable, due);
    qb_x11_listen(drawable);
}

/*
 * xcb's own wait has no time limit, and a window that is destroyed reports no refresh. False if the server has
 * answered before the refresh that was asked for.
 */
static bool wait_for_refresh(struct qb_x11_throttle *throttle, struct qb_x11_drawable *drawable)
{
    int64_t limit = throttle->last_swap + (int64_t)throttle->asked_interval * SLOWEST_REFRESH;

    while (drawable->awaits_refresh && !drawable->gone && qb_nanoseconds() < limit) {
        qb_x11_sleep(drawable);
    }
    if (!drawable->awaits_refresh && drawable->msc < throttle->due_msc) {
        throttle->asks_ahead = true;
        return false;
    }
    throttle->last_swap = qb_nanoseconds();
    return true;
}

void qb_x11_throttle_wait(struct qb_x11_throttle *throttle, struct qb_x11_drawable *drawable, int interval)
{
    bool follows_server = drawable->events && throttle->asked_interval == interval && !throttle->overdue;

    qb_x11_listen(drawable);
    if (!follows_server || !wait_for_refresh(throttle, drawable)) {
        wait_for_clock(throttle, drawable, interval);
    }
    throttle->overdue = drawable->awaits_refresh;
}

/* Asks for word of a refresh. One that is past is answered at once, or for the throttle at the next. */
static void notify_msc(struct qb_x11_drawable *drawable, uint64_t msc, enum qb_x11_purpose purpose)
{
    drawable->asked_msc = purpose == QB_X11_THROTTLE ? drawable->asked_msc : msc;
    qb_x11_ignore(drawable->xcb,
                  xcb_present_notify_msc_checked(drawable->xcb, drawable->id, qb_x11_serial(drawable, purpose), msc,
                                                 purpose == QB_X11_THROTTLE, 0));
}

/* The server would skip the first of two swaps for one refresh. */
static void plan_scheduled(struct qb_x11_drawable *drawable, const struct qb_commit *commit)
{
    uint64_t taken = drawable->base.pending_swaps ? (uint64_t)drawable->last_scheduled.msc : drawable->msc;
    uint64_t msc = (uint64_t)commit->target_msc > taken ? (uint64_t)commit->target_msc : taken + 1;

    drawable->timing = (struct qb_x11_timing){true, msc, QB_X11_SCHEDULED};
    drawable->last_scheduled = (struct qb_swap_time){.msc = (int64_t)msc, .sbc = commit->swap_count};
}

void qb_x11_throttle_plan(struct qb_x11_throttle *throttle, struct qb_x11_drawable *drawable,
                          const struct qb_commit *commit)
{
    bool waits = commit->interval > 0;

    if (commit->target_msc) {
        plan_scheduled(drawable, commit);
        return;
    }
    if (!waits || !drawable->events || drawable->awaits_refresh) {
        /* Not before a frame that is still waiting for its refresh. */
        drawable->timing =
            (struct qb_x11_timing){waits, waits && drawable->awaits_refresh ? throttle->due_msc : 0, QB_X11_PLAIN};
        return;
    }
    /* Until the server has told its count, there is no telling which refresh the answer is for. */
    throttle->asked_interval = drawable->reports ? commit->interval : 0;
    throttle->due_msc = drawable->msc + (uint64_t)commit->interval;
    drawable->timing = (struct qb_x11_timing){true, throttle->due_msc, QB_X11_THROTTLE};
    drawable->awaits_refresh = true;
    if (!commit->buffer->dmabuf) { /* a pixmap reports its own completion */
        notify_msc(drawable, throttle->due_msc + throttle->asks_ahead, QB_X11_THROTTLE);
    }
}

bool qb_x11_has_counter(const struct qb_x11_drawable *drawable)
{
    return drawable->events && !drawable->lacks_counter;
}

static void wait_for_report(struct qb_x11_throttle *throttle, struct qb_x11_drawable *drawable, uint64_t target)
{
    int64_t limit = qb_nanoseconds() + SLOWEST_REFRESH;
    unsigned reports = drawable->reports;

    if (throttle->awaited_msc != target || throttle->was_answered) {
        qb_x11_begin(drawable);
        notify_msc(drawable, target + throttle->asks_ahead, QB_X11_PLAIN);
        qb_x11_end(drawable);
    }
    throttle->awaited_msc = target;
    while (drawable->reports == reports && !drawable->gone && qb_nanoseconds() < limit) {
        qb_x11_sleep(drawable);
    }
    throttle->was_answered = drawable->reports != reports;
    if (throttle->was_answered && drawable->msc < target) {
        throttle->asks_ahead |= drawable->answers_early;
        sleep_until(drawable, qb_nanoseconds() + SECOND / 1000); /* or a server that always answers at once spins us */
    }
}

void qb_x11_throttle_wait_for_msc(struct qb_x11_throttle *throttle, struct qb_x11_drawable *drawable, uint64_t target,
                                  struct qb_counters *counters)
{
    /* The report of the very refresh that was waited for has a better time than an answer would now. */
    if (!qb_x11_has_counter(drawable) || target == 0 || throttle->awaited_msc != target || drawable->msc < target) {
        qb_x11_begin(drawable);
        if (qb_x11_has_counter(drawable)) {
            notify_msc(drawable, 0, QB_X11_PLAIN);
        }
        qb_x11_end_with_sync(drawable); /* which also tells if the window has gone */
    }
    counters->scheduled = drawable->last_shown;
    counters->is_by_clock = !qb_x11_has_counter(drawable);
    counters->msc = counters->is_by_clock ? qb_nanoseconds() / CLOCK_REFRESH : (int64_t)drawable->msc;
    counters->ust = counters->is_by_clock ? counters->msc * CLOCK_REFRESH / 1000 : (int64_t)drawable->ust;
    if ((uint64_t)counters->msc >= target || drawable->gone) {
        throttle->awaited_msc = 0;
    } else if (counters->is_by_clock) {
        int64_t limit = qb_nanoseconds() + SLOWEST_REFRESH;

        sleep_until(drawable, target < (uint64_t)(limit / CLOCK_REFRESH) ? (int64_t)target * CLOCK_REFRESH : limit);
    } else {
        wait_for_report(throttle, drawable, target);
    }
}
