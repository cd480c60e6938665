/* How a server wants the pixels of a drawable laid out. */
#pragma once

#include "core/swapchain/x11/presenter.h"

struct qb_x11_format {
    enum qb_layout layout;
    uint8_t depth;
    int row_alignment; /* in bytes */
    bool swapped;      /* the server has each pixel's bytes in the opposite order */
};

/* A pixmap has no visual: XCB_NONE stands for the first true-colour one of its depth. False if we have no layout. */
bool qb_x11_format_init(struct qb_x11_format *format, const xcb_setup_t *setup, uint8_t depth, xcb_visualid_t visual,
                        enum qb_x11_target target);

/* The bytes from one row of an image to the next. */
size_t qb_x11_format_stride(const struct qb_x11_format *format, int width);

/* Copies one row between our layout and the server's, in either direction. */
void qb_x11_format_copy_row(const struct qb_x11_format *format, uint8_t *target, const uint8_t *source, int width);
