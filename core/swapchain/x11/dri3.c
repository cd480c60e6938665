#include "core/swapchain/x11/dri3.h"

#include "core/swapchain/x11/shm.h"

#include <drm_fourcc.h>
#include <sys/stat.h>
#include <unistd.h>
#include <xcb/dri3.h>
#include <xcb/present.h>
#include <xcb/xfixes.h>

/* Explicit sync, which came with DRI3 1.4 and Present 1.4. */
enum { SYNC_VERSION = 4, IMPORT_SYNCOBJ = 10, FREE_SYNCOBJ = 11, CAPABILITY_SYNCOBJ = 16 };

/*
 * A forwarded socket looks local, but loses descriptors, and xcb would wait for ever for the one in a reply.
 * Sending one is harmless. Without MIT-SHM there is no telling.
 */
static bool is_remote(struct qb_x11_drawable *drawable)
{
    struct qb_present_buffer *byte =
        drawable->has_dri3 && drawable->has_shm ? qb_present_buffer_create_memory(1, true) : NULL;

    if (byte && !qb_x11_shm_transport.import(&drawable->base, byte)) {
        qb_x11_shm_transport.forget(&drawable->base, byte);
    }
    qb_present_buffer_unref(byte);
    return !drawable->is_local || drawable->refuses_shm;
}

/* The minor version of DRI3 1, or -1 without it. */
static int query_version(struct qb_x11_drawable *drawable)
{
    if (!drawable->has_dri3) {
        return -1;
    }
    qb_x11_begin(drawable);
    xcb_dri3_query_version_reply_t *version =
        qb_x11_end_with_reply(drawable, xcb_dri3_query_version(drawable->xcb, 1, SYNC_VERSION).sequence);
    int minor = version ? (int)version->minor_version : -1;

    free(version);
    return minor;
}

static dev_t query_device(struct qb_x11_drawable *drawable)
{
    struct stat node = {0};

    qb_x11_begin(drawable);
    xcb_dri3_open_reply_t *reply =
        qb_x11_end_with_reply(drawable, xcb_dri3_open(drawable->xcb, drawable->root, XCB_NONE).sequence);

    for (int i = 0; reply && i < reply->nfd; i++) {
        int fd = xcb_dri3_open_reply_fds(drawable->xcb, reply)[i];

        fstat(fd, &node);
        close(fd);
    }
    free(reply);
    return node.st_rdev;
}

dev_t qb_x11_dri3_device(const struct qb_x11_connection *connection, xcb_window_t root)
{
    struct qb_x11_drawable drawable;

    qb_x11_drawable_init(&drawable, connection, root, false);
    dev_t device = !is_remote(&drawable) && query_version(&drawable) >= 0 ? query_device(&drawable) : 0;

    qb_x11_drawable_finish(&drawable);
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

static uint8_t bits_per_pixel(const struct qb_x11_drawable *drawable)
{
    return (uint8_t)(8 * qb_layout_size(drawable->format.layout));
}

/* Those for the window allow a flip, and are preferred. */
static void query_modifiers(struct qb_x11_drawable *drawable, struct qb_dmabuf_format *format)
{
    qb_x11_begin(drawable);
    xcb_dri3_get_supported_modifiers_cookie_t cookie =
        xcb_dri3_get_supported_modifiers(drawable->xcb, drawable->id, drawable->depth, bits_per_pixel(drawable));
    xcb_dri3_get_supported_modifiers_reply_t *reply = qb_x11_end_with_reply(drawable, cookie.sequence);

    if (!reply) {
        return;
    }
    bool for_window = reply->num_window_modifiers > 0;
    const uint64_t *modifiers = for_window ? xcb_dri3_get_supported_modifiers_window_modifiers(reply)
                                           : xcb_dri3_get_supported_modifiers_screen_modifiers(reply);

    for (uint32_t i = 0; i < (for_window ? reply->num_window_modifiers : reply->num_screen_modifiers); i++) {
        qb_dmabuf_format_add(format, modifiers[i]);
    }
    free(reply);
}

static bool takes_syncobjs(struct qb_x11_drawable *drawable)
{
    qb_x11_begin(drawable);
    xcb_present_query_capabilities_reply_t *reply =
        qb_x11_end_with_reply(drawable, xcb_present_query_capabilities(drawable->xcb, drawable->id).sequence);
    bool takes = reply && reply->capabilities & CAPABILITY_SYNCOBJ;

    free(reply);
    return takes;
}

static const char *check_server(struct qb_x11_drawable *drawable)
{
    xcb_connection_t *xcb = drawable->xcb;

    if (is_remote(drawable)) {
        return "the X server is remote";
    }
    int version = query_version(drawable);
    if (version < 0 || !drawable->events || !drawable->has_xfixes) {
        return "the X server lacks DRI3, Present or XFIXES";
    }
    dev_t device = query_device(drawable);
    const char *reason = device ? qb_dmabuf_check_device(device) : "the X server does not share its GPU";

    if (reason) {
        return reason;
    }
    /* XFIXES takes no request before this one. */
    qb_x11_begin(drawable);
    xcb_discard_reply(xcb, xcb_xfixes_query_version(xcb, XCB_XFIXES_MAJOR_VERSION, XCB_XFIXES_MINOR_VERSION).sequence);
    qb_x11_end(drawable);
    drawable->base.has_explicit_sync = version >= SYNC_VERSION && drawable->base.may_sync_explicitly &&
                                       qb_timeline_is_wanted() && takes_syncobjs(drawable);
    drawable->has_probed_dri3 = true;
    drawable->has_modifiers = version >= 2; /* which came together with Present 1.2 and its suboptimal copies */
    return NULL;
}

static const char *probe(struct qb_presenter *presenter, struct qb_dmabuf_format *format)
{
    struct qb_x11_drawable *drawable = qb_x11_drawable_of(presenter);
    const char *reason = drawable->has_probed_dri3 ? NULL : check_server(drawable);

    *format = (struct qb_dmabuf_format){.fourcc = fourcc_of(&drawable->format), .takes_implicit = true};
    if (reason || !format->fourcc) {
        return reason ? reason : "the window's visual has no DRM format";
    }
    if (drawable->has_modifiers) {
        query_modifiers(drawable, format);
    }
    return NULL;
}

/* xcb closes the descriptors. */
static xcb_void_cookie_t create_pixmap(const struct qb_x11_drawable *drawable, const struct qb_present_buffer *buffer,
                                       const int32_t *fds)
{
    const struct qb_dmabuf_layout *layout = &buffer->dmabuf->layout;
    const uint32_t *strides = layout->strides;
    const uint32_t *offsets = layout->offsets;
    uint16_t width = (uint16_t)buffer->size.width;
    uint16_t height = (uint16_t)buffer->size.height;

    if (layout->modifier == DRM_FORMAT_MOD_INVALID) {
        return xcb_dri3_pixmap_from_buffer_checked(drawable->xcb, buffer->xid, drawable->id, strides[0] * height, width,
                                                   height, (uint16_t)strides[0], drawable->depth,
                                                   bits_per_pixel(drawable), fds[0]);
    }
    return xcb_dri3_pixmap_from_buffers_checked(drawable->xcb, buffer->xid, drawable->id, (uint8_t)layout->plane_count,
                                                width, height, strides[0], offsets[0], strides[1], offsets[1],
                                                strides[2], offsets[2], strides[3], offsets[3], drawable->depth,
                                                bits_per_pixel(drawable), layout->modifier, fds);
}

/* If this fails, the buffer's frames are waited for instead. */
static void import_timeline(struct qb_x11_drawable *drawable, struct qb_present_buffer *buffer)
{
    int fd = qb_timeline_init(&buffer->timeline);

    if (fd < 0) {
        return;
    }
    qb_x11_begin(drawable);
    buffer->timeline_xid = xcb_generate_id(drawable->xcb);
    uint32_t request[] = {0, buffer->timeline_xid, drawable->id};

    if (!qb_x11_end_with_check(drawable,
                               qb_x11_send_raw(drawable, &xcb_dri3_id, IMPORT_SYNCOBJ, request, sizeof(request), fd))) {
        qb_timeline_finish(&buffer->timeline);
    }
}

static const char *import(struct qb_presenter *presenter, struct qb_present_buffer *buffer)
{
    struct qb_x11_drawable *drawable = qb_x11_drawable_of(presenter);
    const struct qb_dmabuf_layout *layout = &buffer->dmabuf->layout;
    int32_t fds[QB_MAX_PLANES];
    int count = 0;

    /* The request for an implicit layout has no offset, and 16 bits for the stride. */
    if (layout->modifier == DRM_FORMAT_MOD_INVALID && (layout->offsets[0] != 0 || layout->strides[0] > UINT16_MAX)) {
        return "the buffer's layout cannot be sent through DRI3";
    }
    while (count < layout->plane_count && (fds[count] = qb_dmabuf_export(buffer->dmabuf)) >= 0) {
        count++;
    }
    if (count == 0 || count < layout->plane_count) {
        while (count > 0) {
            close(fds[--count]);
        }
        return "the buffer cannot be exported";
    }
    qb_x11_begin(drawable);
    buffer->xid = xcb_generate_id(drawable->xcb);
    if (!qb_x11_end_with_check(drawable, create_pixmap(drawable, buffer, fds))) {
        return "the X server refuses the buffer";
    }
    if (presenter->has_explicit_sync) {
        import_timeline(drawable, buffer);
    }
    return NULL;
}

/* XCB_NONE stands for all of the buffer. */
static xcb_xfixes_region_t create_region(xcb_connection_t *xcb, const struct qb_commit *commit)
{
    const struct qb_rect *damage = commit->damage;
    xcb_rectangle_t rects[QB_MAX_DAMAGE];

    if (commit->damage_count == 1 &&
        qb_extent_equal((struct qb_extent){damage->width, damage->height}, commit->buffer->size)) {
        return XCB_NONE;
    }
    for (int i = 0; i < commit->damage_count; i++) {
        rects[i] = (xcb_rectangle_t){(int16_t)damage[i].x, (int16_t)damage[i].y, (uint16_t)damage[i].width,
                                     (uint16_t)damage[i].height};
    }
    xcb_xfixes_region_t region = xcb_generate_id(xcb);

    qb_x11_ignore(xcb, xcb_xfixes_create_region_checked(xcb, region, (uint32_t)commit->damage_count, rects));
    return region;
}

/* Only a whole swap lets the server show the buffer itself, in place of a copy. */
static void present_pixmap(struct qb_presenter *presenter, const struct qb_commit *commit)
{
    struct qb_x11_drawable *drawable = qb_x11_drawable_of(presenter);
    xcb_xfixes_region_t region = create_region(drawable->xcb, commit);

    qb_x11_present_pixmap(drawable, commit->buffer->xid, region, commit->is_swap && !region,
                          commit->buffer->timeline.handle ? commit->buffer : NULL);
    if (region) {
        qb_x11_ignore(drawable->xcb, xcb_xfixes_destroy_region_checked(drawable->xcb, region));
    }
}

static void forget(struct qb_presenter *presenter, struct qb_present_buffer *buffer)
{
    struct qb_x11_drawable *drawable = qb_x11_drawable_of(presenter);

    qb_x11_begin(drawable);
    qb_x11_ignore(drawable->xcb, xcb_free_pixmap_checked(drawable->xcb, buffer->xid));
    if (buffer->timeline.handle) {
        uint32_t request[] = {0, buffer->timeline_xid};

        qb_x11_ignore(drawable->xcb,
                      qb_x11_send_raw(drawable, &xcb_dri3_id, FREE_SYNCOBJ, request, sizeof(request), -1));
    }
    qb_x11_end(drawable);
}

const struct qb_transport qb_x11_dri3_transport = {
    .name = "DRI3", .probe = probe, .import = import, .send = present_pixmap, .forget = forget};
