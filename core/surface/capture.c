#include "core/surface/capture.h"

#include "core/driver/transfer.h"
#include "core/surface/images.h"
#include "core/surface/readback.h"

#include <stdlib.h>
#include <string.h>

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

static int buffer_of(enum qb_capture_source source)
{
    return source >= QB_CAPTURE_AUX0 ? QB_AUX0 + (int)(source - QB_CAPTURE_AUX0)
                                     : QB_FRONT_LEFT + (int)(source - QB_CAPTURE_LEFT);
}

static bool capture_source(struct qb_surface *surface, enum qb_capture_source source, uint8_t *target, ptrdiff_t stride)
{
    struct qb_pixels pixels = {target, stride, surface->width, surface->height, QB_LAYOUT_RGBA8};

    switch (source) {
    case QB_CAPTURE_SCREEN:
        return qb_surface_compose(surface, &pixels);
    case QB_CAPTURE_DEPTH:
    case QB_CAPTURE_STENCIL:
        return capture_depth(surface, source == QB_CAPTURE_STENCIL, target, stride);
    default:
        return qb_surface_read_area(surface, buffer_of(source), &pixels, qb_surface_bounds(surface));
    }
}

/* What the capture has been offered. Another thread may resize the surface before it is read. */
struct offer {
    struct qb_surface *surface;
    struct qb_extent size;
};

static bool capture_resized(const struct offer *offer, enum qb_capture_source source, uint8_t *target, ptrdiff_t stride)
{
    struct qb_surface *surface = offer->surface;
    size_t pixel_size = source == QB_CAPTURE_STENCIL ? 1 : source == QB_CAPTURE_DEPTH ? 2 : 4;
    size_t row = (size_t)qb_max(surface->width, offer->size.width) * pixel_size;
    int height = qb_max(surface->height, offer->size.height);
    uint8_t *both = calloc((size_t)height, row); /* their lower left corners coincide */
    bool done =
        both && capture_source(surface, source, both + (size_t)(height - surface->height) * row, (ptrdiff_t)row);

    for (int y = 0; done && y < offer->size.height; y++) {
        memcpy(target + y * stride, both + (size_t)(height - offer->size.height + y) * row,
               (size_t)offer->size.width * pixel_size);
    }
    free(both);
    return done;
}

static bool read_offer(void *data, enum qb_capture_source source, uint8_t *target, ptrdiff_t stride)
{
    const struct offer *offer = data;
    struct qb_surface *surface = offer->surface;

    qb_surface_lock(surface);
    bool done = qb_extent_equal(offer->size, (struct qb_extent){surface->width, surface->height})
                    ? capture_source(surface, source, target, stride)
                    : capture_resized(offer, source, target, stride);
    qb_surface_unlock(surface);
    return done;
}

void qb_surface_capture(struct qb_surface *surface, bool is_frame)
{
    if (!qb_capture_active() || surface->kind == QB_SURFACE_PIXMAP) {
        return;
    }
    qb_surface_lock(surface);
    struct offer offer = {surface, {surface->width, surface->height}};
    struct qb_capture_frame frame = {surface->width, surface->height, 1 << QB_CAPTURE_SCREEN, read_offer, &offer};

    for (enum qb_capture_source source = QB_CAPTURE_LEFT; source <= QB_CAPTURE_AUX3; source++) {
        frame.sources |= (surface->buffers >> buffer_of(source) & 1) << source;
    }
    frame.sources |= (surface->config->depth_bits ? 1U << QB_CAPTURE_DEPTH : 0) |
                     (surface->config->stencil_bits ? 1U << QB_CAPTURE_STENCIL : 0);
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

void qb_surface_capture_init(struct qb_surface *surface, uint32_t x11_window)
{
    enum qb_capture_target on_screen = x11_window ? QB_CAPTURE_X11 : QB_CAPTURE_WAYLAND;

    surface->capture.target = surface->kind == QB_SURFACE_WINDOW ? on_screen : QB_CAPTURE_OFFSCREEN;
    surface->capture.x11_window = x11_window;
    surface->capture.repeat = repeat;
    surface->capture.data = surface;
}

void qb_surface_capture_finish(struct qb_surface *surface)
{
    qb_capture_window_finish(&surface->capture);
}
