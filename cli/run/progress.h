/* A line on the terminal that counts what a long capture has saved. */
#pragma once

#include "core/capture/collector.h"

struct progress {
    struct qb_collector *collector;
    const struct qb_capture_settings *settings;
    int64_t next_time;
    bool shown;
};

/* False if standard error is not a terminal that could show it. */
bool progress_init(struct progress *progress, struct qb_collector *collector,
                   const struct qb_capture_settings *settings);

void progress_update(struct progress *progress);

/* Clears the line. Accepts a zeroed struct. */
void progress_finish(struct progress *progress);
