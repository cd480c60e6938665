/* What an X server shows over and around a program's stereo window: the pointer, and the program's menus and panels. */
#pragma once

#include "core/pixels/pixels.h"

#include <xcb/xcb.h>

enum { MAX_PATCHES = 24 };

/* Places count from the top left corner of the stereo window. */
struct patch {
    int x, y;
    struct qb_pixels pixels; /* BGRX8, or BGRA8 with the alpha multiplied in */
    void *reply;             /* that holds them */
};

struct patch_list {
    int count;
    struct patch patches[MAX_PATCHES]; /* the lowest first */
};

/* It starts zeroed, and connects when it is first given a window. */
struct overlay {
    xcb_connection_t *xcb;
    bool has_xfixes;
    xcb_atom_t wm_state;

    xcb_window_t window;
    int64_t read_at;         /* when `windows` was */
    struct qb_rect toplevel; /* the window that holds the stereo window; empty unless the whole window is wanted */
    struct patch_list windows, pointer;
};

/* Looks again, and tells whether anything has changed. `window` may be 0. It is meant to be called every refresh. */
bool overlay_update(struct overlay *overlay, xcb_window_t window, struct qb_extent size, bool whole_window);

void overlay_finish(struct overlay *overlay);

static inline struct qb_rect patch_area(const struct patch *patch)
{
    return (struct qb_rect){patch->x, patch->y, patch->pixels.width, patch->pixels.height};
}
