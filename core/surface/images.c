#include "core/surface/images.h"

#include "core/driver/image.h"
#include "core/driver/renderer.h"

#include <stdlib.h>

/* The frames that the server may still be reading, beside the one in the front buffer. */
enum { BUSY_IMAGES = 2 };

int qb_images_count_for(enum qb_surface_kind kind, unsigned buffers)
{
    int count = __builtin_popcount(buffers);
    const struct qb_renderer *renderer = qb_renderer_get();
    bool is_zero_copy = kind == QB_SURFACE_WINDOW && buffers & QB_SET_BACK && (renderer->mapped || !renderer->software);

    return is_zero_copy && count + BUSY_IMAGES <= QB_BUFFER_COUNT ? count + BUSY_IMAGES : count;
}

bool qb_images_allow_zero_copy(const struct qb_surface *surface)
{
    return surface->image_count >= __builtin_popcount(surface->buffers) + BUSY_IMAGES;
}

void qb_images_wait_for_rendering(struct qb_surface *surface)
{
    if (qb_thread_producer) {
        qb_thread_producer->finish(qb_thread_producer);
    }
    qb_fence_wait(&surface->fence);
}

/* Before a fenced copy or clear. On a GPU that only flushes this thread's drawing. */
static void fence_rendering(struct qb_surface *surface)
{
    if (qb_thread_producer && !qb_renderer_get()->software) {
        qb_thread_producer->flush(qb_thread_producer, &surface->fence);
    } else {
        qb_images_wait_for_rendering(surface);
    }
}

/* Copies `source`, or zeros for NULL, after the rendering so far and before this thread's next. */
static bool fill_in_order(struct qb_surface *surface, struct qb_image *target, struct qb_image *source,
                          struct qb_rect area)
{
    fence_rendering(surface);
    bool done = source ? qb_image_copy_fenced(target, source, area, &surface->fence)
                       : qb_image_clear_fenced(target, &surface->fence);

    if (qb_thread_producer) {
        qb_fence_wait_in_context(&surface->fence);
    }
    return done;
}

unsigned qb_images_buffers_at(const struct qb_surface *surface, int place)
{
    unsigned set = 0;

    for (int buffer = 0; buffer < QB_BUFFER_COUNT; buffer++) {
        set |= (unsigned)(surface->image_of[buffer] == place) << buffer;
    }
    return set & surface->buffers;
}

static void assign(struct qb_surface *surface, unsigned set, int place)
{
    for (; set; set &= set - 1) {
        surface->image_of[__builtin_ctz(set)] = place;
    }
    qb_surface_invalidate(surface);
}

static bool is_busy(const struct qb_surface *surface, int index)
{
    return surface->images[index] && qb_swapchain_is_busy(surface->swapchain, surface->images[index]);
}

/*
 * An index that no buffer names; there are at least as many as buffers. A spare image is best, then an empty index.
 * Failing that, one that the server is reading is let go of: the server has its own mapping.
 */
static int find_unused(struct qb_surface *surface)
{
    int empty = -1;
    int busy = 0;

    for (int index = surface->image_count - 1; index >= 0; index--) {
        if (qb_images_buffers_at(surface, index)) {
            continue;
        }
        if (surface->images[index] && !is_busy(surface, index)) {
            return index;
        }
        *(surface->images[index] ? &busy : &empty) = index;
    }
    if (empty < 0) {
        qb_image_destroy(surface->images[busy]);
        surface->images[busy] = NULL;
    }
    return empty < 0 ? busy : empty;
}

void qb_images_set_front_copy(struct qb_surface *surface, struct qb_present_buffer *copy)
{
    qb_present_buffer_unref(surface->front_copy);
    surface->front_copy = copy;
    surface->front_copy_size = (struct qb_extent){surface->width, surface->height};
}

static bool restore_front(struct qb_surface *surface, struct qb_image *image, bool zeroed)
{
    struct qb_extent kept = surface->front_copy_size;
    struct qb_pixels copy = qb_pixels_part(qb_pixels_flip(surface->front_copy->pixels), qb_extent_rect(kept));
    bool whole = kept.width == surface->width && kept.height == surface->height;

    surface->restored_buffers |= QB_SET_FRONT;
    qb_images_wait_for_rendering(surface);
    return (whole || zeroed || qb_image_clear(image)) && qb_image_write(image, qb_extent_rect(kept), &copy);
}

/* A mono window's back buffer is best in a dma-buf that the server can take, so a spare image gives way to one. */
static struct qb_image *prepare_unused(struct qb_surface *surface, int index, unsigned set)
{
    struct qb_image **image = &surface->images[index];
    struct qb_image *better = set & 1U << QB_BACK_LEFT && !surface->has_right_eye && qb_images_allow_zero_copy(surface)
                                  ? qb_swapchain_create_image(surface->swapchain, &surface->shape, *image)
                                  : NULL;

    if (better || !*image) {
        qb_image_destroy(*image);
        *image = better ? better : qb_image_create(&surface->shape, qb_thread_home());
    }
    return *image;
}

/* Moves buffers that are all at `place` into an image of their own. */
static bool move_out(struct qb_surface *surface, unsigned set, int place, bool keep_contents)
{
    int index = find_unused(surface);
    struct qb_image *image = prepare_unused(surface, index, set);

    if (!image) {
        return false;
    }
    bool zeroed = !image->used;

    image->used = true;
    surface->equal_images &= ~(1U << index);
    if (keep_contents && !(zeroed && place == QB_ALL_ZEROS)) {
        bool filled = place == QB_IN_PRESENT_BUFFER
                          ? restore_front(surface, image, zeroed)
                          : fill_in_order(surface, image, place == QB_ALL_ZEROS ? NULL : surface->images[place],
                                          qb_surface_bounds(surface));
        if (!filled) {
            return false;
        }
    }
    assign(surface, set, index);
    return true;
}

static bool provide(struct qb_surface *surface, unsigned set, bool keep_contents)
{
    unsigned zeros = qb_images_buffers_at(surface, QB_ALL_ZEROS) & set;
    unsigned shown = qb_images_buffers_at(surface, QB_IN_PRESENT_BUFFER);

    /* Both eyes leave the present buffer together, so that no buffer depends on it once a front buffer is written. */
    return (!zeros || move_out(surface, zeros, QB_ALL_ZEROS, keep_contents)) &&
           (!(shown & set) || move_out(surface, shown, QB_IN_PRESENT_BUFFER, keep_contents || shown & ~set));
}

bool qb_images_reserve(struct qb_surface *surface)
{
    for (int index = 0; index < surface->image_count; index++) {
        if (surface->images[index]) {
            return true;
        }
    }
    /* On a GPU it must not be exported for want of a share group. The first context replaces it by one of its own. */
    surface->images[0] = qb_thread_producer || qb_renderer_get()->software
                             ? qb_image_create(&surface->shape, qb_thread_home())
                             : qb_image_create_bound(&surface->shape);
    return surface->images[0] != NULL;
}

bool qb_images_provide(struct qb_surface *surface, unsigned set)
{
    return provide(surface, set, true);
}

/* The indices of the images that a set of buffers is in, as bits. */
static unsigned images_of(const struct qb_surface *surface, unsigned set)
{
    unsigned images = 0;

    for (; set; set &= set - 1) {
        int place = surface->image_of[__builtin_ctz(set)];

        images |= place >= 0 ? 1U << place : 0;
    }
    return images;
}

/* Not done at the clear itself: a stereo frame goes on to draw each eye, and would have to copy the image for that. */
static void merge_equal(struct qb_surface *surface, unsigned set)
{
    unsigned equal = surface->equal_images ? images_of(surface, set) & surface->equal_images : 0;

    for (unsigned rest = equal & (equal - 1); rest; rest &= rest - 1) {
        assign(surface, qb_images_buffers_at(surface, __builtin_ctz(rest)) & set, __builtin_ctz(equal));
    }
}

void qb_images_note_equal(struct qb_surface *surface, unsigned set)
{
    surface->equal_images = images_of(surface, set);
    qb_surface_invalidate(surface);
}

bool qb_images_own(struct qb_surface *surface, unsigned set, bool overwritten)
{
    if (!provide(surface, set, !overwritten)) {
        return false;
    }
    merge_equal(surface, set);
    if (set & QB_SET_FRONT) {
        qb_images_set_front_copy(surface, NULL);
    }
    for (unsigned rest = set; rest;) {
        int place = surface->image_of[__builtin_ctz(rest)];
        unsigned sharers = qb_images_buffers_at(surface, place);
        unsigned others = sharers & ~set;

        if (others && (others & QB_SET_FRONT) == others && !surface->restored_buffers && surface->front_copy) {
            assign(surface, others, QB_IN_PRESENT_BUFFER);
        } else if ((others || is_busy(surface, place)) && !move_out(surface, sharers & set, place, !overwritten)) {
            return false;
        }
        rest &= ~sharers;
    }
    surface->equal_images &= ~images_of(surface, set);
    return true;
}

void qb_images_leave_present_buffer(struct qb_surface *surface)
{
    unsigned shown = qb_images_buffers_at(surface, QB_IN_PRESENT_BUFFER);

    if (shown && !provide(surface, shown, true)) {
        assign(surface, shown, QB_ALL_ZEROS);
    }
    qb_images_set_front_copy(surface, NULL);
}

void qb_images_place(struct qb_surface *surface, int buffer, int index)
{
    int former = surface->image_of[buffer];

    if (former != index) {
        unsigned displaced = qb_images_buffers_at(surface, index);
        struct qb_image *image = surface->images[index];

        surface->images[index] = surface->images[former];
        surface->images[former] = image;
        surface->equal_images = 0;
        assign(surface, qb_images_buffers_at(surface, former), index);
        assign(surface, displaced, former);
    }
}

bool qb_images_provide_depth(struct qb_surface *surface)
{
    if (surface->depth || (!surface->config->depth_bits && !surface->config->stencil_bits)) {
        return true;
    }
    struct qb_image_shape shape = surface->shape;

    shape.format = qb_depth_format_for(surface->config);
    surface->depth = qb_image_create(&shape, qb_thread_home());
    return surface->depth != NULL;
}

bool qb_images_copy_to_spare_depths(struct qb_surface *surface, int count)
{
    for (int i = surface->spare_depths_in_step; i < count; i++) {
        struct qb_image **spare = &surface->spare_depths[i];

        if (!*spare) {
            *spare = qb_image_create_beside(surface->depth, surface->shape.samples);
            surface->generation++;
        }
        if (!*spare || !fill_in_order(surface, *spare, surface->depth, qb_surface_bounds(surface))) {
            return false;
        }
        surface->spare_depths_in_step = i + 1;
        qb_surface_invalidate(surface); /* so that other contexts tell of their writes to the depth */
    }
    return true;
}

struct qb_image *qb_images_resolve_for_context(struct qb_surface *surface, struct qb_image *image, struct qb_rect area)
{
    struct qb_image **resolved = image == surface->depth ? &surface->resolved_depth : &surface->resolved_color;

    if (!image->shape.samples) {
        return image;
    }
    if (!*resolved) {
        *resolved = qb_image_create_beside(image, 0);
    }
    return *resolved && fill_in_order(surface, *resolved, image, area) ? *resolved : NULL;
}

struct qb_image *qb_images_resolve(struct qb_surface *surface, struct qb_image *image, struct qb_rect area)
{
    struct qb_image *resolved = qb_images_resolve_for_context(surface, image, area);

    qb_images_wait_for_rendering(surface);
    return resolved;
}

static void destroy(struct qb_image **image)
{
    qb_image_destroy(*image);
    *image = NULL;
}

/* Whether the bytes can be copied as they are: the formats are the same, or linear and sRGB twins. */
static bool has_same_pixels(const struct qb_image_shape *a, const struct qb_image_shape *b)
{
    const struct qb_format_info *first = &qb_image_formats[a->format];
    const struct qb_format_info *second = &qb_image_formats[b->format];
    bool twins = first->srgb != second->srgb && first->type == second->type && first->opaque == second->opaque;

    return a->samples == b->samples && (first == second || twins);
}

/* Into more bits, more channels or more samples. */
static bool convert(struct qb_image *target, struct qb_image *source, struct qb_rect area)
{
    const struct qb_format_info *format = &qb_image_formats[source->shape.format];
    void *pixels = calloc((size_t)area.width * (size_t)area.height + 1, (size_t)format->pixel_size);
    bool done = pixels && qb_image_download(source, area, format->format, format->type, pixels) &&
                qb_image_upload(target, area, format->format, format->type, pixels);

    free(pixels);
    return done;
}

/*
 * A new image of another shape, with a corner of the contents of `old`. The contents of one that is bound to a share
 * group are given up at exit, when Mesa would crash on reading them.
 */
static struct qb_image *duplicate(struct qb_image *old, const struct qb_image_shape *shape, struct qb_extent kept,
                                  struct qb_home home)
{
    struct qb_image *image = qb_image_create(shape, home);

    if (image && old->used && (old->kind != QB_IMAGE_BOUND || !qb_driver_is_exiting())) {
        image->used = true;
        if (!(has_same_pixels(shape, &old->shape) ? qb_image_copy : convert)(image, old, qb_extent_rect(kept))) {
            destroy(&image);
        }
    }
    return image;
}

static bool move(struct qb_surface *surface, struct qb_image **image, const struct qb_meta *from, struct qb_home home,
                 bool keep)
{
    if (!*image || (*image)->kind != QB_IMAGE_BOUND || (*image)->meta == home.meta ||
        (from && (*image)->meta != from)) {
        return true;
    }
    qb_images_wait_for_rendering(surface);
    if (keep && qb_image_export(*image)) {
        return true;
    }
    struct qb_image *moved =
        keep ? duplicate(*image, &(*image)->shape, (struct qb_extent){surface->width, surface->height}, home) : NULL;
    if (keep && !moved) {
        return false;
    }
    qb_image_destroy(*image);
    *image = moved;
    surface->spare_depths_in_step = 0;
    qb_surface_invalidate(surface);
    return true;
}

bool qb_images_move(struct qb_surface *surface, const struct qb_meta *from, struct qb_home home)
{
    for (int index = 0; index < surface->image_count; index++) {
        if (surface->images[index] &&
            !move(surface, &surface->images[index], from, home, qb_images_buffers_at(surface, index))) {
            return false;
        }
    }
    for (int i = 0; i < QB_MAX_SPARE_DEPTHS; i++) {
        move(surface, &surface->spare_depths[i], from, home, false); /* only frees it, which cannot fail */
    }
    return move(surface, &surface->depth, from, home, true) &&
           move(surface, &surface->resolved_color, from, home, false) &&
           move(surface, &surface->resolved_depth, from, home, false);
}

void qb_image_set_finish(struct qb_image_set *set)
{
    for (int index = 0; index < QB_BUFFER_COUNT; index++) {
        destroy(&set->colors[index]);
    }
    destroy(&set->depth);
}

/* For a change of the images that hold the contents: frees those that are derived from them. */
static void start_generation(struct qb_surface *surface)
{
    for (int i = 0; i < QB_MAX_SPARE_DEPTHS; i++) {
        destroy(&surface->spare_depths[i]);
    }
    destroy(&surface->resolved_color);
    destroy(&surface->resolved_depth);
    surface->spare_depths_in_step = 0;
    surface->equal_images = 0;
    surface->generation++;
    qb_surface_invalidate(surface);
}

static void exchange(struct qb_image **a, struct qb_image **b)
{
    struct qb_image *first = *a;

    *a = *b;
    *b = first;
}

static bool must_replace(const struct qb_image *image, const struct qb_image_shape *shape, struct qb_extent kept)
{
    const struct qb_image_shape *old = image ? &image->shape : NULL;

    return old && (old->format != shape->format || old->samples != shape->samples || old->flipped != shape->flipped ||
                   old->portable != shape->portable || old->width != shape->width || old->height != shape->height ||
                   kept.width < shape->width || kept.height < shape->height);
}

bool qb_images_reshape(struct qb_surface *surface, const struct qb_image_shape *shape,
                       enum qb_image_format depth_format, struct qb_image_set *replaced)
{
    struct qb_extent kept = qb_extent_min(surface->kept, (struct qb_extent){shape->width, shape->height});
    struct qb_image_shape depth_shape = *shape;
    struct qb_image_set fresh = {0};

    depth_shape.format = depth_format;
    qb_images_wait_for_rendering(surface);
    bool made = !must_replace(surface->depth, &depth_shape, kept) ||
                (fresh.depth = duplicate(surface->depth, &depth_shape, kept, qb_thread_home()));
    for (int index = 0; made && index < surface->image_count; index++) {
        if (qb_images_buffers_at(surface, index) && must_replace(surface->images[index], shape, kept)) {
            made = (fresh.colors[index] = duplicate(surface->images[index], shape, kept, qb_thread_home())) != NULL;
        }
    }
    if (!made) {
        qb_image_set_finish(&fresh);
        return false;
    }
    for (int index = 0; index < surface->image_count; index++) {
        if (must_replace(surface->images[index], shape, kept)) {
            exchange(&surface->images[index], &fresh.colors[index]);
        }
    }
    if (fresh.depth) {
        exchange(&surface->depth, &fresh.depth);
    }
    *replaced = fresh;
    start_generation(surface);
    surface->shape = *shape;
    surface->front_copy_size = qb_extent_min(surface->front_copy_size, kept);
    return true;
}

void qb_images_discard(struct qb_surface *surface)
{
    qb_fence_wait(&surface->fence);
    for (int index = 0; index < surface->image_count; index++) {
        destroy(&surface->images[index]);
    }
    destroy(&surface->depth);
    start_generation(surface);
    assign(surface, surface->buffers, QB_ALL_ZEROS);
    qb_images_set_front_copy(surface, NULL);
}
