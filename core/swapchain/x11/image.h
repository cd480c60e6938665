/* A picture in our memory, and its way to and from the server: shared memory where that works, else the socket. */
#pragma once

#include "core/base/shm.h"
#include "core/swapchain/x11/format.h"

struct qb_x11_image {
    xcb_connection_t *connection;
    struct qb_x11_format format;
    bool may_share;
    bool never_shrinks; /* for one whose size changes all the time */

    struct qb_pixels pixels; /* top row first */
    size_t capacity;
    struct qb_shm shm;
    uint32_t segment; /* the server's name for `shm`; 0 if the pixels are private */
    uint8_t *piece;   /* with private pixels: room for one request's data */
    size_t piece_size;
};

/* Whether the server could take memory by file descriptor. A round trip. */
bool qb_x11_can_share(xcb_connection_t *connection);

void qb_x11_image_init(struct qb_x11_image *image, xcb_connection_t *connection, const struct qb_x11_format *format,
                       bool may_share);
void qb_x11_image_finish(struct qb_x11_image *image);

/* Leaves the pixels undefined. The server must not be reading them. When memory runs out, nothing changes. */
bool qb_x11_image_resize(struct qb_x11_image *image, int width, int height);

/* Queues the drawing of `area` at the same place. The server reads shared pixels when it gets to the request. */
void qb_x11_image_put(struct qb_x11_image *image, xcb_drawable_t drawable, xcb_gcontext_t gc, struct qb_rect area);

/* Fills the image from the part of a drawable that starts at (x, y). A round trip. */
bool qb_x11_image_get(struct qb_x11_image *image, xcb_drawable_t drawable, int x, int y);
