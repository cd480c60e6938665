/* The account of one run: its windows, what was saved, and what was not. Any thread may call these functions. */
#pragma once

#include "core/base/map.h"
#include "core/settings/settings.h"

#include <pthread.h>

enum { QB_FAULT_SIZE = 1024 };

/* Learns the file name of a picture that was saved. */
typedef void qb_picture_listener(void *data, const char *name);

struct qb_ledger {
    const struct qb_capture_settings *settings;
    bool lists_frames; /* `names` has the pictures of frames too, and not only the others */
    int claims;        /* a folder whose byte locks keep window numbers apart from other processes', or -1 */

    pthread_mutex_t lock; /* guards the rest */
    unsigned last_window;
    struct qb_map reached; /* from each chosen window to its last frame */
    uint64_t last_frame, pictures, video_frames, faults;
    char last_fault[QB_FAULT_SIZE];
    char **names; /* of the pictures */
    size_t name_count;
    uint64_t main_since;             /* the first frame of the main window, as such */
    char main_fault[QB_REASON_SIZE]; /* counts only if its window stays the main one */
};

/* `shares_folder`: other processes with ledgers of their own may be writing to the same folder. */
void qb_ledger_init(struct qb_ledger *ledger, const struct qb_capture_settings *settings, bool shares_folder);
void qb_ledger_finish(struct qb_ledger *ledger);

unsigned qb_ledger_new_window(struct qb_ledger *ledger);

/* Notes that a chosen window has presented a frame. One that was skipped on the way is a fault. */
void qb_ledger_note_frame(struct qb_ledger *ledger, unsigned window, uint64_t frame);
void qb_ledger_note_picture(struct qb_ledger *ledger, const char *name);
void qb_ledger_note_video_frame(struct qb_ledger *ledger);

/* The last frame that a chosen window has handed over, or 0. */
uint64_t qb_ledger_reached(struct qb_ledger *ledger, unsigned window);

/* Removes the frames of the last main window, since `window` takes its place from `frame` on. */
void qb_ledger_change_main(struct qb_ledger *ledger, unsigned window, uint64_t frame);

/* A fault that lapses when another window becomes the main one. */
void qb_ledger_note_main_fault(struct qb_ledger *ledger, const char *fault);

/* Fails the run, for a cause that is printed elsewhere. */
void qb_ledger_count_fault(struct qb_ledger *ledger);

/* Fails the run. The first few different causes are printed. */
void qb_ledger_note_fault(struct qb_ledger *ledger, const char *format, ...) QB_PRINTF(2);
