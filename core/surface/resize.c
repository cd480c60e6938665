#include "core/surface/resize.h"

#include "core/driver/renderer.h"
#include "core/settings/log.h"
#include "core/surface/accum.h"
#include "core/surface/images.h"

#include <stdlib.h>
#include <string.h>

/* The colour images, and then the depth image. */
enum { DEPTH = QB_BUFFER_COUNT, OLD_IMAGES };

/*
 * A thread may have to replace the images while another thread's context still has unflushed drawing bound for the old
 * ones. Those are then kept, with a copy of their pixels. When that context next comes by, the pixels that it has
 * changed since are carried over to the new images.
 */
struct qb_pending_rendering {
    struct qb_pending_rendering *next;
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

/* Before the images are replaced. NULL if no other context has unflushed drawing, or if memory runs out. */
static struct qb_pending_rendering *expect_rendering(struct qb_surface *surface)
{
    const struct qb_producer *producer = surface->unflushed;
    struct qb_pending_rendering *pending =
        producer && producer != qb_thread_producer ? calloc(1, sizeof(*pending)) : NULL;

    if (!pending) {
        return NULL;
    }
    pending->producer = producer;
    pending->area = qb_surface_bounds(surface);
    qb_images_wait_for_rendering(surface);
    for (int index = 0; index < OLD_IMAGES; index++) {
        struct qb_image *image = index == DEPTH ? surface->depth : surface->images[index];

        pending->old[index].buffers = qb_images_buffers_at(surface, index);
        if (image && (index == DEPTH || pending->old[index].buffers)) {
            pending->old[index].before = download(image, pending->area, &qb_image_formats[image->shape.format]);
        }
    }
    return pending;
}

/* After the replacement: takes those of the old images that it needs, and stores NULL in their place. */
static void keep_old_images(struct qb_surface *surface, struct qb_pending_rendering *pending, struct qb_image_set *old)
{
    for (int index = 0; index < OLD_IMAGES; index++) {
        struct qb_image **image = index == DEPTH ? &old->depth : &old->colors[index];

        if (pending->old[index].before) {
            pending->old[index].image = *image;
            *image = NULL;
        }
    }
    pending->next = surface->pending_rendering;
    surface->pending_rendering = pending;
}

void qb_pending_rendering_destroy(struct qb_pending_rendering *pending)
{
    for (struct qb_pending_rendering *next; pending; pending = next) {
        next = pending->next;
        for (int index = 0; index < OLD_IMAGES; index++) {
            qb_image_destroy(pending->old[index].image);
            free(pending->old[index].before);
        }
        free(pending);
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

void qb_pending_rendering_collect(struct qb_surface *surface)
{
    struct qb_pending_rendering *pending = surface->pending_rendering;
    struct qb_pending_rendering *others = NULL;

    for (struct qb_pending_rendering *next; pending; pending = next) {
        next = pending->next;
        if (pending->producer != qb_thread_producer) {
            pending->next = others;
            others = pending;
            continue;
        }
        qb_images_wait_for_rendering(surface);
        for (int index = 0; index < OLD_IMAGES; index++) {
            if (pending->old[index].image) {
                carry_over(surface, &pending->old[index], pending->area);
            }
        }
        pending->next = NULL;
        qb_pending_rendering_destroy(pending);
    }
    surface->pending_rendering = others;
}

static bool fits_next_size(const struct qb_surface *surface)
{
    struct qb_extent size = {surface->width, surface->height};

    return qb_extent_equal(surface->next_size, size) && qb_extent_equal(surface->kept, size);
}

static void choose_next_size(struct qb_surface *surface)
{
    if (surface->kind != QB_SURFACE_WINDOW || (surface->frame >= QB_FRAME_DRAWN && surface->resizes_between_frames)) {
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
    struct qb_pending_rendering *pending = expect_rendering(surface);
    struct qb_image_set old;

    if ((surface->accum && !accum) || !qb_images_reshape(surface, shape, depth_format, &old)) {
        qb_pending_rendering_destroy(pending);
        free(accum);
        return false;
    }
    if (pending) {
        keep_old_images(surface, pending, &old);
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

bool qb_surface_upgrade_config(struct qb_surface *surface, const struct qb_config *config)
{
    struct qb_config wanted = qb_config_union(surface->config, config);

    if (qb_config_equal(&wanted, surface->config)) {
        return true;
    }
    struct qb_config_version *version = malloc(sizeof(*version));
    struct qb_image_shape shape = surface->shape;

    shape.format = qb_color_format_for(wanted.color, qb_image_formats[shape.format].srgb);
    shape.samples = wanted.samples;
    qb_images_leave_present_buffer(surface);
    if (!version || !qb_surface_reshape(surface, &shape, qb_depth_format_for(&wanted))) {
        free(version);
        return false;
    }
    *version = (struct qb_config_version){wanted, surface->first_config.next};
    surface->first_config.next = version;
    surface->config = &version->config;
    surface->buffers = qb_config_buffers(&wanted);
    surface->image_count = qb_max(surface->image_count, qb_images_count_for(surface->kind, surface->buffers));

    char description[160];

    qb_config_describe(surface->config, description, sizeof(description));
    qb_log("a %dx%d window's config is upgraded for a new context: %s", surface->width, surface->height, description);
    return true;
}
