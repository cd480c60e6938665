/* --record: a video of each window. */
#include "cli/capture/use.h"
#include "cli/image/video.h"
#include "cli/support.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_VIDEOS = 16 };

/* Guarded by the table's lock, but a video belongs to the handler whose turn it is. */
static struct recording {
    unsigned window;
    struct video video;
} recordings[MAX_VIDEOS];
static int recording_count;

static int start(struct capture *capture)
{
    char reason[QB_REASON_SIZE];

    if (capture->settings.video && !video_prepare(capture->settings.video, reason)) {
        qb_error("cannot write %s: %s", capture->settings.video, reason);
        return STATUS_PICTURES;
    }
    return 0;
}

/* The first window gets the name as it was given, and the others "NAME-windowN.ENDING". NULL if there are too many. */
static struct video *video_of(struct capture *capture, unsigned window)
{
    const char *given = capture->settings.video;
    const char *ending = strrchr(given, '.');

    for (int i = 0; i < recording_count; i++) {
        if (recordings[i].window == window) {
            return &recordings[i].video;
        }
    }
    if (recording_count == MAX_VIDEOS) {
        results_error(&capture->results, "cannot record more than %d windows; choose some with --windows", MAX_VIDEOS);
        return NULL;
    }
    char *path = recording_count == 0 ? formatted("%s", given)
                                      : formatted("%.*s-window%u%s", (int)(ending - given), given, window, ending);

    recordings[recording_count] = (struct recording){window, .video = {path, .fps = capture->settings.fps}};
    return &recordings[recording_count++].video;
}

static unsigned want(struct capture *capture, const struct delivery *delivery)
{
    bool records = capture->settings.video && delivery->frame.counts && video_of(capture, delivery->frame.window);

    return records ? 1U << QB_CAPTURE_SCREEN : 0;
}

static void report(struct capture *capture, const struct video *video)
{
    results_error(&capture->results, "cannot write %s: %s", video->path, video->error);
}

static void save(struct capture *capture, const struct delivery *delivery)
{
    struct qb_raster screen = frame_image(&delivery->frame, QB_CAPTURE_SCREEN);

    capture_lock(capture);
    delivery_await_turn(capture, delivery);

    struct video *video = video_of(capture, delivery->frame.window);

    capture_unlock(capture);
    if (video->error[0]) {
        return;
    }
    if (video_add(video, &screen)) {
        capture->results.video_frames++;
    } else {
        report(capture, video);
    }
}

static void finish(struct capture *capture, struct program_end *end)
{
    (void)end;
    for (int i = 0; i < recording_count; i++) {
        struct video *video = &recordings[i].video;
        bool known_to_fail = video->error[0];
        bool begun = video->output.file;

        if (video_finish(video)) {
            capture->results.videos += begun;
        } else if (!known_to_fail) {
            report(capture, video);
        }
        free((char *)video->path);
    }
    recording_count = 0;
}

static void restart(struct capture *capture, uint64_t frame)
{
    (void)frame;
    for (int i = 0; i < recording_count; i++) {
        snprintf(recordings[i].video.error, QB_REASON_SIZE, "discarded");
    }
    finish(capture, NULL);
    capture->results.video_frames = 0;
}

const struct use record_use = {.start = start, .want = want, .save = save, .restart = restart, .finish = finish};
