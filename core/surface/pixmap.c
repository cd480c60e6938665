#include "core/surface/pixmap.h"

#include "core/driver/transfer.h"
#include "core/surface/images.h"
#include "core/surface/size.h"

#include <stdlib.h>

/* The pixmap has no alpha of its own, so the buffer keeps what GL drew. */
static bool write_keeping_alpha(struct qb_surface *surface, struct qb_image *image, struct qb_rect area,
                                const struct qb_pixels *native)
{
    size_t size = (size_t)area.width * (size_t)area.height * 4;
    struct qb_pixels drawn = {malloc(size * 2), (ptrdiff_t)area.width * 4, area.width, area.height, QB_LAYOUT_RGBA8};
    struct qb_pixels merged = drawn;
    struct qb_image *resolved = qb_images_resolve(surface, image, area);
    bool done = drawn.data && resolved && qb_image_read(resolved, area, &drawn);

    if (done) {
        merged.data += size;
        qb_pixels_copy(&merged, native);
        for (size_t alpha = 3; alpha < size; alpha += 4) {
            merged.data[alpha] = drawn.data[alpha];
        }
        done = qb_image_write(image, area, &merged);
    }
    free(drawn.data);
    return done;
}

/* `native` has the bottom row first. */
static bool take_over(struct qb_surface *surface, struct qb_rect area, const struct qb_pixels *native)
{
    if (!qb_images_own(surface, 1 << QB_FRONT_LEFT, false)) {
        return false;
    }
    struct qb_image *image = qb_surface_image(surface, QB_FRONT_LEFT);

    qb_images_wait_for_rendering(surface);
    if (surface->config->color == QB_COLOR_RGB8 || qb_layout_has_alpha(native->layout)) {
        return qb_image_write(image, area, native);
    }
    return write_keeping_alpha(surface, image, area, native);
}

bool qb_surface_fetch(struct qb_surface *surface, const struct qb_rect *area)
{
    if (surface->kind != QB_SURFACE_PIXMAP || surface->frame == QB_FRAME_FRONT_DRAWN) {
        return true;
    }
    struct qb_rect bounds = qb_surface_bounds(surface); /* a pixmap's never change */
    struct qb_rect part = area ? qb_rect_clip(*area, bounds) : bounds;
    struct qb_pixels native;

    if (qb_rect_empty(part)) {
        return true;
    }
    EGLint status = qb_swapchain_fetch(surface->swapchain, qb_rect_flip(part, bounds.height), &native);
    if (status != EGL_SUCCESS) {
        return status != EGL_BAD_ALLOC; /* a pixmap that is gone keeps its last contents */
    }
    struct qb_pixels rows = qb_pixels_flip(native);

    qb_surface_lock(surface);
    bool done = surface->frame == QB_FRAME_FRONT_DRAWN || take_over(surface, part, &rows);
    qb_surface_unlock(surface);
    free(native.data);
    return done;
}

static EGLint submit_copy(struct qb_surface *surface, struct qb_swapchain *target)
{
    int buffer = surface->config->double_buffered ? QB_BACK_LEFT : QB_FRONT_LEFT;
    uint64_t copy = 0;

    if (!qb_surface_resize(surface) || !qb_images_provide(surface, 1U << buffer)) {
        return EGL_BAD_ALLOC;
    }
    struct qb_frame frame = {.cause = QB_CAUSE_FRONT_FLUSH,
                             .size = {surface->width, surface->height},
                             .eyes = {qb_surface_image(surface, buffer)},
                             .fence = &surface->fence};

    if (!qb_extent_equal(frame.size, qb_swapchain_size(target))) {
        return EGL_BAD_MATCH;
    }
    qb_images_wait_for_rendering(surface);
    return qb_swapchain_submit(target, &frame, &copy);
}

EGLint qb_surface_copy_to_pixmap(struct qb_surface *surface, struct qb_presenter *pixmap)
{
    struct qb_swapchain *target = NULL;
    EGLint status = qb_swapchain_create(pixmap, &target);

    if (status == EGL_SUCCESS) {
        qb_surface_poll(surface, QB_FRAME_DRAWN);
        status = qb_surface_fetch(surface, NULL) ? EGL_SUCCESS : EGL_BAD_ALLOC;
    }
    for (bool is_submitted = false; status == EGL_SUCCESS && !is_submitted;) {
        qb_surface_lock(surface);
        status = submit_copy(surface, target);
        qb_surface_unlock(surface);
        is_submitted = status == EGL_SUCCESS;
        if (status == QB_NEEDS_BUFFER) {
            status = qb_swapchain_acquire(target);
        }
    }
    status = status == EGL_SUCCESS ? qb_swapchain_present(target, 0) : status;
    qb_swapchain_destroy(target);
    return status;
}
