#include "core/swapchain/x11/dri3.h"

#include "core/base/clock.h"
#include "core/swapchain/x11/image.h"
#include "core/swapchain/x11/pace.h"
#include "core/swapchain/x11/request.h"

#include <drm_fourcc.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>
#include <xcb/dri3.h>
#include <xcb/present.h>
#include <xcb/shm.h>
#include <xcb/xfixes.h>

enum {
    /* One on the screen, one waiting for its refresh, and one being drawn. */
    USUAL_BUFFERS = 3,
    PATIENCE_MS = 200,
};

/*
 * A forwarded socket looks local, but loses descriptors, and xcb would wait for ever for the one in a reply.
 * Sending one is harmless. Without MIT-SHM there is no telling.
 */
static bool loses_descriptors(xcb_connection_t *connection)
{
    struct qb_shm memory;

    if (!qb_x11_can_share(connection) || !qb_shm_init(&memory, "quadbuf-x11", 1)) {
        return false;
    }
    uint32_t segment = xcb_generate_id(connection);
    bool has_arrived = qb_x11_succeeded(connection, xcb_shm_attach_fd_checked(connection, segment, memory.fd, true));

    memory.fd = -1; /* xcb has closed it */
    qb_shm_finish(&memory);
    if (has_arrived) {
        qb_x11_ignore(connection, xcb_shm_detach_checked(connection, segment));
    }
    return !has_arrived;
}

static bool is_remote(xcb_connection_t *connection)
{
    return !qb_x11_is_local(connection) ||
           (qb_x11_has_extension(connection, &xcb_dri3_id) && loses_descriptors(connection));
}

/* The minor version of DRI3 1, or -1 without it. */
static int query_version(xcb_connection_t *connection)
{
    if (!qb_x11_has_extension(connection, &xcb_dri3_id)) {
        return -1;
    }
    xcb_dri3_query_version_reply_t *version = qb_x11_reply(
        connection, xcb_dri3_query_version(connection, XCB_DRI3_MAJOR_VERSION, XCB_DRI3_MINOR_VERSION).sequence);
    int minor = version ? (int)version->minor_version : -1;

    free(version);
    return minor;
}

static dev_t query_device(xcb_connection_t *connection, xcb_window_t root)
{
    xcb_dri3_open_reply_t *reply = qb_x11_reply(connection, xcb_dri3_open(connection, root, XCB_NONE).sequence);
    struct stat node = {0};

    for (int i = 0; reply && i < reply->nfd; i++) {
        int fd = xcb_dri3_open_reply_fds(connection, reply)[i];

        fstat(fd, &node);
        close(fd);
    }
    free(reply);
    return node.st_rdev;
}

dev_t qb_x11_dri3_device(const struct qb_x11_connection *connection, xcb_window_t root)
{
    qb_x11_lock(connection);
    dev_t device =
        !is_remote(connection->xcb) && query_version(connection->xcb) >= 0 ? query_device(connection->xcb, root) : 0;
    qb_x11_unlock(connection);
    return device;
}

/* The server knows a buffer's format only by its depth. 0 for a visual with another order of channels. */
static uint32_t fourcc_of(const struct qb_x11_format *format)
{
    if (format->swapped) {
        return 0;
    }
    switch (format->layout) {
    case QB_LAYOUT_BGRA8:
    case QB_LAYOUT_BGRX8:
        return format->depth == 32 ? DRM_FORMAT_ARGB8888 : DRM_FORMAT_XRGB8888;
    case QB_LAYOUT_X2R10G10B10:
        return DRM_FORMAT_XRGB2101010;
    case QB_LAYOUT_R5G6B5:
        return DRM_FORMAT_RGB565;
    default:
        return 0;
    }
}

/* Those for the window allow a flip, and are preferred. */
static void query_modifiers(struct qb_dri3 *dri3)
{
    const struct qb_x11_watch *watch = dri3->watch;
    xcb_dri3_get_supported_modifiers_reply_t *reply =
        qb_x11_reply(watch->connection, xcb_dri3_get_supported_modifiers(watch->connection, watch->drawable,
                                                                         watch->depth, dri3->bits_per_pixel)
                                            .sequence);

    if (!reply) {
        return;
    }
    bool for_window = reply->num_window_modifiers > 0;
    const uint64_t *modifiers = for_window ? xcb_dri3_get_supported_modifiers_window_modifiers(reply)
                                           : xcb_dri3_get_supported_modifiers_screen_modifiers(reply);

    for (uint32_t i = 0; i < (for_window ? reply->num_window_modifiers : reply->num_screen_modifiers); i++) {
        qb_dmabuf_format_add(&dri3->format, modifiers[i]);
    }
    free(reply);
}

static void note_idle(void *data, xcb_pixmap_t pixmap)
{
    struct qb_dri3 *dri3 = data;

    for (int i = 0; i < QB_DRI3_MAX_BUFFERS; i++) {
        dri3->buffers[i].is_busy &= dri3->buffers[i].pixmap != pixmap;
    }
}

const char *qb_dri3_init(struct qb_dri3 *dri3, struct qb_x11_watch *watch, const struct qb_x11_format *format)
{
    xcb_connection_t *connection = watch->connection;
    const char *obstacle = qb_dmabuf_obstacle();

    if (obstacle) {
        return obstacle;
    }
    if (is_remote(connection)) {
        return "the X server is remote";
    }
    int version = query_version(connection);
    if (version < 0 || !watch->events || !qb_x11_has_extension(connection, &xcb_xfixes_id)) {
        return "the X server lacks DRI3, Present or XFIXES";
    }
    dev_t device = query_device(connection, watch->root);
    if (!device || (obstacle = qb_dmabuf_device_obstacle(device))) {
        return device ? obstacle : "the X server does not share its GPU";
    }
    dri3->format = (struct qb_dmabuf_format){.fourcc = fourcc_of(format), .takes_implicit = true};
    if (!dri3->format.fourcc) {
        return "the window's visual has no DRM format";
    }
    dri3->watch = watch;
    dri3->bits_per_pixel = (uint8_t)(8 * qb_layout_size(format->layout));
    watch->on_idle = note_idle;
    watch->idle_data = dri3;
    /* XFIXES takes no request before this one. */
    xcb_discard_reply(
        connection, xcb_xfixes_query_version(connection, XCB_XFIXES_MAJOR_VERSION, XCB_XFIXES_MINOR_VERSION).sequence);
    if (version >= 2) {
        query_modifiers(dri3);
    }
    return NULL;
}

/* The server keeps its own hold on a buffer that it is still using. */
static void free_buffer(struct qb_dri3 *dri3, struct qb_dri3_buffer *buffer)
{
    if (buffer->pixmap) {
        qb_x11_ignore(dri3->watch->connection, xcb_free_pixmap_checked(dri3->watch->connection, buffer->pixmap));
    }
    qb_dmabuf_destroy(buffer->dmabuf);
    *buffer = (struct qb_dri3_buffer){0};
}

void qb_dri3_finish(struct qb_dri3 *dri3)
{
    for (int i = 0; i < QB_DRI3_MAX_BUFFERS; i++) {
        free_buffer(dri3, &dri3->buffers[i]);
    }
    dri3->acquired = NULL;
}

static int count_busy(const struct qb_dri3 *dri3)
{
    int count = 0;

    for (int i = 0; i < QB_DRI3_MAX_BUFFERS; i++) {
        count += dri3->buffers[i].is_busy;
    }
    return count;
}

void qb_dri3_wait_for_buffer(struct qb_dri3 *dri3, struct qb_presenter *sleeper)
{
    int64_t deadline = qb_milliseconds() + PATIENCE_MS;

    while (count_busy(dri3) >= USUAL_BUFFERS && !dri3->watch->gone && qb_milliseconds() < deadline) {
        qb_x11_sleep(dri3->watch, sleeper);
    }
}

/* xcb closes the descriptors. */
static xcb_void_cookie_t send_buffer(const struct qb_dri3 *dri3, const struct qb_dri3_buffer *buffer,
                                     const int32_t *fds)
{
    const struct qb_x11_watch *watch = dri3->watch;
    const struct qb_dmabuf *dmabuf = buffer->dmabuf;
    const uint32_t *strides = dmabuf->strides;
    const uint32_t *offsets = dmabuf->offsets;
    uint16_t width = (uint16_t)qb_dmabuf_size(dmabuf).width;
    uint16_t height = (uint16_t)qb_dmabuf_size(dmabuf).height;

    if (dmabuf->modifier == DRM_FORMAT_MOD_INVALID) {
        return xcb_dri3_pixmap_from_buffer_checked(watch->connection, buffer->pixmap, watch->drawable,
                                                   strides[0] * height, width, height, (uint16_t)strides[0],
                                                   watch->depth, dri3->bits_per_pixel, fds[0]);
    }
    return xcb_dri3_pixmap_from_buffers_checked(watch->connection, buffer->pixmap, watch->drawable,
                                                (uint8_t)dmabuf->plane_count, width, height, strides[0], offsets[0],
                                                strides[1], offsets[1], strides[2], offsets[2], strides[3], offsets[3],
                                                watch->depth, dri3->bits_per_pixel, dmabuf->modifier, fds);
}

static const char *create_buffer(struct qb_dri3 *dri3, struct qb_dri3_buffer *buffer, struct qb_extent size)
{
    int32_t fds[QB_MAX_PLANES];
    int count = 0;

    buffer->dmabuf = qb_dmabuf_create(size, &dri3->format);
    if (!buffer->dmabuf) {
        return "the driver cannot make a buffer that the X server takes";
    }
    /* The request for an implicit layout has no offset, and 16 bits for the stride. */
    if (buffer->dmabuf->modifier == DRM_FORMAT_MOD_INVALID &&
        (buffer->dmabuf->offsets[0] != 0 || buffer->dmabuf->strides[0] > UINT16_MAX)) {
        return "the buffer's layout cannot be sent through DRI3";
    }
    while (count < buffer->dmabuf->plane_count && (fds[count] = qb_dmabuf_export(buffer->dmabuf)) >= 0) {
        count++;
    }
    if (count == 0 || count < buffer->dmabuf->plane_count) {
        while (count > 0) {
            close(fds[--count]);
        }
        return "the buffer cannot be exported";
    }
    buffer->pixmap = xcb_generate_id(dri3->watch->connection);
    return qb_x11_succeeded(dri3->watch->connection, send_buffer(dri3, buffer, fds))
               ? NULL
               : "the X server refuses the buffer";
}

/* An idle buffer is best, then a free entry, and then the buffer that the server has held longest. */
static uint64_t cost_of_using(const struct qb_dri3_buffer *buffer)
{
    return !buffer->dmabuf ? 1 : buffer->is_busy ? 1 + buffer->last_frame : 0;
}

const char *qb_dri3_acquire(struct qb_dri3 *dri3, struct qb_extent size)
{
    struct qb_dri3_buffer *best = dri3->buffers;

    for (struct qb_dri3_buffer *buffer = dri3->buffers; buffer < dri3->buffers + QB_DRI3_MAX_BUFFERS; buffer++) {
        if (buffer->dmabuf && !qb_extent_equal(qb_dmabuf_size(buffer->dmabuf), size)) {
            free_buffer(dri3, buffer);
        }
        best = cost_of_using(buffer) < cost_of_using(best) ? buffer : best;
    }
    if (best->is_busy) {
        free_buffer(dri3, best);
    }
    dri3->acquired = best;
    return best->dmabuf ? NULL : create_buffer(dri3, best, size);
}

/* XCB_NONE stands for all of the buffer. */
static xcb_xfixes_region_t create_region(const struct qb_dri3 *dri3, const struct qb_damage *damage)
{
    xcb_connection_t *connection = dri3->watch->connection;
    struct qb_extent size = qb_dmabuf_size(dri3->acquired->dmabuf);
    xcb_rectangle_t rects[QB_MAX_DAMAGE];

    if (damage->count == 1 && damage->rects[0].width == size.width && damage->rects[0].height == size.height) {
        return XCB_NONE;
    }
    for (int i = 0; i < damage->count; i++) {
        const struct qb_rect *rect = &damage->rects[i];

        rects[i] = (xcb_rectangle_t){(int16_t)rect->x, (int16_t)rect->y, (uint16_t)rect->width, (uint16_t)rect->height};
    }
    xcb_xfixes_region_t region = xcb_generate_id(connection);

    qb_x11_ignore(connection, xcb_xfixes_create_region_checked(connection, region, (uint32_t)damage->count, rects));
    return region;
}

void qb_dri3_present(struct qb_dri3 *dri3, const struct qb_damage *damage, const struct qb_x11_timing *timing,
                     bool may_flip)
{
    xcb_connection_t *connection = dri3->watch->connection;
    xcb_xfixes_region_t region = create_region(dri3, damage);
    uint32_t options = (timing->waits_for_refresh ? 0U : XCB_PRESENT_OPTION_ASYNC) |
                       (may_flip && !region ? 0U : XCB_PRESENT_OPTION_COPY);

    qb_x11_ignore(connection, xcb_present_pixmap_checked(connection, dri3->watch->drawable, dri3->acquired->pixmap,
                                                         qb_x11_watch_expect_pixmap(dri3->watch, timing->is_for_pacing),
                                                         XCB_NONE, region, 0, 0, XCB_NONE, XCB_NONE, XCB_NONE, options,
                                                         timing->msc, 0, 0, 0, NULL));
    if (region) {
        qb_x11_ignore(connection, xcb_xfixes_destroy_region_checked(connection, region));
    }
    dri3->acquired->is_busy = true;
    dri3->acquired->last_frame = ++dri3->frame_count;
    dri3->acquired = NULL;
}
