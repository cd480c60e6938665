/* A pixmap's front left buffer is the X pixmap itself, which X may draw into as well. */
#include "core/driver/transfer.h"
#include "core/surface/images.h"

#include <stdlib.h>

/* The pixmap has no alpha of its own, so the buffer keeps what GL drew. */
static bool write_keeping_alpha(struct qb_image *image, struct qb_rect area, const struct qb_pixels *native)
{
    size_t size = (size_t)area.width * (size_t)area.height * 4;
    struct qb_pixels drawn = {malloc(size * 2), (ptrdiff_t)area.width * 4, area.width, area.height, QB_LAYOUT_RGBA8};
    struct qb_pixels merged = drawn;
    bool done = drawn.data && qb_image_read(image, area, &drawn);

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

bool qb_surface_fetch(struct qb_surface *surface)
{
    struct qb_presenter *presenter = surface->presenter;
    struct qb_pixels native;

    if (!presenter || !presenter->ops->fetch || surface->front_is_unshown) {
        return true;
    }
    EGLint status = presenter->ops->fetch(presenter, &native);
    if (status != EGL_SUCCESS) {
        return status != EGL_BAD_ALLOC; /* a pixmap that is gone keeps its last contents */
    }
    if (!qb_images_own(surface, 1 << QB_FRONT_LEFT, false)) {
        return false;
    }
    struct qb_image *image = qb_surface_image(surface, QB_FRONT_LEFT);
    struct qb_rect area = qb_rect_clip((struct qb_rect){0, 0, native.width, native.height}, qb_surface_bounds(surface));

    native = qb_pixels_part(qb_pixels_flip(native), area);
    qb_surface_wait_for_rendering(surface);
    if (surface->config.color == QB_COLOR_RGB8 || qb_layout_has_alpha(native.layout)) {
        return qb_image_write(image, area, &native);
    }
    return write_keeping_alpha(image, area, &native);
}

EGLint qb_surface_copy_to_pixmap(struct qb_surface *surface, struct qb_presenter *pixmap)
{
    struct qb_rect all = {0};
    struct qb_present_buffer canvas;
    int width = 0, height = 0;
    EGLint error = qb_surface_size(surface, false, &width, &height);

    if (error == EGL_SUCCESS) {
        error = pixmap->ops->get_size(pixmap, true, &all.width, &all.height);
    }
    if (error == EGL_SUCCESS && (all.width != width || all.height != height)) {
        error = EGL_BAD_MATCH;
    }
    if (error == EGL_SUCCESS) {
        error = pixmap->ops->acquire(pixmap, width, height, false, &canvas);
    }
    if (error == EGL_SUCCESS) {
        error =
            qb_surface_read(surface, surface->config.double_buffered ? QB_BACK_LEFT : QB_FRONT_LEFT, &canvas.pixels);
    }
    if (error == EGL_SUCCESS) {
        error = pixmap->ops->present(pixmap, &(struct qb_present_info){.damage = &all, .damage_count = 1});
        pixmap->ops->wait(pixmap);
    }
    qb_presenter_destroy(pixmap);
    return error;
}
