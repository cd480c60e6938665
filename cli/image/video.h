/* A video file, whose name's ending decides its format. It has the size of its first frame. */
#pragma once

#include "cli/image/output.h"
#include "cli/image/raster.h"
#include "core/settings/capture.h"

#include <sys/types.h>

/* An ffmpeg process that turns raw frames into a video. */
struct ffmpeg {
    pid_t pid; /* 0 when there is none */
    int input; /* a stream socket for the R, G, B, X bytes of whole frames */
    int log;
};

/* The owner fills in the first two fields and zeroes the rest. */
struct video {
    const char *path;
    int fps;
    struct qb_extent size;
    struct qb_output output;
    struct ffmpeg ffmpeg;
    uint8_t *fitted, *planes;   /* room for one frame each, made when needed */
    char error[QB_REASON_SIZE]; /* empty until something fails */
};

/* Whether a video could be written there. If not, `reason` says why. */
bool video_prepare(const char *path, char reason[QB_REASON_SIZE]);

/* Adds an RGBX8 frame with no gap between rows. One of another size is scaled to fit, between black bars. */
bool video_add(struct video *video, const struct qb_raster *frame);

/* Completes the file, or discards it after an error. */
bool video_finish(struct video *video);
