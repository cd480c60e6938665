/* The buffers that can be captured, and the options that say what is done with frames. */
#pragma once

#include "core/buffers/config.h"
#include "core/settings/option.h"

/* How a source is read from a surface. Colour is R, G, B, A bytes, depth is uint16_t, and stencil is one byte. */
enum qb_source_kind { QB_SOURCE_COMPOSED, QB_SOURCE_COLOR, QB_SOURCE_DEPTH, QB_SOURCE_STENCIL };

/* The buffers that can be captured: the constant, the name in --buffers and in files, and the rest of qb_source. */
#define QB_CAPTURE_SOURCES(ROW)                                                                                        \
    ROW(QB_CAPTURE_SCREEN, "screen", 4, QB_SOURCE_COMPOSED, QB_FRONT_LEFT)                                             \
    ROW(QB_CAPTURE_LEFT, "left", 4, QB_SOURCE_COLOR, QB_FRONT_LEFT)                                                    \
    ROW(QB_CAPTURE_RIGHT, "right", 4, QB_SOURCE_COLOR, QB_FRONT_RIGHT)                                                 \
    ROW(QB_CAPTURE_AUX0, "aux0", 4, QB_SOURCE_COLOR, QB_AUX0)                                                          \
    ROW(QB_CAPTURE_AUX1, "aux1", 4, QB_SOURCE_COLOR, QB_AUX0 + 1)                                                      \
    ROW(QB_CAPTURE_AUX2, "aux2", 4, QB_SOURCE_COLOR, QB_AUX0 + 2)                                                      \
    ROW(QB_CAPTURE_AUX3, "aux3", 4, QB_SOURCE_COLOR, QB_AUX0 + 3)                                                      \
    ROW(QB_CAPTURE_DEPTH, "depth", 2, QB_SOURCE_DEPTH, 0)                                                              \
    ROW(QB_CAPTURE_STENCIL, "stencil", 1, QB_SOURCE_STENCIL, 0)

#define QB_SOURCE_CONSTANT(constant, ...) constant,
enum qb_capture_source { QB_CAPTURE_SOURCES(QB_SOURCE_CONSTANT) QB_CAPTURE_SOURCE_COUNT };

extern const struct qb_source {
    int pixel_size;
    enum qb_source_kind kind;
    int buffer; /* for colour, the enum qb_buffer that the surface must have */
} qb_sources[QB_CAPTURE_SOURCE_COUNT];

/* A set of pictures, such as --buffers, has a bit for each source and then these. */
enum { QB_PICTURE_PAIR = QB_CAPTURE_SOURCE_COUNT, QB_PICTURE_DESKTOP, QB_PICTURE_ALL };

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
    const char *frames, *windows; /* see ranges.h */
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
