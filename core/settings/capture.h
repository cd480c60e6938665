/* The options that say what is done with frames. */
#pragma once

#include "core/settings/option.h"

/* Bits of qb_capture_settings.buffers. Those below are the values of enum qb_capture_source. */
enum { QB_PICTURE_PAIR = 9, QB_PICTURE_ALL };

/* In the order of qb_video_endings. */
enum qb_video_format {
    QB_VIDEO_Y4M,
    QB_VIDEO_MP4,
    QB_VIDEO_MOV,
    QB_VIDEO_MKV,
    QB_VIDEO_WEBM,
    QB_VIDEO_AVI,
    QB_VIDEO_GIF
};

struct qb_capture_settings {
    const char *directory;        /* or NULL */
    const char *frames, *windows; /* see ranges.h and window_choice.h */
    unsigned buffers;
    bool alpha;
    const char *video; /* or NULL */
    int fps;
    int exit_after;         /* or 0 */
    int stop_after, settle; /* a frame, and milliseconds; or 0. Only the launcher has these. */
};

#define QB_CAPTURE_DEFAULTS .buffers = 1, .fps = 60

/* The rows that fill qb_settings.capture. */
extern const struct qb_option qb_capture_options[];

/* Lists that end with NULL. */
extern const char *const qb_picture_names[], *const qb_video_endings[];

/* Whether frames have to be counted. */
static inline bool qb_capture_wanted(const struct qb_capture_settings *capture)
{
    return capture->directory || capture->video || capture->exit_after > 0 || capture->stop_after > 0 ||
           capture->settle > 0;
}
