/* Where a window is on its monitor, which decides the eye of each row and column in the interleaved stereo modes. */
#pragma once

#include "core/swapchain/x11/drawable.h"

/* The presenter's `locate`. One round trip. */
void qb_x11_locate(struct qb_presenter *presenter, struct qb_stereo *stereo);

/* A thread with a connection of its own, since an idle program reads no events for us. It starts zeroed. */
struct qb_x11_move_watcher {
    bool was_started, is_running;
    pthread_t thread;
    int stop_fd;
};

/* Does nothing the second time. The handler is also called once at the start, for a move that came before. */
void qb_x11_move_watcher_start(struct qb_x11_move_watcher *watcher, const struct qb_x11_drawable *drawable,
                               struct qb_move_handler handler);

/*
 * Waits a moment for the thread, so no lock may be held. The thread may be waiting for a server that the caller has
 * grabbed; then it is left to end by itself, and may call the handler once more.
 */
void qb_x11_move_watcher_finish(struct qb_x11_move_watcher *watcher);
