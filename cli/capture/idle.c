#include "cli/capture/idle.h"

#include "cli/capture/program_time.h"
#include "cli/run/process_tree.h"
#include "core/base/clock.h"

#include <stdlib.h>
#include <string.h>

/* In milliseconds. */
enum {
    QUIET = 200, /* a window that presents more often is not asked: its next frame is whole, its buffers may not be */
    DESKTOP_INTERVAL = 100,
    LONGEST_SAMPLE = 1000,
    LONGEST_LOAD = 180000,
};

/* The share is low, since a busy program gets little of a loaded machine. */
enum { FEW_FRAMES = 10, BUSY_PERCENT = 2, MILLISECOND = 1000000 };

bool idle_counts(const struct capture *capture, const struct window *window)
{
    return window->is_chosen &&
           (window->was_shown || window->target == QB_CAPTURE_OFFSCREEN || windows_are_listed(&capture->table));
}

/* The first window that is meant, or the one after `previous`. */
static struct window *next_meant(struct capture *capture, const struct idle_wait *wait, const struct window *previous)
{
    if (wait->choose) {
        return previous ? NULL : wait->choose(capture, wait);
    }
    struct window *window = previous ? previous->next : capture->table.windows;

    while (window && !(window->client && idle_counts(capture, window))) {
        window = window->next;
    }
    return window;
}

#define FOR_EACH_MEANT(window, capture, wait)                                                                          \
    for (struct window * (window) = next_meant(capture, wait, NULL); (window);                                         \
         (window) = next_meant(capture, wait, window))

static void sample_load(struct idle_wait *wait, const struct window *window)
{
    uint64_t id = window ? window->id : 0;
    int64_t now = qb_nanoseconds();
    int64_t elapsed = now - wait->load.sampled_at;

    if (id == wait->load.window && elapsed < (int64_t)qb_min(wait->interest.period, LONGEST_SAMPLE) * MILLISECOND) {
        return;
    }
    int64_t used = window && window->client ? process_time(window->client->pid) : -1;

    if (used >= 0 && (id != wait->load.window || (used - wait->load.used) * 100 > elapsed * BUSY_PERCENT)) {
        wait->load.busy_at = now;
    }
    wait->load.window = id;
    wait->load.sampled_at = now;
    wait->load.used = used;
}

static bool is_blank(const struct frame *frame)
{
    return !frame->data ||
           memcmp(frame->data, frame->data + 4, 4 * ((size_t)frame->width * (size_t)frame->height - 1)) == 0;
}

/*
 * Many programs present a few blank frames, and then compile shaders or read files for longer than any sensible
 * --settle. So one that computes behind windows of one colour is taken to be loading.
 */
static bool is_loading(struct capture *capture, struct idle_wait *wait)
{
    sample_load(wait, next_meant(capture, wait, NULL));

    bool loads = wait->load.used >= 0 &&
                 wait->load.sampled_at - wait->load.busy_at < (int64_t)wait->interest.period * MILLISECOND;

    FOR_EACH_MEANT (window, capture, wait) {
        loads = loads && window->frames <= FEW_FRAMES &&
                program_milliseconds() - window->cached.changed_at <= LONGEST_LOAD && is_blank(&window->cached.frame);
    }
    return loads;
}

/* A window that ended before it could hand over a picture never will. */
static const struct window *first_restless(struct capture *capture, const struct idle_wait *wait)
{
    FOR_EACH_MEANT (window, capture, wait) {
        if (cache_has(window) ? program_milliseconds() - window->cached.changed_at < wait->interest.period
                              : window->state.visibility != QB_VISIBILITY_GONE) {
            return window;
        }
    }
    return NULL;
}

static bool is_idle(struct capture *capture, const struct idle_wait *wait)
{
    bool has_subject = next_meant(capture, wait, NULL) || (wait->needs_no_window && !is_blank(&wait->desktop.frame));

    return (wait->has_ended_window ? program_milliseconds() - wait->ended_changed_at >= wait->interest.period
                                   : has_subject) &&
           !first_restless(capture, wait);
}

/* Whether the desktop, if it is wanted, has just been seen as it has been for long enough. */
static bool desktop_is_idle(struct capture *capture, struct idle_wait *wait)
{
    const struct window *window = next_meant(capture, wait, NULL);
    enum qb_capture_target target = window ? window->target : QB_CAPTURE_OFFSCREEN;

    if (!(wait->interest.pictures & 1U << QB_PICTURE_DESKTOP)) {
        return true;
    }
    if (qb_milliseconds() - wait->desktop_taken_at < DESKTOP_INTERVAL) {
        return false;
    }
    capture_unlock(capture);

    char reason[QB_REASON_SIZE] = "";
    struct frame desktop = desktop_frame(target, reason);

    capture_lock(capture);
    snprintf(wait->desktop_error, QB_REASON_SIZE, "%s", desktop.data ? "" : reason);
    wait->desktop_taken_at = qb_milliseconds();
    if (desktop.data) {
        wait->interest.subject = wait->interest.pictures == 1U << QB_PICTURE_DESKTOP ? &wait->desktop : NULL;
        cache_store(capture, &wait->desktop, &desktop);
    }
    free(desktop.data);
    return wait->desktop_error[0] || program_milliseconds() - wait->desktop.changed_at >= wait->interest.period;
}

/* The answer is yes only on fresh states. */
bool idle_has_come(struct capture *capture, struct idle_wait *wait)
{
    bool asks = windows_refresh_if_due(&capture->table, &wait->asked_at);

    FOR_EACH_MEANT (window, capture, wait) {
        wait->interest.subject = &window->cached;
        if (!cache_has(window) && window->client &&
            (window->client->steps.held || qb_milliseconds() - window->presented_at >= QUIET)) {
            windows_ask(window, QB_QUERY_REPEAT);
        }
    }
    windows_await_answers(&capture->table);

    /* The desktop is looked at after the windows, or it could lack one that has only just appeared. */
    bool had_window = next_meant(capture, wait, NULL) || wait->needs_no_window || wait->has_ended_window;

    if (!desktop_is_idle(capture, wait) || !had_window || is_loading(capture, wait) || !is_idle(capture, wait)) {
        return false;
    }
    if (!asks) {
        windows_refresh(&capture->table);
        wait->asked_at = qb_milliseconds();
    }
    return is_idle(capture, wait) && !capture->is_closed;
}

static void explain_emptiness(const struct capture *capture, const char *waiter)
{
    const char *title = qb_window_choice_title(capture->settings.windows);
    char titles[QB_REASON_SIZE] = "";

    if (!title || capture->table.last_id == 0) {
        qb_error("%s waited in vain: no window of the program was shown through the layer", waiter);
        return;
    }
    FOR_EACH_WINDOW (window, &capture->table) {
        if (window->state.title[0]) {
            qb_text_append(titles, sizeof(titles), "%s\"%s\"", titles[0] ? ", " : "; the titles were ",
                           window->state.title);
        }
    }
    qb_error("%s waited in vain: no visible window's title contains \"%s\"%s", waiter, title,
             titles[0] ? titles : "; titles are known on X11 and the private Weston");
}

void idle_explain(struct capture *capture, const struct idle_wait *wait, const char *waiter)
{
    const struct window *restless = first_restless(capture, wait);
    struct qb_rect box =
        restless ? qb_rect_union(restless->cached.changes[0], restless->cached.changes[1]) : (struct qb_rect){0};
    struct qb_rect on_desktop = qb_rect_union(wait->desktop.changes[0], wait->desktop.changes[1]);

    if (!wait->has_ended_window && !next_meant(capture, wait, NULL)) {
        explain_emptiness(capture, waiter);
    } else if (!restless && !qb_rect_empty(on_desktop)) {
        qb_error("%s waited in vain: the area %dx%d+%d+%d of the desktop keeps changing", waiter, on_desktop.width,
                 on_desktop.height, on_desktop.x, on_desktop.y);
    } else if (!restless || qb_rect_empty(box)) {
        qb_error("%s waited in vain: the picture had not been there for long enough", waiter);
    } else {
        qb_error("%s waited in vain: window %u never settled, as the area %dx%d+%d+%d keeps changing; --ignore leaves "
                 "an area out",
                 waiter, restless->number, box.width, box.height, box.x, box.y);
    }
}

bool idle_save(struct capture *capture, const struct idle_wait *wait, struct frame frame, const char *stem,
               char reason[QB_REASON_SIZE])
{
    unsigned pictures = wait->interest.pictures;
    struct frame desktop = wait->desktop.frame;
    bool saved = true;

    reason[0] = '\0';
    if (pictures != 1U << QB_PICTURE_DESKTOP) {
        snprintf(reason, QB_REASON_SIZE, "window %u ended before its picture was handed over", frame.window);
        saved = frame.data && pictures_save(&capture->results, &capture->settings, &frame,
                                            pictures_choose(pictures, &frame, reason), stem);
    }
    if (pictures & 1U << QB_PICTURE_DESKTOP && (wait->desktop_error[0] || !desktop.data)) {
        snprintf(reason, QB_REASON_SIZE, "cannot save the desktop: %.400s",
                 wait->desktop_error[0] ? wait->desktop_error : "the program ended before it was seen");
    } else if (pictures & 1U << QB_PICTURE_DESKTOP) {
        desktop.crop = frame.crop;
        saved &= pictures_save(&capture->results, &capture->settings, &desktop, 1U << QB_PICTURE_DESKTOP, stem);
    }
    capture->results.errors += reason[0] != '\0';
    free(frame.data);
    return saved && !reason[0];
}
