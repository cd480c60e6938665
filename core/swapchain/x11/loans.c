#include "core/swapchain/x11/loans.h"

#include "core/swapchain/x11/request.h"

#include <fcntl.h>
#include <unistd.h>
#include <xcb/shm.h>

enum { MAX_IDLE_FRAMES = 60 };

bool qb_x11_can_lend(const struct qb_x11_format *format, const struct qb_image *image)
{
    enum qb_layout layout = image->pixels.layout;
    bool fourth_byte_fits = format->depth == 24 || (qb_layout_has_alpha(format->layout) && qb_layout_has_alpha(layout));

    return !format->swapped && qb_layout_is_blue_first(format->layout) && qb_layout_is_blue_first(layout) &&
           fourth_byte_fits && labs(image->pixels.stride) / 4 <= INT16_MAX;
}

struct qb_x11_loan *qb_x11_loans_get(struct qb_x11_loans *loans, const struct qb_image *image)
{
    struct qb_x11_loan *unused = NULL;

    for (struct qb_x11_loan *loan = loans->entries; loan < loans->entries + QB_X11_MAX_LOANS; loan++) {
        if (loan->serial == image->serial) {
            return loan;
        }
        unused = loan->serial ? unused : loan;
    }
    int fd = unused && !loans->is_refused ? fcntl(image->memory.fd, F_DUPFD_CLOEXEC, 0) : -1;
    if (fd < 0) {
        return NULL;
    }
    *unused = (struct qb_x11_loan){
        .serial = image->serial,
        .fd = fd,
        .offset = (uint32_t)image->memory_offset,
        .row_length = (int)(labs(image->pixels.stride) / 4),
        .width = image->pixels.width,
        .height = image->pixels.height,
    };
    return unused;
}

void qb_x11_loans_attach(struct qb_x11_loans *loans, xcb_connection_t *connection)
{
    for (struct qb_x11_loan *loan = loans->entries; loan < loans->entries + QB_X11_MAX_LOANS; loan++) {
        if (loan->serial && !loan->segment) {
            loan->segment = xcb_generate_id(connection);
            /* xcb closes the descriptor. */
            if (!qb_x11_succeeded(connection, xcb_shm_attach_fd_checked(connection, loan->segment, loan->fd, true))) {
                *loan = (struct qb_x11_loan){0};
                loans->is_refused = true;
            }
        }
    }
}

static void end_loan(struct qb_x11_loan *loan, xcb_connection_t *connection)
{
    if (loan->segment) {
        qb_x11_ignore(connection, xcb_shm_detach_checked(connection, loan->segment));
    } else if (loan->serial) {
        close(loan->fd);
    }
    *loan = (struct qb_x11_loan){0};
}

void qb_x11_loans_trim(struct qb_x11_loans *loans, xcb_connection_t *connection, const struct qb_x11_loan *used,
                       int width, int height)
{
    for (struct qb_x11_loan *loan = loans->entries; loan < loans->entries + QB_X11_MAX_LOANS; loan++) {
        loan->idle_frames = loan == used ? 0 : loan->idle_frames + 1;
        if (loan->width != width || loan->height != height || loan->idle_frames > MAX_IDLE_FRAMES) {
            end_loan(loan, connection);
        }
    }
}

void qb_x11_loans_finish(struct qb_x11_loans *loans, xcb_connection_t *connection)
{
    for (int i = 0; i < QB_X11_MAX_LOANS; i++) {
        end_loan(&loans->entries[i], connection);
    }
}

void qb_x11_loan_put(const struct qb_x11_loan *loan, xcb_connection_t *connection, xcb_drawable_t drawable,
                     xcb_gcontext_t gc, uint8_t depth)
{
    qb_x11_ignore(connection, xcb_shm_put_image_checked(connection, drawable, gc, (uint16_t)loan->row_length,
                                                        (uint16_t)loan->height, 0, 0, (uint16_t)loan->width,
                                                        (uint16_t)loan->height, 0, 0, depth, XCB_IMAGE_FORMAT_Z_PIXMAP,
                                                        false, loan->segment, loan->offset));
}
