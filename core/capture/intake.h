/* The collector's half of the exchange in protocol.h: what is ordered of each offer, and where it then goes. */
#pragma once

#include "core/base/shm.h"
#include "core/capture/pictures.h"
#include "core/capture/recorder.h"
#include "core/capture/roster.h"

#include <stdatomic.h>

/* Sees the pictures of the chosen windows that have a link. Any worker calls it, while the program waits. */
struct qb_observer {
    unsigned (*wanted_sources)(void *data);
    void (*take)(void *data, const struct qb_received_frame *frame);
    void *data;
};

/* What the workers share. */
struct qb_intake {
    struct qb_ledger ledger;
    struct qb_recorder recorder;
    struct qb_roster roster;
    struct qb_observer observer; /* may be all zeros */
    int stop;                    /* becomes readable for good when the collector ends */
    atomic_bool closed;          /* the run is being ended, so nothing more is taken */
    atomic_bool skips_frames;    /* no more frames are saved as pictures */

    pthread_mutex_t main_lock;    /* guards `main_key`; taken before `main_frames` */
    uint64_t main_key;            /* the window whose frames are saved as the main one's */
    pthread_rwlock_t main_frames; /* shared by the workers that hold such a frame */
};

/* False with errno set on failure. Finish it in either case, after the recorder. */
bool qb_intake_init(struct qb_intake *intake, const struct qb_capture_settings *settings, bool shares_folder);
void qb_intake_finish(struct qb_intake *intake);

/* Serves one connection. `memory` belongs to the worker with that index, and grows as needed. */
void qb_intake_serve(struct qb_intake *intake, int connection, uint32_t worker, struct qb_shm *memory);
