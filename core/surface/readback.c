#include "core/surface/readback.h"

#include "core/driver/image.h"
#include "core/settings/settings.h"
#include "core/surface/images.h"

/* An ES program that was forced into stereo draws the left eye alone; it should look as it did. */
bool qb_surface_shows_two_eyes(const struct qb_surface *surface)
{
    return surface->config->stereo && surface->kind != QB_SURFACE_PIXMAP &&
           (surface->drawn_buffers & QB_SET_RIGHT || !qb_settings_get()->force_stereo);
}

struct qb_frame qb_surface_front_frame(struct qb_surface *surface, enum qb_frame_cause cause)
{
    return (struct qb_frame){
        .cause = cause,
        .size = {surface->width, surface->height},
        .eyes = {qb_surface_image(surface, QB_FRONT_LEFT),
                 qb_surface_shows_two_eyes(surface) ? qb_surface_image(surface, QB_FRONT_RIGHT) : NULL},
        .fence = &surface->fence,
    };
}

bool qb_surface_compose(struct qb_surface *surface, const struct qb_pixels *target)
{
    if (!qb_images_provide(surface, QB_SET_FRONT)) {
        return false;
    }
    struct qb_frame frame = qb_surface_front_frame(surface, QB_CAUSE_FRONT_FLUSH);

    return qb_swapchain_compose(surface->swapchain, &frame, target);
}

bool qb_surface_read_area(struct qb_surface *surface, int buffer, const struct qb_pixels *target, struct qb_rect area)
{
    if (!qb_images_provide(surface, 1U << buffer)) {
        return false;
    }
    struct qb_rect from_bottom = qb_rect_flip(area, surface->height);
    struct qb_pixels part = qb_pixels_flip(qb_pixels_part(*target, area));
    struct qb_image *source = qb_images_resolve(surface, qb_surface_image(surface, buffer), from_bottom);

    return source && qb_image_read(source, from_bottom, &part);
}

EGLint qb_surface_read(struct qb_surface *surface, enum qb_buffer buffer, const struct qb_pixels *target)
{
    qb_surface_lock(surface);
    struct qb_rect area =
        qb_rect_clip((struct qb_rect){0, 0, target->width, target->height}, qb_surface_bounds(surface));
    bool done = qb_rect_empty(area) || qb_surface_read_area(surface, (int)buffer, target, area);
    qb_surface_unlock(surface);
    return done ? EGL_SUCCESS : EGL_BAD_ALLOC;
}
