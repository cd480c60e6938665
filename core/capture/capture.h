/* The capture client: what a surface calls, so that the command's server gets its frames. Any thread may call. */
#pragma once

#include "core/capture/control.h"

struct qb_capture_frame {
    int width, height;
    unsigned sources; /* bit i is set if the drawable has source i */
    /* Writes the whole of one source at the size above, top row first. False when memory runs out. */
    bool (*read)(void *data, enum qb_capture_source source, uint8_t *target, ptrdiff_t stride);
    void *data;
    /* Draws an eye into its dma-buf `buffer`, and sends the layout, with the descriptor if that has worked. */
    bool (*send_dmabuf)(void *data, int eye, uint32_t buffer, int connection);
    bool has_two_eyes; /* false if the picture is to be shown as mono */
};

/* Whether anything was asked for that needs frames to be submitted. */
bool qb_capture_active(void);

/* Call before composing a stereo frame. At the first, it learns what `quadbuf stereo` has changed in the run. */
void qb_capture_learn_stereo(struct qb_capture_window *window);

/*
 * Counts a presented frame and hands over what is wanted of it. It returns when the server lets the frame go.
 * True means that this is the frame of --exit-after: the caller then lets it be shown, and calls qb_capture_exit.
 */
bool qb_capture_submit(struct qb_capture_window *window, const struct qb_capture_frame *frame);

/* The same for a picture that is no frame, such as drawing to the front of a double-buffered window. */
void qb_capture_update(struct qb_capture_window *window, const struct qb_capture_frame *frame);

/* Ends a drawable. It waits for a running call of `repeat`, so the caller holds no lock which that takes. */
void qb_capture_window_finish(struct qb_capture_window *window);

/* Ends the process, once its own server, if it has one, has written its files. */
_Noreturn void qb_capture_exit(void);
