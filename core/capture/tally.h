/* What a collector has saved. */
#pragma once

#include "core/settings/settings.h"

struct qb_tally {
    uint64_t pictures, video_frames;
    uint64_t last_frame; /* the highest of any window */
    int videos;          /* that were completed; known at the end */
    bool complete;       /* all that was asked for is written; known at the end */
};

/* Says in one line what was saved, unless nothing was to be. */
void qb_tally_say(const struct qb_tally *tally, const struct qb_capture_settings *settings);
