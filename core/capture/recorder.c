#include "core/capture/recorder.h"

#include <stdlib.h>
#include <string.h>

void qb_recorder_init(struct qb_recorder *recorder, struct qb_ledger *ledger)
{
    *recorder = (struct qb_recorder){ledger, PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER, .count = 0};
}

/* The first window gets the name as it was given, and the others "NAME-windowN.ENDING". */
static char *path_for(const struct qb_recorder *recorder, unsigned window)
{
    const char *given = recorder->ledger->settings->video;
    const char *ending = strrchr(given, '.');
    char *path;

    if (recorder->count == 0) {
        return strdup(given);
    }
    return asprintf(&path, "%.*s-window%u%s", (int)(ending - given), given, window, ending) < 0 ? NULL : path;
}

static struct qb_recording *recording_of(struct qb_recorder *recorder, unsigned window)
{
    for (int i = 0; i < recorder->count; i++) {
        if (recorder->recordings[i].window == window) {
            return &recorder->recordings[i];
        }
    }
    if (recorder->count == QB_MAX_VIDEOS) {
        qb_ledger_note_fault(recorder->ledger, "cannot record more than %d windows; choose some with --windows",
                             QB_MAX_VIDEOS);
        return NULL;
    }
    char *path = path_for(recorder, window);
    if (!path) {
        qb_ledger_note_fault(recorder->ledger, "cannot record window %u: out of memory", window);
        return NULL;
    }
    recorder->recordings[recorder->count] =
        (struct qb_recording){window, .video = {path, .fps = recorder->ledger->settings->fps}};
    return &recorder->recordings[recorder->count++];
}

struct qb_turn qb_recorder_reserve(struct qb_recorder *recorder, unsigned window)
{
    struct qb_turn turn = {0};

    if (recorder->ledger->settings->video) {
        pthread_mutex_lock(&recorder->lock);
        turn.recording = recording_of(recorder, window);
        turn.number = turn.recording ? turn.recording->turns_given++ : 0;
        pthread_mutex_unlock(&recorder->lock);
    }
    return turn;
}

static void note_fault(struct qb_recorder *recorder, const struct qb_video *video)
{
    qb_ledger_note_fault(recorder->ledger, "cannot write %s: %s", video->path, video->fault);
}

void qb_recorder_add(struct qb_recorder *recorder, struct qb_turn turn, const struct qb_raster *frame)
{
    if (!turn.recording) {
        return;
    }
    pthread_mutex_lock(&recorder->lock);
    while (turn.recording->turns_done != turn.number) {
        pthread_cond_wait(&recorder->turn_done, &recorder->lock);
    }
    pthread_mutex_unlock(&recorder->lock);

    struct qb_video *video = &turn.recording->video;
    if (frame && !video->fault[0]) {
        if (qb_video_add(video, frame)) {
            qb_ledger_note_video_frame(recorder->ledger);
        } else {
            note_fault(recorder, video);
        }
    }

    pthread_mutex_lock(&recorder->lock);
    turn.recording->turns_done++;
    pthread_cond_broadcast(&recorder->turn_done);
    pthread_mutex_unlock(&recorder->lock);
}

int qb_recorder_finish(struct qb_recorder *recorder)
{
    int complete = 0;

    for (int i = 0; i < recorder->count; i++) {
        struct qb_video *video = &recorder->recordings[i].video;
        bool known_to_fail = video->fault[0];
        bool begun = video->output.file;

        if (qb_video_finish(video)) {
            complete += begun;
        } else if (!known_to_fail) {
            note_fault(recorder, video);
        }
        free((char *)video->path);
    }
    return complete;
}

void qb_recorder_discard(struct qb_recorder *recorder)
{
    for (int i = 0; i < recorder->count; i++) {
        snprintf(recorder->recordings[i].video.fault, QB_REASON_SIZE, "discarded");
    }
    qb_recorder_finish(recorder);
    recorder->count = 0;
}
