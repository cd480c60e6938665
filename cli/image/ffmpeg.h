/* An ffmpeg process that turns raw frames into a video. It is started without a shell, and sees no name of the user's.
 */
#pragma once

#include "core/settings/settings.h"

#include <sys/types.h>

struct ffmpeg {
    pid_t pid; /* 0 when there is none */
    int input; /* a stream socket for the R, G, B, X bytes of whole frames */
    int log;
};

bool ffmpeg_installed(void);

/* It writes to the file that is open as `output`. False with errno set on failure. */
bool ffmpeg_start(struct ffmpeg *ffmpeg, enum qb_video_format format, struct qb_size size, int fps, int output);

/* Ends the input and waits. On failure `reason` has ffmpeg's own words. */
bool ffmpeg_finish(struct ffmpeg *ffmpeg, char reason[QB_REASON_SIZE]);
