#include "core/swapchain/x11/image.h"

#include "core/settings/log.h"
#include "core/swapchain/x11/request.h"

#include <xcb/shm.h>

enum {
    /* Small enough to stay in the cache, and to let the server draw one piece while the next is sent. */
    LARGEST_PIECE = 256 * 1024,
    /* PutImage's own fields, with the longer length of BIG-REQUESTS. */
    REQUEST_HEADER = sizeof(xcb_put_image_request_t) + 4,
};

bool qb_x11_can_share(xcb_connection_t *connection)
{
    if (!qb_x11_is_local(connection) || !qb_x11_has_extension(connection, &xcb_shm_id)) {
        return false;
    }
    xcb_shm_query_version_reply_t *version = qb_x11_reply(connection, xcb_shm_query_version(connection).sequence);
    bool takes_descriptors = version && (version->major_version > 1 || version->minor_version >= 2);

    free(version);
    return takes_descriptors;
}

void qb_x11_image_init(struct qb_x11_image *image, xcb_connection_t *connection, const struct qb_x11_format *format,
                       bool may_share)
{
    *image = (struct qb_x11_image){
        .connection = connection,
        .format = *format,
        .may_share = may_share && !format->swapped,
    };
}

void qb_x11_image_finish(struct qb_x11_image *image)
{
    if (image->segment) {
        qb_x11_ignore(image->connection, xcb_shm_detach_checked(image->connection, image->segment));
        qb_shm_finish(&image->shm);
    } else {
        free(image->pixels.data);
        free(image->piece);
    }
}

static bool allocate_shared(struct qb_x11_image *image, size_t size)
{
    if (!image->may_share || xcb_connection_has_error(image->connection) ||
        !qb_shm_init(&image->shm, "quadbuf-x11", size)) {
        return false;
    }
    uint32_t segment = xcb_generate_id(image->connection);
    xcb_void_cookie_t attach = xcb_shm_attach_fd_checked(image->connection, segment, image->shm.fd, false);

    image->shm.fd = -1; /* xcb closes it */
    if (!qb_x11_succeeded(image->connection, attach)) {
        qb_log("the X server refuses shared memory; pictures go through its socket");
        qb_shm_finish(&image->shm);
        image->may_share = false;
        return false;
    }
    image->segment = segment;
    image->pixels.data = image->shm.data;
    return true;
}

static bool allocate_private(struct qb_x11_image *image, size_t size)
{
    /* The protocol promises 4096 words; a broken connection reports none. */
    size_t words = xcb_get_maximum_request_length(image->connection);
    size_t limit = (words > 4096 ? words : 4096) * 4 - REQUEST_HEADER;

    image->piece_size = limit < LARGEST_PIECE ? limit : LARGEST_PIECE;
    image->piece = calloc(1, image->piece_size);
    image->pixels.data = calloc(1, size);
    return image->piece && image->pixels.data;
}

bool qb_x11_image_resize(struct qb_x11_image *image, int width, int height)
{
    size_t stride = qb_x11_format_stride(&image->format, width);
    size_t size = 0;

    if (width <= 0 || height <= 0 || width > INT16_MAX || height > INT16_MAX ||
        __builtin_mul_overflow(stride, (size_t)height, &size)) {
        return false;
    }
    if (size > image->capacity || (size < image->capacity / 2 && !image->never_shrinks)) {
        struct qb_x11_image fresh;

        qb_x11_image_init(&fresh, image->connection, &image->format, image->may_share);
        fresh.never_shrinks = image->never_shrinks;
        /* A window that has grown is probably being dragged larger. Pages that are never touched cost nothing. */
        fresh.capacity = image->capacity && size > image->capacity && size < SIZE_MAX / 2 ? size + size / 4 : size;
        if (!allocate_shared(&fresh, fresh.capacity) && !allocate_private(&fresh, fresh.capacity)) {
            qb_x11_image_finish(&fresh);
            return false;
        }
        qb_x11_image_finish(image);
        *image = fresh;
    }
    image->pixels = (struct qb_pixels){image->pixels.data, (ptrdiff_t)stride, width, height, image->format.layout};
    return true;
}

static void put_piece(struct qb_x11_image *image, xcb_drawable_t drawable, xcb_gcontext_t gc, struct qb_rect area)
{
    size_t stride = qb_x11_format_stride(&image->format, area.width);
    const uint8_t *data = qb_pixels_at(&image->pixels, area.x, area.y);

    if (area.width != image->pixels.width || image->format.swapped) {
        for (int row = 0; row < area.height; row++) {
            qb_x11_format_copy_row(&image->format, image->piece + (size_t)row * stride,
                                   data + row * image->pixels.stride, area.width);
        }
        data = image->piece;
    }
    qb_x11_ignore(image->connection,
                  xcb_put_image_checked(image->connection, XCB_IMAGE_FORMAT_Z_PIXMAP, drawable, gc,
                                        (uint16_t)area.width, (uint16_t)area.height, (int16_t)area.x, (int16_t)area.y,
                                        0, image->format.depth, (uint32_t)(stride * (size_t)area.height), data));
}

static void put_in_pieces(struct qb_x11_image *image, xcb_drawable_t drawable, xcb_gcontext_t gc, struct qb_rect area)
{
    int columns = qb_min(area.width, (int)(image->piece_size / 4));
    int rows = (int)(image->piece_size / qb_x11_format_stride(&image->format, columns));

    for (int y = 0; y < area.height; y += rows) {
        for (int x = 0; x < area.width; x += columns) {
            put_piece(image, drawable, gc, qb_rect_clip((struct qb_rect){area.x + x, area.y + y, columns, rows}, area));
        }
    }
}

void qb_x11_image_put(struct qb_x11_image *image, xcb_drawable_t drawable, xcb_gcontext_t gc, struct qb_rect area)
{
    if (!image->segment) {
        put_in_pieces(image, drawable, gc, area);
        return;
    }
    qb_x11_ignore(image->connection,
                  xcb_shm_put_image_checked(
                      image->connection, drawable, gc, (uint16_t)image->pixels.width, (uint16_t)image->pixels.height,
                      (uint16_t)area.x, (uint16_t)area.y, (uint16_t)area.width, (uint16_t)area.height, (int16_t)area.x,
                      (int16_t)area.y, image->format.depth, XCB_IMAGE_FORMAT_Z_PIXMAP, false, image->segment, 0));
}

static bool get_shared(struct qb_x11_image *image, xcb_drawable_t drawable, int x, int y)
{
    xcb_shm_get_image_cookie_t cookie =
        xcb_shm_get_image(image->connection, drawable, (int16_t)x, (int16_t)y, (uint16_t)image->pixels.width,
                          (uint16_t)image->pixels.height, UINT32_MAX, XCB_IMAGE_FORMAT_Z_PIXMAP, image->segment, 0);
    xcb_shm_get_image_reply_t *reply = qb_x11_reply(image->connection, cookie.sequence);
    bool got = reply && reply->depth == image->format.depth;

    free(reply);
    return got;
}

static bool get_private(struct qb_x11_image *image, xcb_drawable_t drawable, int x, int y)
{
    const struct qb_pixels *pixels = &image->pixels;
    xcb_get_image_cookie_t cookie =
        xcb_get_image(image->connection, XCB_IMAGE_FORMAT_Z_PIXMAP, drawable, (int16_t)x, (int16_t)y,
                      (uint16_t)pixels->width, (uint16_t)pixels->height, UINT32_MAX);
    xcb_get_image_reply_t *reply = qb_x11_reply(image->connection, cookie.sequence);
    bool got = reply && reply->depth == image->format.depth &&
               (uint64_t)reply->length * 4 >= (uint64_t)pixels->stride * (uint64_t)pixels->height;

    for (int row = 0; got && row < pixels->height; row++) {
        qb_x11_format_copy_row(&image->format, qb_pixels_at(pixels, 0, row),
                               xcb_get_image_data(reply) + row * pixels->stride, pixels->width);
    }
    free(reply);
    return got;
}

bool qb_x11_image_get(struct qb_x11_image *image, xcb_drawable_t drawable, int x, int y)
{
    return image->segment ? get_shared(image, drawable, x, y) : get_private(image, drawable, x, y);
}
