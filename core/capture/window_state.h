/* What the window system knows of a drawable. */
#pragma once

#include <stdint.h>

enum { QB_TITLE_SIZE = 256 };

enum qb_visibility { QB_VISIBILITY_UNKNOWN, QB_VISIBILITY_HIDDEN, QB_VISIBILITY_SHOWN, QB_VISIBILITY_GONE };

struct qb_window_state {
    uint32_t visibility;       /* an enum qb_visibility */
    char title[QB_TITLE_SIZE]; /* empty if it has none, or if it cannot be known, as on Wayland */
};

struct qb_capture_window;

/* It opens an X connection of its own, so any thread may call it, whatever the program does with Xlib. */
struct qb_window_state qb_window_state_of(const struct qb_capture_window *window);
