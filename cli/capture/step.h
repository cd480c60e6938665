/* --paused, `quadbuf step` and `quadbuf resume`; and finding the window that input is for. */
#pragma once

#include "cli/request.h"
#include "core/capture/protocol.h"

struct window_target {
    enum qb_capture_target system;
    pid_t pid;
    uint32_t id; /* the X window, or the wl_surface */
    struct qb_extent size;
    bool held;
    uint64_t frame;
    int64_t clock_ms; /* the program's virtual CLOCK_MONOTONIC at its last frame; 0 without --deterministic */
};

/*
 * For a command inside a run: waits for the window that `request` means, and under --paused for its first frame.
 * Gives 0, or the exit status after saying why.
 */
int find_window(const struct request *request, struct window_target *target);
