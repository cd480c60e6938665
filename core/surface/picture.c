#include "core/surface/picture.h"

#include "core/driver/transfer.h"
#include "core/settings/settings.h"

#include <stdlib.h>
#include <string.h>

/* An ES program that was forced into stereo draws the left eye alone; it should look as it did. */
static bool shows_two_eyes(const struct qb_surface *surface)
{
    return surface->config.stereo && surface->kind != QB_SURFACE_PIXMAP &&
           (surface->right_is_drawn || !qb_settings_get()->force_stereo);
}

bool qb_picture_is_mono(const struct qb_surface *surface, enum qb_buffer left)
{
    return !shows_two_eyes(surface) ||
           (surface->image_of[left] == surface->image_of[left + 1] && qb_stereo_keeps_mono(surface->stereo.mode));
}

static bool read_area(struct qb_surface *surface, int buffer, const struct qb_pixels *target, struct qb_rect area)
{
    struct qb_rect from_bottom = qb_rect_flip(area, surface->height);
    struct qb_pixels part = qb_pixels_flip(qb_pixels_part(*target, area));
    struct qb_image *source = qb_images_resolve(surface, qb_surface_image(surface, buffer), from_bottom);

    return source && qb_image_read(source, from_bottom, &part);
}

/* A view of one eye that is right inside `area`. */
static bool view_eye(struct qb_surface *surface, int buffer, struct qb_rect area, struct qb_pixels *view)
{
    const struct qb_image *image = qb_surface_image(surface, buffer);
    uint8_t **copy = &surface->eye_copies[buffer % 2];

    if (image->pixels.data) {
        *view = qb_pixels_flip(image->pixels);
        return true;
    }
    if (!*copy) {
        *copy = calloc((size_t)surface->width * (size_t)surface->height, 4);
    }
    *view = (struct qb_pixels){*copy, (ptrdiff_t)surface->width * 4, surface->width, surface->height,
                               qb_image_formats[image->shape.format].opaque ? QB_LAYOUT_RGBX8 : QB_LAYOUT_RGBA8};
    return *copy && read_area(surface, buffer, view, area);
}

bool qb_picture_render(struct qb_surface *surface, enum qb_buffer left, const struct qb_pixels *target,
                       struct qb_rect area)
{
    struct qb_pixels eyes[2];

    if (qb_rect_empty(area)) {
        return true;
    }
    if (qb_picture_is_mono(surface, left)) {
        return read_area(surface, (int)left, target, area);
    }
    qb_surface_wait_for_rendering(surface);
    if (!view_eye(surface, (int)left, area, &eyes[0]) || !view_eye(surface, (int)left + 1, area, &eyes[1])) {
        return false;
    }
    qb_compose(target, &eyes[0], &eyes[1], &surface->stereo, area);
    return true;
}

EGLint qb_surface_read(struct qb_surface *surface, enum qb_buffer buffer, const struct qb_pixels *target)
{
    if (!qb_surface_lock(surface)) {
        return EGL_BAD_SURFACE;
    }
    struct qb_rect area =
        qb_rect_clip((struct qb_rect){0, 0, target->width, target->height}, qb_surface_bounds(surface));
    bool done = qb_rect_empty(area) || (qb_surface_fetch(surface) && qb_images_provide(surface, 1U << buffer) &&
                                        read_area(surface, (int)buffer, target, area));
    qb_surface_unlock(surface);
    return done ? EGL_SUCCESS : EGL_BAD_ALLOC;
}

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

static bool capture_source(void *data, enum qb_capture_source source, uint8_t *target, ptrdiff_t stride)
{
    struct qb_surface *surface = data;
    struct qb_pixels pixels = {target, stride, surface->width, surface->height, QB_LAYOUT_RGBA8};

    switch (source) {
    case QB_CAPTURE_SCREEN:
        return qb_picture_render(surface, QB_FRONT_LEFT, &pixels, qb_surface_bounds(surface));
    case QB_CAPTURE_DEPTH:
    case QB_CAPTURE_STENCIL:
        return capture_depth(surface, source == QB_CAPTURE_STENCIL, target, stride);
    default:
        return qb_images_provide(surface, 1U << buffer_of(source)) &&
               read_area(surface, buffer_of(source), &pixels, qb_surface_bounds(surface));
    }
}

bool qb_picture_capture(struct qb_surface *surface)
{
    struct qb_capture_frame frame = {surface->width, surface->height, 1 << QB_CAPTURE_SCREEN, capture_source, surface};

    if (!qb_capture_active() || qb_rect_empty(qb_surface_bounds(surface))) {
        return false;
    }
    for (enum qb_capture_source source = QB_CAPTURE_LEFT; source <= QB_CAPTURE_AUX3; source++) {
        frame.sources |= (surface->buffers >> buffer_of(source) & 1) << source;
    }
    frame.sources |= (surface->config.depth_bits ? 1U << QB_CAPTURE_DEPTH : 0) |
                     (surface->config.stencil_bits ? 1U << QB_CAPTURE_STENCIL : 0);
    return qb_capture_submit(&surface->capture, &frame);
}
