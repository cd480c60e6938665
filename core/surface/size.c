#include "core/surface/size.h"

#include "core/driver/renderer.h"
#include "core/surface/accum.h"
#include "core/surface/images.h"
#include "core/surface/late_drawing.h"

#include <stdlib.h>

static bool fits_next_size(const struct qb_surface *surface)
{
    struct qb_extent size = {surface->width, surface->height};

    return qb_extent_equal(surface->next_size, size) && qb_extent_equal(surface->kept, size);
}

static void choose_next_size(struct qb_surface *surface)
{
    if (surface->kind != QB_SURFACE_WINDOW ||
        (surface->frame >= QB_FRAME_DRAWN && qb_swapchain_resizes_between_frames(surface->swapchain))) {
        return;
    }
    struct qb_extent size = qb_swapchain_size(surface->swapchain);
    int limit = qb_renderer_get()->max_size;

    size = (struct qb_extent){qb_max(qb_min(size.width, limit), 1), qb_max(qb_min(size.height, limit), 1)};
    if (!qb_extent_equal(size, surface->next_size)) {
        surface->next_size = size;
        surface->kept = qb_extent_min(surface->kept, size);
        qb_surface_invalidate(surface);
    }
}

EGLint qb_surface_size(struct qb_surface *surface, bool exact, int *width, int *height)
{
    if (!qb_surface_is_alive(surface)) {
        return EGL_BAD_SURFACE;
    }
    EGLint status = qb_swapchain_update_size(surface->swapchain, exact);

    qb_surface_lock(surface);
    choose_next_size(surface);
    *width = surface->next_size.width;
    *height = surface->next_size.height;
    qb_surface_unlock(surface);
    return status;
}

int qb_surface_buffer_age(struct qb_surface *surface)
{
    if (!qb_surface_is_alive(surface)) {
        return 0;
    }
    qb_surface_poll(surface, QB_FRAME_DRAWN);
    qb_surface_lock(surface);
    choose_next_size(surface);
    qb_surface_advance_frame(surface, QB_FRAME_DRAWN);
    int age = fits_next_size(surface) ? surface->buffer_age : 0;
    qb_surface_unlock(surface);
    return age;
}

void qb_surface_poll(struct qb_surface *surface, enum qb_frame_state state)
{
    if (surface->kind == QB_SURFACE_WINDOW && (surface->frame < state || qb_swapchain_has_events(surface->swapchain))) {
        qb_swapchain_update_size(surface->swapchain, false);
    }
}

bool qb_surface_suspect_resize(struct qb_surface *surface)
{
    if (surface->kind != QB_SURFACE_WINDOW || surface->has_checked_size) {
        return false;
    }
    struct qb_extent before = qb_swapchain_size(surface->swapchain);

    qb_swapchain_update_size(surface->swapchain, true);
    /* If the window had indeed been resized, it may be asked again in this frame. */
    surface->has_checked_size = qb_extent_equal(before, qb_swapchain_size(surface->swapchain));
    return true;
}

bool qb_surface_reshape(struct qb_surface *surface, const struct qb_image_shape *shape,
                        enum qb_image_format depth_format)
{
    int16_t *accum = qb_accum_copy(surface, shape->width, shape->height);
    struct qb_late_drawing *late = qb_late_drawing_expect(surface);
    struct qb_image_set old;

    if ((surface->accum && !accum) || !qb_images_reshape(surface, shape, depth_format, &old)) {
        qb_late_drawing_destroy(late);
        free(accum);
        return false;
    }
    if (late) {
        qb_late_drawing_keep(surface, late, &old);
    }
    qb_image_set_finish(&old);
    free(surface->accum);
    surface->accum = accum;
    return true;
}

bool qb_surface_resize(struct qb_surface *surface)
{
    const struct qb_producer *unflushed = surface->unflushed;
    struct qb_image_shape shape = surface->shape;

    qb_surface_advance_frame(surface, QB_FRAME_POLLED);
    choose_next_size(surface);
    /* Another context's drawing would stay behind in the old images, so that context is left to do it. */
    if (fits_next_size(surface) || (unflushed && unflushed != qb_thread_producer)) {
        return true;
    }
    shape.width = surface->next_size.width;
    shape.height = surface->next_size.height;
    if (!qb_surface_reshape(surface, &shape, qb_depth_format_for(surface->config))) {
        return false;
    }
    surface->width = shape.width;
    surface->height = shape.height;
    surface->kept = surface->next_size;
    surface->buffer_age = 0;
    return true;
}
