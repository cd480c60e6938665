/* The program's link to the server, and the control thread, which sleeps until the server asks about a window. */
#pragma once

#include "core/capture/protocol.h"

#include <stdatomic.h>

/* One drawable. It starts zeroed, and must not move. */
struct qb_capture_window {
    /* The owner sets these before the first picture. */
    enum qb_capture_target target;
    uint32_t native;                   /* the X window, or the id of the wl_surface */
    const char *renderer, *gl_version; /* or NULL */
    /* Returns when the frame is shown, and the program can read all events that the display server has made. */
    void (*sync)(void *data);
    /*
     * Passes the front buffers to qb_capture_update. It is called at any time, even while the program is idle,
     * from a thread that has no context, and must not use the program's connection to the window system.
     */
    void (*repeat)(void *data);
    void *data;
    /* Shows all windows of the process again, with new stereo settings. The same holds for it. */
    void (*present_again)(void);

    _Atomic uint32_t serial; /* tells it from the process's other windows; 0 until it is added */
    _Atomic uint32_t number; /* in file names; given at the first frame */
    _Atomic uint64_t frames;
    _Atomic uint32_t lost; /* frames that could not be handed over, since the last that was */
    atomic_bool seen_visible;
};

/* Lets the server at `address` ask about the window. Gives the process's number, or 0 with errno set. */
uint32_t qb_control_add(struct qb_capture_window *window, const char *address);

/* Waits until no query about the window is being answered. Gives the process's number, or 0 if it was never added. */
uint32_t qb_control_remove(struct qb_capture_window *window);

/* The process's number, if this is the control thread; otherwise 0. */
uint32_t qb_control_is_calling(void);
