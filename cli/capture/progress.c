/* A line on the terminal that counts what a long capture has saved. */
#include "cli/capture/use.h"
#include "core/base/clock.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define CLEAR_LINE "\r\033[K"

enum { FIRST_DELAY = 1000, INTERVAL = 200 };

static int64_t next_time = INT64_MAX;
static bool is_shown;

/* A program's own helper has no command, and leaves the terminal to the program. */
static int start(struct capture *capture)
{
    const char *terminal = getenv("TERM");

    if (capture->request->command && (capture->settings.directory || capture->settings.video) &&
        isatty(STDERR_FILENO) && terminal && strcmp(terminal, "dumb") != 0) {
        next_time = qb_milliseconds() + FIRST_DELAY;
        capture->ticks = true;
    }
    return 0;
}

static void tick(struct capture *capture)
{
    const struct qb_capture_settings *settings = &capture->settings;
    int last_frame = settings->stop_after ? settings->stop_after : settings->exit_after;
    uint64_t pictures = capture->results.pictures;
    uint64_t recorded = capture->results.video_frames;
    char line[QB_REASON_SIZE] = "";

    if (qb_milliseconds() < next_time || pictures + recorded == 0) {
        return;
    }
    pid_t foreground = tcgetpgrp(STDERR_FILENO);

    next_time = qb_milliseconds() + INTERVAL;
    if (foreground > 0 && foreground != getpgrp()) {
        return;
    }
    if (settings->directory) {
        qb_text_append(line, sizeof(line), ", %" PRIu64 " picture%s saved", pictures, qb_plural(pictures));
    }
    if (settings->video) {
        qb_text_append(line, sizeof(line), ", %" PRIu64 " recorded", recorded);
    }
    if (last_frame > 0) {
        qb_text_append(line, sizeof(line), " (%" PRIu64 "%%)", 100 * capture->furthest.frame / (uint64_t)last_frame);
    }
    fprintf(stderr, CLEAR_LINE "quadbuf: frame %" PRIu64 "%s\r", capture->furthest.frame, line);
    is_shown = true;
}

static void close_run(struct capture *capture, bool timed_out)
{
    (void)capture;
    (void)timed_out;
    if (is_shown) {
        fputs(CLEAR_LINE, stderr);
    }
}

const struct use progress_use = {.start = start, .tick = tick, .close = close_run};
