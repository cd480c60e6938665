/* What a run has saved, and what it has failed to. Any thread may call these, with or without the table's lock. */
#pragma once

#include "cli/compare/names.h"
#include "core/base/util.h"
#include "core/settings/message.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdint.h>

struct results {
    bool lists_frames; /* `names` has the pictures of frames too, and not only the others */
    _Atomic uint64_t pictures, video_frames, errors;
    int videos; /* that were completed; known at the end */

    pthread_mutex_t lock; /* guards the rest */
    struct names names;
    char last_error[QB_MESSAGE_SIZE];
};

/* `may_repeat`: the name may be in the list already. */
void results_add_picture(struct results *results, const char *name, bool may_repeat);

/* Deletes the listed pictures in `folder` for which `is_meant` holds. */
void results_remove_pictures(struct results *results, const char *folder, bool (*is_meant)(const char *name));

/* Fails the run. The first few different causes are printed. */
void results_error(struct results *results, const char *format, ...) QB_PRINTF(2);
