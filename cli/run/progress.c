#include "cli/run/progress.h"

#include "cli/support.h"
#include "core/base/clock.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define CLEAR_LINE "\r\033[K"

enum { FIRST_DELAY = 1000, INTERVAL = 200 };

bool progress_init(struct progress *progress, struct qb_collector *collector,
                   const struct qb_capture_settings *settings)
{
    const char *terminal = getenv("TERM");

    *progress = (struct progress){collector, settings, qb_milliseconds() + FIRST_DELAY, false};
    return collector && isatty(STDERR_FILENO) && terminal && strcmp(terminal, "dumb") != 0;
}

void progress_update(struct progress *progress)
{
    struct qb_tally tally = qb_collector_tally(progress->collector);
    int last_frame = progress->settings->stop_after ? progress->settings->stop_after : progress->settings->exit_after;
    pid_t foreground = tcgetpgrp(STDERR_FILENO);
    char line[QB_REASON_SIZE] = "";

    if (qb_milliseconds() < progress->next_time || tally.pictures + tally.video_frames == 0 ||
        (foreground > 0 && foreground != getpgrp())) {
        return;
    }
    if (progress->settings->directory) {
        qb_text_append(line, sizeof(line), ", %" PRIu64 " picture%s saved", tally.pictures, qb_plural(tally.pictures));
    }
    if (progress->settings->video) {
        qb_text_append(line, sizeof(line), ", %" PRIu64 " recorded", tally.video_frames);
    }
    if (last_frame > 0) {
        qb_text_append(line, sizeof(line), " (%" PRIu64 "%%)", 100 * tally.last_frame / (uint64_t)last_frame);
    }
    fprintf(stderr, CLEAR_LINE "quadbuf: frame %" PRIu64 "%s\r", tally.last_frame, line);
    progress->next_time = qb_milliseconds() + INTERVAL;
    progress->shown = true;
}

void progress_finish(struct progress *progress)
{
    if (progress->shown) {
        fputs(CLEAR_LINE, stderr);
        progress->shown = false;
    }
}
