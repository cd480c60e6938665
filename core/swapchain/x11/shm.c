#include "core/swapchain/x11/shm.h"

#include "core/settings/log.h"

#include <unistd.h>
#include <xcb/shm.h>

static const char *shm_import(struct qb_presenter *presenter, struct qb_present_buffer *buffer)
{
    struct qb_x11_drawable *drawable = qb_x11_drawable_of(presenter);
    int fd = buffer->memory.fd;

    if (drawable->gone || fd < 0) {
        return "the memory cannot be shared";
    }
    buffer->memory.fd = -1; /* xcb closes it */
    qb_x11_begin(drawable);
    buffer->xid = xcb_generate_id(drawable->xcb);
    if (qb_x11_end_with_check(drawable,
                              xcb_shm_attach_fd_checked(drawable->xcb, buffer->xid, fd, buffer->image_serial != 0))) {
        return NULL;
    }
    qb_log("the X server refuses shared memory; pictures go through its socket");
    drawable->refuses_shm = true;
    presenter->shares_memory = false;
    return "the X server refuses shared memory";
}

/* The server reads the pixels when it gets to the request. */
static void shm_send(struct qb_presenter *presenter, const struct qb_commit *commit)
{
    const struct qb_x11_drawable *drawable = qb_x11_drawable_of(presenter);
    const struct qb_present_buffer *buffer = commit->buffer;
    uint16_t row_length = (uint16_t)(buffer->pixels.stride / qb_layout_size(buffer->pixels.layout));
    uint32_t offset = (uint32_t)(buffer->pixels.data - buffer->memory.data);

    for (const struct qb_rect *area = commit->damage; area < commit->damage + commit->damage_count; area++) {
        qb_x11_ignore(drawable->xcb,
                      xcb_shm_put_image_checked(drawable->xcb, drawable->canvas, drawable->gc, row_length,
                                                (uint16_t)buffer->size.height, (uint16_t)area->x, (uint16_t)area->y,
                                                (uint16_t)area->width, (uint16_t)area->height, (int16_t)area->x,
                                                (int16_t)area->y, drawable->depth, XCB_IMAGE_FORMAT_Z_PIXMAP, false,
                                                buffer->xid, offset));
    }
}

static void shm_forget(struct qb_presenter *presenter, struct qb_present_buffer *buffer)
{
    struct qb_x11_drawable *drawable = qb_x11_drawable_of(presenter);

    qb_x11_begin(drawable);
    qb_x11_ignore(drawable->xcb, xcb_shm_detach_checked(drawable->xcb, buffer->xid));
    qb_x11_end(drawable);
}

const struct qb_transport qb_x11_shm_transport = {
    .name = "MIT-SHM", .import = shm_import, .send = shm_send, .forget = shm_forget, .takes_any_size = true};

/*
 * Pictures go in requests that need no BIG-REQUESTS, so of 256 KB at most. That stays in the cache, and lets the server
 * draw one piece while the next is sent.
 */
static const char *put_image_import(struct qb_presenter *presenter, struct qb_present_buffer *buffer)
{
    struct qb_x11_drawable *drawable = qb_x11_drawable_of(presenter);
    const xcb_setup_t *setup = xcb_get_setup(drawable->xcb); /* NULL once the connection is broken */

    if (!drawable->scratch && setup) {
        drawable->scratch_size = (size_t)setup->maximum_request_length * 4 - sizeof(xcb_put_image_request_t);
        drawable->scratch = calloc(1, drawable->scratch_size);
    }
    if (buffer->memory.fd >= 0) {
        close(buffer->memory.fd);
        buffer->memory.fd = -1;
    }
    return drawable->scratch ? NULL : "out of memory";
}

/* One request. Rows that the server cannot take as they are go through `scratch`. */
static void put_piece(const struct qb_x11_drawable *drawable, const struct qb_pixels *pixels, struct qb_rect area)
{
    uint8_t *scratch = drawable->scratch;
    size_t stride = qb_presenter_stride(&drawable->base, area.width);
    const uint8_t *data = qb_pixels_at(pixels, area.x, area.y);

    if (area.x != 0 || (ptrdiff_t)stride != pixels->stride || drawable->format.swapped) {
        for (int row = 0; row < area.height; row++) {
            qb_x11_format_copy_row(&drawable->format, scratch + (size_t)row * stride, data + row * pixels->stride,
                                   area.width);
        }
        data = scratch;
    }
    qb_x11_ignore(drawable->xcb,
                  xcb_put_image_checked(drawable->xcb, XCB_IMAGE_FORMAT_Z_PIXMAP, drawable->canvas, drawable->gc,
                                        (uint16_t)area.width, (uint16_t)area.height, (int16_t)area.x, (int16_t)area.y,
                                        0, drawable->depth, (uint32_t)(stride * (size_t)area.height), data));
}

static void put_image_send(struct qb_presenter *presenter, const struct qb_commit *commit)
{
    const struct qb_x11_drawable *drawable = qb_x11_drawable_of(presenter);

    for (const struct qb_rect *area = commit->damage; area < commit->damage + commit->damage_count; area++) {
        int columns = qb_min(area->width, (int)(drawable->scratch_size / 4));
        int rows = (int)(drawable->scratch_size / qb_presenter_stride(presenter, columns));

        for (int y = 0; y < area->height; y += rows) {
            for (int x = 0; x < area->width; x += columns) {
                put_piece(drawable, &commit->buffer->pixels,
                          qb_rect_clip((struct qb_rect){area->x + x, area->y + y, columns, rows}, *area));
            }
        }
    }
}

const struct qb_transport qb_x11_put_image_transport = {
    .name = "PutImage", .import = put_image_import, .send = put_image_send, .takes_any_size = true};

static bool get_shared(struct qb_x11_drawable *drawable, struct qb_rect area, uint32_t segment)
{
    xcb_shm_get_image_cookie_t cookie =
        xcb_shm_get_image(drawable->xcb, drawable->id, (int16_t)area.x, (int16_t)area.y, (uint16_t)area.width,
                          (uint16_t)area.height, UINT32_MAX, XCB_IMAGE_FORMAT_Z_PIXMAP, segment, 0);
    xcb_shm_get_image_reply_t *reply = qb_x11_end_with_reply(drawable, cookie.sequence);
    bool got = reply && reply->depth == drawable->depth;

    free(reply);
    return got;
}

static bool get_through_socket(struct qb_x11_drawable *drawable, struct qb_rect area, const struct qb_pixels *pixels)
{
    xcb_get_image_cookie_t cookie =
        xcb_get_image(drawable->xcb, XCB_IMAGE_FORMAT_Z_PIXMAP, drawable->id, (int16_t)area.x, (int16_t)area.y,
                      (uint16_t)area.width, (uint16_t)area.height, UINT32_MAX);
    xcb_get_image_reply_t *reply = qb_x11_end_with_reply(drawable, cookie.sequence);
    bool got = reply && reply->depth == drawable->depth &&
               (uint64_t)reply->length * 4 >= (uint64_t)pixels->stride * (uint64_t)pixels->height;

    for (int row = 0; got && row < pixels->height; row++) {
        qb_x11_format_copy_row(&drawable->format, qb_pixels_at(pixels, 0, row),
                               xcb_get_image_data(reply) + row * pixels->stride, pixels->width);
    }
    free(reply);
    return got;
}

EGLint qb_x11_fetch(struct qb_presenter *presenter, struct qb_rect area, struct qb_present_buffer *buffer,
                    struct qb_pixels *pixels)
{
    struct qb_x11_drawable *drawable = qb_x11_drawable_of(presenter);

    *pixels = (struct qb_pixels){buffer->memory.data, (ptrdiff_t)qb_presenter_stride(presenter, area.width), area.width,
                                 area.height, presenter->layout};
    qb_x11_begin(drawable);
    bool got = buffer->transport == &qb_x11_shm_transport ? get_shared(drawable, area, buffer->xid)
                                                          : get_through_socket(drawable, area, pixels);

    return got ? EGL_SUCCESS : EGL_BAD_NATIVE_WINDOW;
}
