#include "core/surface/capture.h"

#include "core/driver/image.h"
#include "core/driver/renderer.h"
#include "core/surface/images.h"
#include "core/surface/readback.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static bool capture_depth(struct qb_surface *surface, bool stencil, uint8_t *target, ptrdiff_t stride)
{
    size_t row = (size_t)surface->width * (stencil ? 1 : 2);
    struct qb_rect bounds = qb_surface_bounds(surface);
    struct qb_image *source =
        qb_images_provide_depth(surface) ? qb_images_resolve(surface, surface->depth, bounds) : NULL;
    uint8_t *rows = source ? calloc((size_t)surface->height, row) : NULL;
    bool done = rows && qb_image_download(source, bounds, stencil ? GL_STENCIL_INDEX : GL_DEPTH_COMPONENT,
                                          stencil ? GL_UNSIGNED_BYTE : GL_UNSIGNED_SHORT, rows);

    for (int y = 0; done && y < surface->height; y++) {
        memcpy(target + y * stride, rows + (size_t)(surface->height - 1 - y) * row, row);
    }
    free(rows);
    return done;
}

static bool has_source(const struct qb_surface *surface, const struct qb_source *source)
{
    switch (source->kind) {
    case QB_SOURCE_DEPTH:
        return surface->config->depth_bits > 0;
    case QB_SOURCE_STENCIL:
        return surface->config->stencil_bits > 0;
    default:
        return surface->buffers & 1U << source->buffer;
    }
}

static bool capture_source(struct qb_surface *surface, enum qb_capture_source source, uint8_t *target, ptrdiff_t stride)
{
    struct qb_pixels pixels = {target, stride, surface->width, surface->height, QB_LAYOUT_RGBA8};

    switch (qb_sources[source].kind) {
    case QB_SOURCE_COMPOSED:
        return qb_surface_compose(surface, &pixels);
    case QB_SOURCE_COLOR:
        return qb_surface_read_area(surface, qb_sources[source].buffer, &pixels, qb_surface_bounds(surface));
    default:
        return capture_depth(surface, qb_sources[source].kind == QB_SOURCE_STENCIL, target, stride);
    }
}

/* The size that the server has been told. Another thread may resize the surface before it is read. */
struct reading {
    struct qb_surface *surface;
    struct qb_extent size;
};

static bool capture_resized(const struct reading *reading, enum qb_capture_source source, uint8_t *target,
                            ptrdiff_t stride)
{
    struct qb_surface *surface = reading->surface;
    size_t pixel_size = (size_t)qb_sources[source].pixel_size;
    size_t row = (size_t)qb_max(surface->width, reading->size.width) * pixel_size;
    int height = qb_max(surface->height, reading->size.height);
    uint8_t *both = calloc((size_t)height, row); /* their lower left corners coincide */
    bool done =
        both && capture_source(surface, source, both + (size_t)(height - surface->height) * row, (ptrdiff_t)row);

    for (int y = 0; done && y < reading->size.height; y++) {
        memcpy(target + y * stride, both + (size_t)(height - reading->size.height + y) * row,
               (size_t)reading->size.width * pixel_size);
    }
    free(both);
    return done;
}

static bool read_source(void *data, enum qb_capture_source source, uint8_t *target, ptrdiff_t stride)
{
    const struct reading *reading = data;
    struct qb_surface *surface = reading->surface;

    qb_surface_lock(surface);
    bool done = qb_extent_equal(reading->size, (struct qb_extent){surface->width, surface->height})
                    ? capture_source(surface, source, target, stride)
                    : capture_resized(reading, source, target, stride);
    qb_surface_unlock(surface);
    return done;
}

static bool send_dmabuf(void *data, int eye, uint32_t buffer, int connection)
{
    _Static_assert((int)QB_MONITOR_BUFFERS <= (int)QB_EXPORT_SLOTS, "each of the monitor's buffers needs a slot");
    const struct reading *reading = data;
    struct qb_surface *surface = reading->surface;
    struct qb_dmabuf_layout layout = {0};

    qb_surface_lock(surface);
    int fd = qb_extent_equal(reading->size, (struct qb_extent){surface->width, surface->height})
                 ? qb_surface_export_eye(surface, eye, (int)buffer, &layout)
                 : -1;
    qb_surface_unlock(surface);
    bool sent = qb_message_send(connection, &layout, sizeof(layout), fd);

    if (fd >= 0) {
        close(fd);
    }
    return sent;
}

void qb_surface_capture(struct qb_surface *surface, bool is_frame)
{
    if (!qb_capture_active() || surface->kind == QB_SURFACE_PIXMAP) {
        return;
    }
    qb_surface_lock(surface);
    struct reading reading = {surface, {surface->width, surface->height}};
    struct qb_capture_frame frame = {surface->width, surface->height, .read = read_source, .data = &reading,
                                     .send_dmabuf = send_dmabuf};

    for (unsigned source = 0; source < QB_CAPTURE_SOURCE_COUNT; source++) {
        frame.sources |= has_source(surface, &qb_sources[source]) ? 1U << source : 0;
    }
    frame.has_two_eyes =
        qb_surface_shows_two_eyes(surface) && surface->image_of[QB_FRONT_LEFT] != surface->image_of[QB_FRONT_RIGHT];
    qb_surface_unlock(surface);
    if (frame.width <= 0 || frame.height <= 0) {
        return;
    }
    if (!is_frame) {
        qb_capture_update(&surface->capture, &frame);
    } else if (qb_capture_submit(&surface->capture, &frame)) {
        qb_swapchain_finish(surface->swapchain);
        qb_capture_exit();
    }
}

static void repeat(void *surface)
{
    if (qb_surface_is_alive(surface)) {
        qb_surface_capture(surface, false);
    }
}

static void sync_with_server(void *surface)
{
    qb_swapchain_round_trip(((struct qb_surface *)surface)->swapchain);
}

void qb_surface_capture_init(struct qb_surface *surface, uint32_t x11_window)
{
    enum qb_capture_target on_screen = x11_window ? QB_CAPTURE_X11 : QB_CAPTURE_WAYLAND;

    surface->capture.target = surface->kind == QB_SURFACE_WINDOW ? on_screen : QB_CAPTURE_OFFSCREEN;
    surface->capture.native = x11_window ? x11_window : surface->wayland_surface;
    surface->capture.renderer = qb_renderer_get()->name;
    surface->capture.gl_version = qb_renderer_get()->version;
    surface->capture.sync = sync_with_server;
    surface->capture.repeat = repeat;
    surface->capture.data = surface;
}

void qb_surface_capture_finish(struct qb_surface *surface)
{
    qb_capture_window_finish(&surface->capture);
}
