/* A buffer that the swapchain fills with the picture, and that a presenter then gives to the server. */
#pragma once

#include "core/pixels/pixels.h"

struct qb_present_buffer {
    struct qb_pixels pixels; /* top row first; an X layout makes the picture opaque, an A layout keeps the byte */
    struct qb_rect stale;    /* where it differs from the last picture presented; all of it, if it is new */
    int screen_x, screen_y;  /* the window's place on the screen, if that was asked for and is known */
};
