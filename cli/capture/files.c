/* --capture: numbered frames as PNG files. */
#include "cli/capture/use.h"
#include "cli/image/output.h"
#include "cli/input/desktop.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

/* Under --windows main. */
static struct {
    uint64_t since;            /* its first frame as the main window */
    char lack[QB_REASON_SIZE]; /* an error only if it stays the main one */
} main_window;

static bool wants_desktop(const struct capture *capture)
{
    return capture->settings.directory && capture->settings.buffers & 1U << QB_PICTURE_DESKTOP;
}

static int start(struct capture *capture)
{
    if (capture->settings.directory && !qb_folder_make(capture->settings.directory)) {
        qb_error("cannot write pictures to %s: %s", capture->settings.directory, strerror(errno));
        return STATUS_PICTURES;
    }
    if (wants_desktop(capture) && !desktop_has_private_server()) {
        qb_error("--buffers desktop works only on a private server; add --headless");
        return STATUS_TROUBLE;
    }
    capture->results.lists_frames |= capture_follows_main(capture);
    return 0;
}

/* Where frames would be saved only to be compared, the first shot ends that: see expect.c. */
static unsigned want(struct capture *capture, const struct delivery *delivery)
{
    const struct qb_capture_settings *settings = &capture->settings;
    char lack[QB_REASON_SIZE];

    if (!delivery->frame.counts || !settings->directory ||
        !qb_ranges_contain(settings->frames, delivery->frame.index) ||
        (capture->took_shots && !capture->keeps_pictures && !settings->frames)) {
        return 0;
    }
    unsigned pictures = pictures_choose(settings->buffers, &delivery->frame, lack);

    if (lack[0] && capture_follows_main(capture)) {
        memcpy(main_window.lack, lack, sizeof(lack));
    } else if (lack[0]) {
        results_error(&capture->results, "%s", lack);
    }
    return pictures_sources(pictures) | (wants_desktop(capture) ? 1U << QB_CAPTURE_SCREEN : 0);
}

/* The desktop shows this frame only while the program waits. */
static void take(struct capture *capture, const struct delivery *delivery)
{
    enum qb_capture_target target = delivery->window->target;
    char stem[STEM_SIZE];
    char reason[QB_REASON_SIZE];

    if (!wants_desktop(capture)) {
        return;
    }
    capture_unlock(capture);

    struct frame desktop = desktop_frame(target, reason);

    picture_stem(stem, capture_follows_main(capture) ? 0 : delivery->frame.window, delivery->frame.index);
    if (desktop.data) {
        pictures_save(&capture->results, &capture->settings, &desktop, 1U << QB_PICTURE_DESKTOP, stem);
    } else {
        results_error(&capture->results, "cannot save the desktop: %s", reason);
    }
    free(desktop.data);
    capture_lock(capture);
}

static void save(struct capture *capture, const struct delivery *delivery)
{
    const struct frame *frame = &delivery->frame;
    char stem[STEM_SIZE];
    char lack[QB_REASON_SIZE];

    picture_stem(stem, capture_follows_main(capture) ? 0 : frame->window, frame->index);
    pictures_save(&capture->results, &capture->settings, frame, pictures_choose(capture->settings.buffers, frame, lack),
                  stem);
}

static bool is_frame(const char *name)
{
    return picture_kind_of(name) == PICTURE_FRAME;
}

static void restart(struct capture *capture, uint64_t frame)
{
    results_remove_pictures(&capture->results, capture->settings.directory, is_frame);
    main_window.since = frame;
    main_window.lack[0] = '\0';
}

static void finish(struct capture *capture, struct program_end *end)
{
    const struct qb_capture_settings *settings = &capture->settings;
    uint64_t first = settings->directory && settings->frames ? qb_ranges_first_missed(settings->frames, 0) : 0;

    if (end->started && main_window.lack[0]) {
        results_error(&capture->results, "%s", main_window.lack);
    }
    if (end->started && first > 0 && first < main_window.since) {
        results_error(&capture->results,
                      "frame %" PRIu64 " was not saved: its window became the main one at frame %" PRIu64, first,
                      main_window.since);
    }
}

const struct use files_use = {
    .start = start, .want = want, .take = take, .save = save, .restart = restart, .finish = finish};
