/* How a server wants the pixels of a drawable laid out. */
#pragma once

#include "core/pixels/pixels.h"

#include <xcb/xcb.h>

enum qb_x11_target {
    QB_X11_WINDOW,
    QB_X11_OPAQUE_WINDOW, /* shown opaque even if its visual has alpha */
    QB_X11_PIXMAP,
};

struct qb_x11_format {
    enum qb_layout layout;
    uint8_t depth;
    int row_alignment; /* in bytes */
    bool swapped;      /* the server has each pixel's bytes in the opposite order */
};

/* A pixmap has no visual: XCB_NONE stands for the first true-colour one of its depth. False if we have no layout. */
bool qb_x11_format_init(struct qb_x11_format *format, const xcb_setup_t *setup, uint8_t depth, xcb_visualid_t visual,
                        enum qb_x11_target target);

/* Copies one row between our layout and the server's, in either direction. */
void qb_x11_format_copy_row(const struct qb_x11_format *format, uint8_t *target, const uint8_t *source, int width);

/* Whether a window of this visual can be presented to. Asks the server nothing. */
bool qb_x11_shows_visual(xcb_connection_t *connection, xcb_visualid_t visual);
