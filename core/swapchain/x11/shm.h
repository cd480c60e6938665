/* Buffers in memory reach an X server through MIT-SHM where that works, and otherwise through the socket. */
#pragma once

#include "core/swapchain/x11/drawable.h"

extern const struct qb_transport qb_x11_shm_transport, qb_x11_put_image_transport;

/* The presenter's `fetch`. */
EGLint qb_x11_fetch(struct qb_presenter *presenter, struct qb_rect area, struct qb_present_buffer *buffer,
                    struct qb_pixels *pixels);
