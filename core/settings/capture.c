#include "core/settings/capture.h"

#include "core/settings/ranges.h"
#include "core/settings/settings.h"

#include <limits.h>

#define FIELD(member) .offset = offsetof(struct qb_settings, member)
#define NUMBER_LIST "a comma-separated list of numbers from 1 and ranges, such as 5, 1-100, 1-100:10 or 50-"

#define SOURCE_ROW(constant, name, ...) {__VA_ARGS__},
#define SOURCE_NAME(constant, name, ...) name,

const struct qb_source qb_sources[] = {QB_CAPTURE_SOURCES(SOURCE_ROW)};

const char *const qb_picture_names[] = {QB_CAPTURE_SOURCES(SOURCE_NAME) "pair", "desktop", "all", NULL};

const char *const qb_video_endings[] = {".y4m", ".mp4", ".mov", ".mkv", ".webm", ".avi", ".gif", NULL};

static bool check_frames(struct qb_option_value *value)
{
    return qb_ranges_valid(value->text) || qb_option_expect(value, "all, none, or " NUMBER_LIST);
}

static bool check_windows(struct qb_option_value *value)
{
    return qb_window_choice_valid(value->text) || qb_option_expect(value, "main, title:TEXT, all, or " NUMBER_LIST);
}

const struct qb_option qb_capture_options[] = {
    {"capture", "QUADBUF_CAPTURE", "DIR", "save frames in DIR as PNG files", FIELD(capture.directory),
     .kind = QB_OPTION_PATH},
    {"frames", "QUADBUF_FRAMES", "LIST", "which frames: 5, 1-100, 1-100:10, 50-, none (default all)",
     FIELD(capture.frames), .kind = QB_OPTION_TEXT, .parse = check_frames, .needs = "capture,expect"},
    {"buffers", "QUADBUF_BUFFERS", "LIST", "which buffers (default screen)", FIELD(capture.buffers),
     .kind = QB_OPTION_SET, .words = qb_picture_names, .needs = "capture,expect"},
    {"windows", "QUADBUF_WINDOWS", "LIST", "which windows: 1, 2-3, main, title:TEXT (default all)",
     FIELD(capture.windows), .kind = QB_OPTION_TEXT, .parse = check_windows,
     .needs = "capture,expect,record,exit-after,stop-after,settle,monitor"},
    {"alpha", "QUADBUF_ALPHA", NULL, "keep the alpha channel in pictures", FIELD(capture.alpha), .implied = "1",
     .needs = "capture,expect"},
    {"record", "QUADBUF_RECORD", "FILE", "write every frame to a video", FIELD(capture.video), .kind = QB_OPTION_PATH,
     .words = qb_video_endings},
    {"fps", "QUADBUF_FPS", "N", "frames a second of video and virtual time (default 60)", FIELD(capture.fps),
     .kind = QB_OPTION_NUMBER, .min = 1, .max = 1000, .needs = "record,deterministic,seed"},
    {"exit-after", "QUADBUF_EXIT_AFTER", "N", "end the program with status 0 after frame N", FIELD(capture.exit_after),
     .kind = QB_OPTION_NUMBER, .min = 1, .max = INT_MAX},
    {0},
};
