/* The program's side of capture: what a swapchain calls, so that its frames can be saved, recorded and counted. */
#pragma once

#include <pthread.h>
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
    /* Writes the whole of one source at the size above, top row first. False when memory runs out. */
    bool (*read)(void *data, enum qb_capture_source source, uint8_t *target, ptrdiff_t stride);
    void *data;
};

enum qb_capture_target { QB_CAPTURE_OFFSCREEN, QB_CAPTURE_X11, QB_CAPTURE_WAYLAND };

/* One drawable. It starts zeroed, and must not move. Any thread may submit, and several may at once. */
struct qb_capture_window {
    /* The owner sets these before the first submit. */
    enum qb_capture_target target;
    uint32_t x11_window;
    /*
     * Passes the front buffers to qb_capture_update. It is called at any time, even while the program is idle,
     * from a thread that has no context, and must not use the program's connection to the window system.
     */
    void (*repeat)(void *data);
    void *data;

    pthread_mutex_t lock; /* guards the next three, and keeps the pictures in order */
    unsigned number;      /* given at the first frame */
    uint64_t frames;
    bool seen_visible;
    _Atomic uint32_t serial; /* tells it from the process's other windows; 0 until a collector may ask about it */
};

/* Whether anything was asked for that needs frames to be submitted. */
bool qb_capture_active(void);

/*
 * Counts a presented frame and queues the pictures that are wanted of it; waits while the queue is full.
 * Returns true if this is the frame of --exit-after: the caller then lets the server show it and calls
 * qb_capture_exit.
 */
bool qb_capture_submit(struct qb_capture_window *window, const struct qb_capture_frame *frame);

/* The same for a picture that is no frame, such as drawing to the front of a double-buffered window. */
void qb_capture_update(struct qb_capture_window *window, const struct qb_capture_frame *frame);

/* Ends a drawable. It waits for a running call of `repeat`, so the caller holds no lock which that takes. */
void qb_capture_window_finish(struct qb_capture_window *window);

/* Saves what is queued and ends the process. */
_Noreturn void qb_capture_exit(void);
