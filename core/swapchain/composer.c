#include "core/swapchain/composer.h"

#include "core/driver/transfer.h"

#include <stdlib.h>

void qb_composer_finish(struct qb_composer *composer)
{
    for (int eye = 0; eye < 2; eye++) {
        qb_image_destroy(composer->resolved[eye]);
        free(composer->copies[eye]);
    }
    *composer = (struct qb_composer){.stereo = composer->stereo};
}

bool qb_composer_is_mono(const struct qb_composer *composer, const struct qb_frame *frame)
{
    return !frame->eyes[1] || (frame->eyes[0] == frame->eyes[1] && qb_stereo_keeps_mono(composer->stereo.mode));
}

/* A single-sample image that holds `area` (y from the bottom) of one eye; or NULL. */
static struct qb_image *resolve(struct qb_composer *composer, const struct qb_frame *frame, int eye,
                                struct qb_rect area)
{
    struct qb_image *image = frame->eyes[eye];
    struct qb_image **resolved = &composer->resolved[eye];
    struct qb_image_shape shape = image->shape;

    if (!shape.samples) {
        return image;
    }
    shape.samples = 0;
    shape.portable = image->kind != QB_IMAGE_MAPPED;
    if (*resolved && ((*resolved)->shape.format != shape.format || (*resolved)->shape.portable != shape.portable)) {
        qb_image_destroy(*resolved);
        *resolved = NULL;
    }
    /* It is in none of the program's share groups, which may end before the window does. */
    if (!*resolved) {
        *resolved = qb_image_create(&shape, (struct qb_home){qb_meta_global(), EGL_NO_CONTEXT});
    }
    return *resolved && qb_image_copy(*resolved, image, area) ? *resolved : NULL;
}

static bool read_image(struct qb_image *image, const struct qb_pixels *target, struct qb_rect area)
{
    struct qb_pixels part = qb_pixels_flip(qb_pixels_part(*target, area));

    return qb_image_read(image, qb_rect_flip(area, target->height), &part);
}

/* Pixels of one eye, top row first, that are right inside `area`. */
static bool map_eye(struct qb_composer *composer, struct qb_image *image, int eye, bool in_place, struct qb_rect area,
                    struct qb_pixels *pixels)
{
    struct qb_extent size = composer->size;
    uint8_t **copy = &composer->copies[eye];

    if (in_place) {
        *pixels = qb_pixels_flip(image->pixels);
        return true;
    }
    if (!*copy) {
        *copy = calloc((size_t)size.width * (size_t)size.height, 4);
    }
    *pixels = (struct qb_pixels){*copy, (ptrdiff_t)size.width * 4, size.width, size.height,
                                 qb_image_formats[image->shape.format].opaque ? QB_LAYOUT_RGBX8 : QB_LAYOUT_RGBA8};
    return *copy && read_image(image, pixels, area);
}

bool qb_composer_draw(struct qb_composer *composer, const struct qb_frame *frame, const struct qb_pixels *target,
                      struct qb_rect area)
{
    struct qb_pixels eyes[2];

    if (qb_rect_empty(area)) {
        return true;
    }
    if (!qb_extent_equal(composer->size, frame->size)) {
        qb_composer_finish(composer);
        composer->size = frame->size;
    }
    qb_fence_wait(frame->fence);

    struct qb_rect from_bottom = qb_rect_flip(area, frame->size.height);
    struct qb_image *left = resolve(composer, frame, 0, from_bottom);
    if (!left || qb_composer_is_mono(composer, frame)) {
        return left && read_image(left, target, area);
    }
    struct qb_image *right = resolve(composer, frame, 1, from_bottom);
    /* The kernels need both eyes in one layout. */
    bool in_place = right && left->pixels.data && right->pixels.data && left->pixels.layout == right->pixels.layout;
    if (!right || !map_eye(composer, left, 0, in_place, area, &eyes[0]) ||
        !map_eye(composer, right, 1, in_place, area, &eyes[1])) {
        return false;
    }
    qb_compose(target, &eyes[0], &eyes[1], &composer->stereo, area);
    return true;
}
