/*
 * A compositor in a thread of the test, with one surface. It has habits that Weston lacks, and notes what it is sent.
 * Like a compositor on a GPU, it copies only the damaged part of a buffer.
 */
#pragma once

#include "core/base/rect.h"

enum release_habit { RELEASE_AT_ONCE, RELEASE_WHEN_REPLACED, RELEASE_NEVER };
enum { COMPOSITOR_SIDE = 64 };

struct habits {
    enum release_habit release;
    bool no_frame_callbacks; /* keeps them pending */
};

struct notes {
    int commits, empty_commits; /* with a buffer, and without */
    int frame_requests;
    int buffers_seen, buffers_alive;
    int overwritten; /* buffers that changed between their commit and their release */

    /* Of the last commit with a buffer. */
    int width, height;
    uint32_t format;
    int attach_x, attach_y, offset_x, offset_y;
    struct qb_rect damage;                              /* around all of it, clipped, in the buffer's pixels */
    uint32_t picture[COMPOSITOR_SIDE][COMPOSITOR_SIDE]; /* 0xRRGGBB, top row first */
};

/* Starts it, and points wayland_connection() at it. It has no shell. Once a process. */
void compositor_start(int surface_version, struct habits habits);

/* Takes effect at once: it releases the buffers and sends the callbacks that the old habits held back. */
void compositor_change(struct habits habits);

/* Once it has handled all that was sent. The notes change at the next call. */
const struct notes *compositor_notes(void);
