/* --settle: ends the run once its windows are idle, and saves each one's final picture. */
#include "cli/capture/idle.h"
#include "cli/support.h"

#include <stdlib.h>

static struct {
    struct idle_wait wait;
    bool timed_out;
    /* Of windows that ended with no frame. They get their numbers last, so that they take none from another window. */
    struct frame *unnumbered;
    size_t unnumbered_count;
} settle;

/* The largest visible window; if all are gone, the largest that there was. */
static struct window *choose_main(struct capture *capture, const struct idle_wait *wait)
{
    struct window *largest = windows_largest(&capture->table, NULL, NULL);
    struct window *main = capture->table.main;

    (void)wait;
    return !largest && main && main->was_shown ? main : largest;
}

static int start(struct capture *capture)
{
    if (capture->settings.settle) {
        settle.wait.interest = (struct interest){.pictures = capture->settings.buffers, capture->settings.settle};
        settle.wait.choose = capture_follows_main(capture) ? choose_main : NULL;
        cache_add_interest(&settle.wait.interest);
        capture->ticks = true;
    }
    return 0;
}

static void tick(struct capture *capture)
{
    if (capture->settings.settle && capture->calls == 0 && idle_has_come(capture, &settle.wait) &&
        capture->calls == 0) {
        capture->is_done = !windows_are_listed(&capture->table) || !windows_first_missing(&capture->table);
    }
}

static bool saves_finals(const struct capture *capture)
{
    return capture->settings.settle && capture->settings.directory && !settle.timed_out;
}

static void save_final(struct capture *capture, struct frame frame)
{
    char stem[STEM_SIZE];
    char reason[QB_REASON_SIZE];

    if (!capture_follows_main(capture) && !frame.window) {
        frame.window = windows_new_number(&capture->table);
    }
    picture_stem(stem, capture_follows_main(capture) ? 0 : frame.window, 0);
    if (!idle_save(capture, &settle.wait, frame, stem, reason) && reason[0]) {
        qb_error("%s", reason);
    }
}

/* A picture is saved as its window goes, so that memory follows the windows that exist. */
static void end_window(struct capture *capture, struct window *window)
{
    if (!capture->settings.settle || capture_follows_main(capture) || !idle_counts(capture, window)) {
        return;
    }
    settle.wait.has_ended_window = true;
    if (window->cached.changed_at > settle.wait.ended_changed_at) {
        settle.wait.ended_changed_at = window->cached.changed_at;
    }
    if (saves_finals(capture) && window->number) {
        save_final(capture, cache_copy(window));
    } else if (saves_finals(capture)) {
        settle.unnumbered =
            allocated(reallocarray(settle.unnumbered, settle.unnumbered_count + 1, sizeof(struct frame)));
        settle.unnumbered[settle.unnumbered_count++] = cache_copy(window);
    }
}

static bool is_final(const char *name)
{
    return picture_kind_of(name) == PICTURE_FINAL;
}

static void close_run(struct capture *capture, bool timed_out)
{
    struct window *main = choose_main(capture, NULL);

    settle.timed_out = timed_out;
    if (capture->settings.settle && timed_out) {
        if (capture->calls == 0) {
            idle_explain(capture, &settle.wait, "--settle");
        }
        results_remove_pictures(&capture->results, capture->settings.directory, is_final);
    } else if (saves_finals(capture) && capture_follows_main(capture) && main) {
        settle.wait.has_ended_window = true;
        save_final(capture, cache_copy(main));
    }
}

/* A program that has ended may have shown nothing, and then the likeliest window is better than none. */
static void finish(struct capture *capture, struct program_end *end)
{
    (void)end;
    for (size_t i = 0; i < settle.unnumbered_count; i++) {
        if (saves_finals(capture)) {
            save_final(capture, settle.unnumbered[i]);
        } else {
            free(settle.unnumbered[i].data);
        }
    }
    free(settle.unnumbered);
    if (saves_finals(capture) && !settle.wait.has_ended_window && capture->table.main) {
        save_final(capture, cache_copy(capture->table.main));
    }
    free(settle.wait.desktop.frame.data);
}

const struct use settle_use = {
    .start = start, .end_window = end_window, .tick = tick, .close = close_run, .finish = finish};
