/* What a run's private servers know of the whole screen. Each call has its own connection, so any thread may make it.
 */
#pragma once

#include "cli/request.h"

#include <sys/types.h>

enum { DESKTOP_TITLE_SIZE = 256 };

struct desktop_picture {
    struct qb_extent size;
    uint8_t *pixels; /* B, G, R and an unused byte; top row first, with no padding. The caller frees them. */
};

/* An X window or a wl_surface. The title and the roles are those of the toplevel or popup that it is part of. */
struct desktop_window {
    char title[DESKTOP_TITLE_SIZE];
    bool popup;            /* a menu, a tooltip or the like */
    bool dialog;           /* a toplevel that belongs to another one */
    uint32_t toplevel;     /* its id, which may be the window's own */
    struct qb_rect place;  /* in the screen's pixels */
    struct qb_extent size; /* in the window's own pixels, which a compositor may scale */
};

/* Whether this run, or an outer one, has started a server of that kind. */
bool desktop_is_private(enum server_kind kind);

static inline bool desktop_has_private_server(void)
{
    return desktop_is_private(SERVER_X11) || desktop_is_private(SERVER_WAYLAND);
}

/* The cursor is not in it. */
bool desktop_take_picture(enum server_kind kind, struct desktop_picture *picture, char reason[QB_REASON_SIZE]);

/* False if the private server does not show such a window. X11 ignores `pid`. */
bool desktop_describe_window(enum server_kind kind, pid_t pid, uint32_t id, struct desktop_window *window);
