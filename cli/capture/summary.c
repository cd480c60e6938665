/* How far the windows have come. It ends the run at --stop-after, verifies that all came, and says what was saved. */
#include "cli/capture/use.h"
#include "cli/support.h"
#include "core/base/map.h"

#include <inttypes.h>

static struct qb_map reached; /* from each window that --windows lists to its last frame */

static int start(struct capture *capture)
{
    capture->ticks |= capture->settings.stop_after > 0;
    return 0;
}

static void count(struct capture *capture, const struct delivery *delivery)
{
    if (windows_are_listed(&capture->table)) {
        allocated(qb_map_set(&reached, delivery->frame.window, delivery->frame.index) ? &reached : NULL);
    }
}

/* One window is enough, unless windows are listed. The main one must have been shown. */
static bool has_last_frame(const struct capture *capture)
{
    const struct window_table *table = &capture->table;
    uint64_t last = (uint64_t)capture->settings.stop_after;
    bool has = last > 0 && capture->furthest.frame >= last;

    QB_MAP_FOR_EACH (entry, &reached) {
        has = has && entry->value >= last && !windows_first_missing(table);
    }
    FOR_EACH_WINDOW (window, table) {
        has = has && !(windows_are_listed(table) && window->is_chosen && !qb_map_get(&reached, window->number));
    }
    return has && (!capture_follows_main(capture) ||
                   (table->main->was_shown && table->main->number == capture->furthest.window));
}

static void tick(struct capture *capture)
{
    static int64_t asked_at;

    if (capture->settings.stop_after && capture_follows_main(capture)) {
        windows_refresh_if_due(&capture->table, &asked_at);
    }
    capture->is_done |= !capture->is_closed && has_last_frame(capture);
}

static void close_run(struct capture *capture, bool timed_out)
{
    capture->is_done |= !timed_out && has_last_frame(capture);
}

static void verify_frames(struct capture *capture, uint64_t window, uint64_t last)
{
    uint64_t missed = capture->settings.directory ? qb_ranges_first_missed(capture->settings.frames, last) : 0;

    if (missed > 0) {
        results_error(&capture->results, "frame %" PRIu64 " never came: window %" PRIu64 " ended at frame %" PRIu64,
                      missed, window, last);
    }
}

/* Shots and final pictures need no frame: drawing to the front buffer gives them too. */
static void verify_lack_of_frames(struct capture *capture)
{
    const struct qb_capture_settings *settings = &capture->settings;
    const char *title = qb_window_choice_title(settings->windows);
    uint64_t first = qb_ranges_first_missed(settings->frames, 0);

    if (capture->results.pictures > 0 && (!settings->frames || first == 0) && !settings->video) {
        return;
    }
    if (title && capture->table.last_number > 0) {
        results_error(&capture->results,
                      "no window's title contains \"%s\"; titles are known on X11 and the private Weston", title);
    } else {
        results_error(&capture->results,
                      "frame %" PRIu64 " never came: the program presented no frame through the layer",
                      first > 0 ? first : 1);
    }
}

/* Windows that the user has listed must each reach the frames. Otherwise one is enough: programs have helpers. */
static void verify(struct capture *capture)
{
    unsigned windows = capture->table.last_number;
    uint64_t missing = windows_first_missing(&capture->table);

    QB_MAP_FOR_EACH (entry, &reached) {
        verify_frames(capture, entry->key, entry->value);
    }
    if (windows > 0 && missing > 0) {
        results_error(&capture->results, "window %" PRIu64 " never came: the program drew in %u window%s", missing,
                      windows, qb_plural(windows));
    } else if (capture->furthest.frame == 0) {
        verify_lack_of_frames(capture);
    } else if (!windows_are_listed(&capture->table)) {
        verify_frames(capture, capture->furthest.window, capture->furthest.frame);
    }
}

static void say_what_was_saved(const struct capture *capture)
{
    const struct qb_capture_settings *settings = &capture->settings;
    const struct results *results = &capture->results;
    char line[QB_MESSAGE_SIZE] = "";

    if (capture->keeps_pictures) {
        qb_text_append(line, sizeof(line), " %" PRIu64 " picture%s in %s%s", results->pictures,
                       qb_plural(results->pictures), settings->directory, settings->video ? " and" : "");
    }
    if (settings->video && results->videos == 0) {
        qb_text_append(line, sizeof(line), " no video");
    } else if (settings->video) {
        qb_text_append(line, sizeof(line), " %" PRIu64 " frame%s in %s", results->video_frames,
                       qb_plural(results->video_frames), settings->video);
    }
    if (results->videos > 1) {
        qb_text_append(line, sizeof(line), " and %d more video%s beside it", results->videos - 1,
                       qb_plural((uint64_t)results->videos - 1));
    }
    if (line[0]) {
        qb_info("saved%s%s", line, results->errors ? ", which is not all that was asked for" : "");
    }
}

static void finish(struct capture *capture, struct program_end *end)
{
    if (end->started && (capture->settings.directory || capture->settings.video)) {
        verify(capture);
        say_what_was_saved(capture);
    }
    if (end->status == 0 && capture->results.errors > 0) {
        end->status = STATUS_PICTURES;
    }
    qb_map_finish(&reached);
}

const struct use summary_use = {.start = start, .count = count, .tick = tick, .close = close_run, .finish = finish};
