/* The surface's own images that the server has mapped, so that a frame in one is presented without a copy. */
#pragma once

#include "core/driver/image.h"
#include "core/swapchain/x11/format.h"

enum { QB_X11_MAX_LOANS = 4 };

struct qb_x11_loan {
    uint64_t serial;  /* of the image; 0 for a free entry */
    uint32_t segment; /* the server's name for its memory; 0 until it is attached */
    int fd;           /* until then */
    uint32_t offset;
    int row_length, width, height; /* in pixels */
    unsigned idle_frames;
};

/* It starts zeroed. */
struct qb_x11_loans {
    struct qb_x11_loan entries[QB_X11_MAX_LOANS];
    bool is_refused;
};

/* Whether the image's bytes are what the server wants for a drawable of that format. */
bool qb_x11_can_lend(const struct qb_x11_format *format, const struct qb_image *image);

/* The image's loan, which may still have to be attached; NULL if it cannot have one. Sends nothing. */
struct qb_x11_loan *qb_x11_loans_get(struct qb_x11_loans *loans, const struct qb_image *image);

/* Attaches the new ones, with a round trip for each. */
void qb_x11_loans_attach(struct qb_x11_loans *loans, xcb_connection_t *connection);

/* After each frame, which was in `used` or (NULL) in no loan: detaches those that the surface has probably freed. */
void qb_x11_loans_trim(struct qb_x11_loans *loans, xcb_connection_t *connection, const struct qb_x11_loan *used,
                       int width, int height);

void qb_x11_loans_finish(struct qb_x11_loans *loans, xcb_connection_t *connection);

/* Queues the drawing of all of it. */
void qb_x11_loan_put(const struct qb_x11_loan *loan, xcb_connection_t *connection, xcb_drawable_t drawable,
                     xcb_gcontext_t gc, uint8_t depth);
