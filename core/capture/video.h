/* A video file, whose name's ending decides its format. It has the size of its first frame. */
#pragma once

#include "core/capture/ffmpeg.h"
#include "core/png/output.h"
#include "core/png/raster.h"

/* The owner fills in the first two fields and zeroes the rest. */
struct qb_video {
    const char *path;
    int fps;
    struct qb_size size;
    struct qb_output output;
    struct qb_ffmpeg ffmpeg;
    uint8_t *fitted, *planes;   /* room for one frame each, made when needed */
    char fault[QB_REASON_SIZE]; /* empty until something fails */
};

/* Whether a video could be written there. If not, `reason` says why. */
bool qb_video_prepare(const char *path, char reason[QB_REASON_SIZE]);

/* Adds an RGBX8 frame with no gap between rows. One of another size is scaled to fit, between black bars. */
bool qb_video_add(struct qb_video *video, const struct qb_raster *frame);

/* Completes the file, or discards it after a fault. */
bool qb_video_finish(struct qb_video *video);
