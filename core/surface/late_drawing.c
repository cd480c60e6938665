#include "core/surface/late_drawing.h"

#include "core/driver/transfer.h"

#include <stdlib.h>
#include <string.h>

/* The colour images, and then the depth image. */
enum { DEPTH = QB_BUFFER_COUNT, OLD_IMAGES };

struct qb_late_drawing {
    struct qb_late_drawing *next;
    const struct qb_producer *producer;
    struct qb_rect area;
    struct old_image {
        struct qb_image *image;
        unsigned buffers; /* the set that was in it */
        uint8_t *before;  /* its pixels when it was replaced */
    } old[OLD_IMAGES];
};

/* Tight rows in the lossless pair of `format`, or NULL. */
static uint8_t *download(struct qb_image *image, struct qb_rect area, const struct qb_format_info *format)
{
    uint8_t *pixels = calloc((size_t)area.width * (size_t)area.height + 1, (size_t)format->pixel_size);

    if (pixels && !qb_image_download(image, area, format->format, format->type, pixels)) {
        free(pixels);
        return NULL;
    }
    return pixels;
}

struct qb_late_drawing *qb_late_drawing_expect(struct qb_surface *surface)
{
    const struct qb_producer *producer = surface->unflushed;
    struct qb_late_drawing *late = producer && producer != qb_thread_producer ? calloc(1, sizeof(*late)) : NULL;

    if (!late) {
        return NULL;
    }
    late->producer = producer;
    late->area = qb_surface_bounds(surface);
    qb_images_wait_for_rendering(surface);
    for (int index = 0; index < OLD_IMAGES; index++) {
        struct qb_image *image = index == DEPTH ? surface->depth : surface->images[index];

        late->old[index].buffers = qb_images_buffers_at(surface, index);
        if (image && (index == DEPTH || late->old[index].buffers)) {
            late->old[index].before = download(image, late->area, &qb_image_formats[image->shape.format]);
        }
    }
    return late;
}

void qb_late_drawing_keep(struct qb_surface *surface, struct qb_late_drawing *late, struct qb_image_set *old)
{
    for (int index = 0; index < OLD_IMAGES; index++) {
        struct qb_image **image = index == DEPTH ? &old->depth : &old->colors[index];

        if (late->old[index].before) {
            late->old[index].image = *image;
            *image = NULL;
        }
    }
    late->next = surface->late_drawing;
    surface->late_drawing = late;
}

void qb_late_drawing_destroy(struct qb_late_drawing *late)
{
    for (struct qb_late_drawing *next; late; late = next) {
        next = late->next;
        for (int index = 0; index < OLD_IMAGES; index++) {
            qb_image_destroy(late->old[index].image);
            free(late->old[index].before);
        }
        free(late);
    }
}

/* `after` is what the old image holds now. Without memory the drawing is lost. */
static void write_changes(struct qb_image *target, const struct old_image *old, const uint8_t *after,
                          struct qb_rect old_area)
{
    const struct qb_format_info *format = &qb_image_formats[old->image->shape.format];
    struct qb_rect area = qb_rect_clip(old_area, (struct qb_rect){0, 0, target->shape.width, target->shape.height});
    size_t size = (size_t)format->pixel_size;
    uint8_t *merged = download(target, area, format);

    for (size_t y = 0; merged && y < (size_t)area.height; y++) {
        for (size_t x = 0; x < (size_t)area.width; x++) {
            size_t at = (y * (size_t)old_area.width + x) * size;

            if (memcmp(old->before + at, after + at, size) != 0) {
                memcpy(merged + (y * (size_t)area.width + x) * size, after + at, size);
            }
        }
    }
    if (merged) {
        qb_image_upload(target, area, format->format, format->type, merged);
    }
    free(merged);
}

static void carry_over(struct qb_surface *surface, const struct old_image *old, struct qb_rect area)
{
    const struct qb_format_info *format = &qb_image_formats[old->image->shape.format];
    uint8_t *after = download(old->image, area, format);
    size_t size = (size_t)area.width * (size_t)area.height * (size_t)format->pixel_size;

    if (after && memcmp(old->before, after, size) != 0 && qb_images_own(surface, old->buffers, false)) {
        qb_images_wait_for_rendering(surface);
        for (unsigned set = old->buffers; set; set &= set - 1) {
            write_changes(qb_surface_image(surface, __builtin_ctz(set)), old, after, area);
        }
        if (!old->buffers && surface->depth) {
            write_changes(surface->depth, old, after, area);
            surface->spare_depths_in_step = 0;
        }
    }
    free(after);
}

void qb_late_drawing_collect(struct qb_surface *surface)
{
    struct qb_late_drawing *late = surface->late_drawing;
    struct qb_late_drawing *others = NULL;

    for (struct qb_late_drawing *next; late; late = next) {
        next = late->next;
        if (late->producer != qb_thread_producer) {
            late->next = others;
            others = late;
            continue;
        }
        qb_images_wait_for_rendering(surface);
        for (int index = 0; index < OLD_IMAGES; index++) {
            if (late->old[index].image) {
                carry_over(surface, &late->old[index], late->area);
            }
        }
        late->next = NULL;
        qb_late_drawing_destroy(late);
    }
    surface->late_drawing = others;
}
