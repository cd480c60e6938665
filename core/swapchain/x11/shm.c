#include "core/swapchain/x11/shm.h"

#include "core/swapchain/x11/request.h"

void qb_x11_shm_init(struct qb_x11_shm *shm, xcb_connection_t *connection, xcb_drawable_t drawable,
                     const struct qb_x11_format *format)
{
    *shm = (struct qb_x11_shm){.drawable = drawable, .gc = xcb_generate_id(connection)};
    qb_x11_image_init(&shm->buffer, connection, format, qb_x11_can_share(connection));
    qb_x11_ignore(connection,
                  xcb_create_gc_checked(connection, shm->gc, drawable, XCB_GC_GRAPHICS_EXPOSURES, (uint32_t[]){false}));
}

void qb_x11_shm_finish(struct qb_x11_shm *shm)
{
    xcb_connection_t *connection = shm->buffer.connection;

    if (connection) {
        qb_x11_image_finish(&shm->buffer);
        qb_x11_loans_finish(&shm->loans, connection);
        qb_x11_ignore(connection, xcb_free_gc_checked(connection, shm->gc));
    }
}

const struct qb_x11_loan *qb_x11_shm_find_loan(struct qb_x11_shm *shm, const struct qb_image *image)
{
    bool suits = shm->buffer.may_share && qb_x11_can_lend(&shm->buffer.format, image);

    return suits ? qb_x11_loans_get(&shm->loans, image) : NULL;
}

bool qb_x11_shm_acquire(struct qb_x11_shm *shm, struct qb_extent size, struct qb_present_buffer *buffer)
{
    const struct qb_pixels *pixels = &shm->buffer.pixels;

    if (size.width != pixels->width || size.height != pixels->height) {
        if (!qb_x11_image_resize(&shm->buffer, size.width, size.height)) {
            return false;
        }
        shm->buffer_is_current = false;
    }
    buffer->stale = shm->buffer_is_current ? (struct qb_rect){0} : qb_extent_rect(size);
    buffer->pixels = *pixels;
    return true;
}

void qb_x11_shm_put(struct qb_x11_shm *shm, const struct qb_damage *damage)
{
    const struct qb_x11_loan *loan = shm->borrowed;
    struct qb_x11_image *buffer = &shm->buffer;

    if (loan) {
        qb_x11_loan_put(loan, buffer->connection, shm->drawable, shm->gc, buffer->format.depth);
    }
    for (int i = 0; !loan && i < damage->count; i++) {
        qb_x11_image_put(buffer, shm->drawable, shm->gc, damage->rects[i]);
    }
    qb_x11_loans_trim(&shm->loans, buffer->connection, loan, loan ? loan->width : buffer->pixels.width,
                      loan ? loan->height : buffer->pixels.height);
    shm->last_serial = loan ? loan->serial : 0;
    shm->buffer_is_current = !loan;
}
