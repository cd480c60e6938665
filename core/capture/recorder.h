/* The videos of one run, one for each window. Several threads add frames, and turns keep them in order. */
#pragma once

#include "core/capture/ledger.h"
#include "core/capture/video.h"

enum { QB_MAX_VIDEOS = 16 };

struct qb_recording {
    unsigned window;
    uint64_t turns_given, turns_done;
    struct qb_video video; /* belongs to the thread whose turn it is */
};

struct qb_recorder {
    struct qb_ledger *ledger;
    pthread_mutex_t lock;
    pthread_cond_t turn_done;
    struct qb_recording recordings[QB_MAX_VIDEOS];
    int count;
};

struct qb_turn {
    struct qb_recording *recording; /* NULL if the frame is not recorded */
    uint64_t number;
};

void qb_recorder_init(struct qb_recorder *recorder, struct qb_ledger *ledger);

/* Reserves the next place in a window's video. */
struct qb_turn qb_recorder_reserve(struct qb_recorder *recorder, unsigned window);

/* Waits for the turn and uses it. Every turn must be used, with a NULL frame if need be. */
void qb_recorder_add(struct qb_recorder *recorder, struct qb_turn turn, const struct qb_raster *frame);

/* Completes the files, and gives how many there are. */
int qb_recorder_finish(struct qb_recorder *recorder);

/* Throws the videos away, and starts afresh. No turn may be open. */
void qb_recorder_discard(struct qb_recorder *recorder);
