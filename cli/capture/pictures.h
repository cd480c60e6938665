/* A received frame, and its PNG files. Each is named by a stem, a hyphen, one of qb_picture_names, and ".png". */
#pragma once

#include "cli/capture/results.h"
#include "cli/image/raster.h"
#include "core/capture/protocol.h"

/* A picture of a window, as the server has received it. */
struct frame {
    enum qb_request_kind kind;
    unsigned window; /* its number in file names; 0 before its first frame */
    uint64_t index;  /* among the window's frames, from 1 */
    bool counts;     /* it is a frame, and among those that the run has chosen */
    int width, height;
    unsigned offered; /* the sources that the window has */
    unsigned sources; /* those that `data` holds */
    uint8_t *data;
    bool has_two_eyes;
    struct qb_rect crop; /* the part to save; all if it is empty */
};

static inline size_t frame_size(const struct frame *frame)
{
    return qb_source_offset(frame->width, frame->height, frame->sources, QB_CAPTURE_SOURCE_COUNT);
}

/* One of the frame's sources, without alpha. */
static inline struct qb_raster frame_image(const struct frame *frame, unsigned source)
{
    int pixel_size = qb_sources[source].pixel_size;
    enum qb_raster_format grey = pixel_size == 1 ? QB_RASTER_GREY8 : QB_RASTER_GREY16;

    return (struct qb_raster){frame->data + qb_source_offset(frame->width, frame->height, frame->sources, source),
                              (ptrdiff_t)frame->width * pixel_size, frame->width, frame->height,
                              pixel_size == 4 ? QB_RASTER_RGBX8 : grey};
}

/* Tells the file of a shot from a user's own with a name like arrow-left.png. */
#define SHOT_TAG "quadbuf shot"

enum { STEM_SIZE = 201 };

enum picture_kind {
    PICTURE_OTHER,
    PICTURE_FRAME, /* window1-frame000005-left.png, main-frame000005-left.png */
    PICTURE_FINAL, /* window1-final-left.png, main-final-left.png */
    PICTURE_SHOT,  /* NAME-left.png */
};

/* Window 0 stands for the main one, and frame 0 for the final picture. */
void picture_stem(char stem[STEM_SIZE], unsigned window, uint64_t frame);

/* Whether a shot may have this name: a plain, visible file name that no frame or final picture could have. */
bool is_shot_name(const char *name);

enum picture_kind picture_kind_of(const char *file_name);

static inline bool is_picture_name(const char *file_name)
{
    return picture_kind_of(file_name) != PICTURE_OTHER;
}

/* The private screen on which a window of that kind is, as a frame's screen. Its data is NULL on failure. */
struct frame desktop_frame(enum qb_capture_target target, char reason[QB_REASON_SIZE]);

/* The pictures of the set `wanted` that the window has, which the desktop is not. If it lacks one that is named, `lack`
 * says so. */
unsigned pictures_choose(unsigned wanted, const struct frame *frame, char lack[QB_REASON_SIZE]);

/* The sources that a set of pictures is made from. */
unsigned pictures_sources(unsigned pictures);

/* Saves them in the folder of `settings`. A failure is an error in the results, and gives false. */
bool pictures_save(struct results *results, const struct qb_capture_settings *settings, const struct frame *frame,
                   unsigned pictures, const char *stem);
