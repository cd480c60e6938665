/* Where a window is on its monitor, which decides the eye of each row and column in the interleaved stereo modes. */
#pragma once

#include "core/swapchain/x11/drawable.h"

/* The presenter's `locate`. One round trip. */
void qb_x11_locate(struct qb_presenter *presenter, struct qb_stereo *stereo);

/* A thread with a connection of its own, since an idle program reads no events for us. It starts zeroed. */
struct qb_x11_move_watcher {
    const struct qb_x11_drawable *drawable; /* NULL until it is started */
    void (*moved)(void *data);
    void *data;
    bool is_running;
    pthread_t thread;
    int stop_fd;
};

/* Does nothing the second time. `moved` is also called once at the start, for a move that came before. */
void qb_x11_move_watcher_start(struct qb_x11_move_watcher *watcher, const struct qb_x11_drawable *drawable,
                               void (*moved)(void *data), void *data);

/* Waits for a running call of `moved`, so no lock may be held. */
void qb_x11_move_watcher_finish(struct qb_x11_move_watcher *watcher);
