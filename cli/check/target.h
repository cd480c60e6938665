/* One API on one window system, as the steps see it. A process uses one target, with one drawable at a time. */
#pragma once

#include "cli/check/outcome.h"

#include <stdint.h>

/* Not a multiple of any alignment, so that a wrong stride shows. */
enum { CHECK_WIDTH = 150, CHECK_HEIGHT = 90 };

/* Top row first. */
struct check_picture {
    uint8_t rgba[CHECK_HEIGHT][CHECK_WIDTH][4];
    int tolerance; /* of a picture from a server with fewer than 8 bits a channel */
};

struct check_target {
    const char *name;
    bool has_window, has_accum;

    /* The functions that take the outcome say there why they give false. */
    bool (*connect)(struct check_outcome *outcome);
    /* Makes a context current on a stereo drawable with depth, stencil and four aux buffers; or on a multisample one.
     */
    bool (*open)(struct check_outcome *outcome, bool multisample);
    bool (*swap)(struct check_outcome *outcome);
    /* What the server shows. NULL if the window system does not tell. */
    bool (*look)(struct check_outcome *outcome, struct check_picture *picture);
    void (*close)(void);
};
