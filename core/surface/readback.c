#include "core/surface/readback.h"

#include "core/driver/image.h"
#include "core/settings/log.h"
#include "core/surface/images.h"

#include <drm_fourcc.h>

bool qb_surface_shows_two_eyes(const struct qb_surface *surface)
{
    return surface->has_right_eye;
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

/* Linear, where the driver can draw to that, since the reader may be on another GPU. */
static bool provide_dmabuf(struct qb_dmabuf **dmabuf, struct qb_extent size)
{
    static const struct qb_dmabuf_format format = {DRM_FORMAT_XRGB8888, {DRM_FORMAT_MOD_LINEAR}, 1, true};

    if (!*dmabuf || (*dmabuf)->image.shape.width != size.width || (*dmabuf)->image.shape.height != size.height) {
        qb_dmabuf_unref(*dmabuf);
        *dmabuf = qb_dmabuf_create(size, &format);
    }
    return *dmabuf != NULL;
}

int qb_surface_export_eye(struct qb_surface *surface, int eye, int slot, struct qb_dmabuf_layout *layout)
{
    static const char *_Atomic last_reason = "";
    struct qb_dmabuf **target = &surface->exported_eyes[slot][eye];
    const char *reason = qb_dmabuf_check_driver();
    int fd = -1;

    if (!reason && qb_images_provide(surface, QB_SET_FRONT)) {
        struct qb_frame frame = qb_surface_front_frame(surface, QB_CAUSE_FRONT_FLUSH);

        frame.eyes[0] = frame.eyes[eye] ? frame.eyes[eye] : frame.eyes[0];
        frame.eyes[1] = NULL;
        if (provide_dmabuf(target, frame.size) && qb_swapchain_compose_dmabuf(surface->swapchain, &frame, *target)) {
            *layout = (*target)->layout;
            fd = qb_dmabuf_export(*target);
        }
    }
    reason = reason || fd >= 0 ? reason : "the driver cannot draw them into a dma-buf";
    if (atomic_exchange(&last_reason, reason) != reason) {
        qb_log("the command gets the eyes %s%s", reason ? "in memory: " : "as dma-bufs", reason ? reason : "");
    }
    return fd;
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
