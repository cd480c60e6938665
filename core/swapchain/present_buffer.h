/* A buffer that the swapchain fills with the picture, and that a presenter then gives to the server. */
#pragma once

#include "core/base/extent.h"
#include "core/pixels/pixels.h"

struct qb_image;

struct qb_buffer_request {
    struct qb_extent size;
    bool locates;                /* the window's place on the screen is wanted too */
    const char *dmabuf_obstacle; /* why the swapchain cannot draw into a dma-buf, or NULL */
};

struct qb_present_buffer {
    /* Either a dma-buf, with the top row at GL's row 0, all of which is to be drawn: */
    struct qb_image *image;
    bool needs_opaque_alpha; /* the window is to be opaque, but the server will look at the alpha */

    /* or memory, top row first. An X layout makes the picture opaque, and an A layout keeps the byte. */
    struct qb_pixels pixels;
    struct qb_rect stale; /* where it differs from the last picture presented; all of it, if it is new */

    int screen_x, screen_y; /* the window's place on the screen, if that was asked for and is known */
};
