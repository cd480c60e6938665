/* Frames to files: --capture, --record and --exit-after, inside the program. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* What a drawable can hand over. All are R, G, B, A bytes, except depth (uint16_t) and stencil (one byte). */
enum qb_capture_source {
    QB_CAPTURE_SCREEN,
    QB_CAPTURE_LEFT,
    QB_CAPTURE_RIGHT,
    QB_CAPTURE_AUX0,
    QB_CAPTURE_AUX1,
    QB_CAPTURE_AUX2,
    QB_CAPTURE_AUX3,
    QB_CAPTURE_DEPTH,
    QB_CAPTURE_STENCIL,
};

struct qb_capture_frame {
    int width, height;
    unsigned sources; /* bit i is set if the drawable has source i */
    /* Writes the whole of one source, top row first. False when memory runs out. */
    bool (*read)(void *data, enum qb_capture_source source, uint8_t *target, ptrdiff_t stride);
    void *data;
};

/* One drawable's numbering. It starts zeroed, and its owner serialises the calls. */
struct qb_capture_window {
    unsigned number; /* given at the first frame */
    uint64_t frames;
};

/* Whether anything was asked for that needs frames to be counted. */
bool qb_capture_active(void);

/*
 * Counts a presented frame and queues the pictures that are wanted of it; waits while the queue is full.
 * Returns true if this is the frame of --exit-after: the caller then lets the server show it and calls
 * qb_capture_exit.
 */
bool qb_capture_submit(struct qb_capture_window *window, const struct qb_capture_frame *frame);

/* Saves what is queued and ends the process. */
_Noreturn void qb_capture_exit(void);
