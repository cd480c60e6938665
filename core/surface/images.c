#include "core/surface/images.h"

#include "core/driver/renderer.h"
#include "core/driver/transfer.h"

/* The frames that the server may still be reading, beside the one in the front buffer. */
enum { LENT_IMAGES = 2 };

int qb_images_count_for(enum qb_surface_kind kind, unsigned buffers)
{
    int count = __builtin_popcount(buffers);
    bool lends = kind == QB_SURFACE_WINDOW && buffers & QB_SET_BACK && qb_renderer_get()->mapped;

    return lends && count + LENT_IMAGES <= QB_BUFFER_COUNT ? count + LENT_IMAGES : count;
}

bool qb_images_can_lend(const struct qb_surface *surface)
{
    return surface->image_count >= __builtin_popcount(surface->buffers) + LENT_IMAGES;
}

void qb_images_wait_for_rendering(struct qb_surface *surface)
{
    if (qb_thread_producer) {
        qb_thread_producer->finish(qb_thread_producer);
    }
    qb_fence_wait(&surface->fence);
}

static unsigned buffers_at(const struct qb_surface *surface, int place)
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

static bool is_lent(const struct qb_surface *surface, int index)
{
    return surface->images[index] && qb_swapchain_is_reading(surface->swapchain, surface->images[index]);
}

/*
 * An index that no buffer names; there are at least as many as buffers. A spare image is best, then an empty index.
 * Failing that, one that the server is reading is let go of: the server has its own mapping.
 */
static int find_unused(struct qb_surface *surface)
{
    int empty = -1;
    int lent = 0;

    for (int index = surface->image_count - 1; index >= 0; index--) {
        if (buffers_at(surface, index)) {
            continue;
        }
        if (surface->images[index] && !is_lent(surface, index)) {
            return index;
        }
        *(surface->images[index] ? &lent : &empty) = index;
    }
    if (empty < 0) {
        qb_image_destroy(surface->images[lent]);
        surface->images[lent] = NULL;
    }
    return empty < 0 ? lent : empty;
}

static bool restore_front(struct qb_surface *surface, struct qb_image *image, bool zeroed)
{
    struct qb_extent kept = surface->front_copy_size;
    bool whole = kept.width == surface->width && kept.height == surface->height;

    surface->restored_buffers |= QB_SET_FRONT;
    return (whole || zeroed || qb_image_clear(image)) &&
           qb_swapchain_restore(surface->swapchain, surface->front_copy, image, kept);
}

/* Moves buffers that are all at `place` into an image of their own. */
static bool move_out(struct qb_surface *surface, unsigned set, int place, bool keep_contents)
{
    int index = find_unused(surface);

    if (!surface->images[index] && !(surface->images[index] = qb_image_create(&surface->shape, qb_thread_home()))) {
        return false;
    }
    struct qb_image *image = surface->images[index];
    bool zeroed = !image->used;

    image->used = true;
    if (keep_contents && !(zeroed && place == QB_ALL_ZEROS)) {
        qb_images_wait_for_rendering(surface);
        bool filled = place == QB_ALL_ZEROS ? qb_image_clear(image)
                      : place == QB_IN_PRESENT_BUFFER
                          ? restore_front(surface, image, zeroed)
                          : qb_image_copy(image, surface->images[place], qb_surface_bounds(surface));
        if (!filled) {
            return false;
        }
    }
    assign(surface, set, index);
    return true;
}

static bool provide(struct qb_surface *surface, unsigned set, bool keep_contents)
{
    unsigned zeros = buffers_at(surface, QB_ALL_ZEROS) & set;
    unsigned shown = buffers_at(surface, QB_IN_PRESENT_BUFFER);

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
    surface->images[0] = qb_image_create(&surface->shape, qb_thread_home());
    return surface->images[0] != NULL;
}

bool qb_images_provide(struct qb_surface *surface, unsigned set)
{
    return provide(surface, set, true);
}

bool qb_images_own(struct qb_surface *surface, unsigned set, bool overwritten)
{
    if (!provide(surface, set, !overwritten)) {
        return false;
    }
    if (set & QB_SET_FRONT) {
        surface->front_copy = 0;
    }
    for (unsigned rest = set; rest;) {
        int place = surface->image_of[__builtin_ctz(rest)];
        unsigned sharers = buffers_at(surface, place);
        unsigned others = sharers & ~set;

        if (others && (others & QB_SET_FRONT) == others && !surface->restored_buffers &&
            qb_swapchain_has_copy(surface->swapchain, surface->front_copy)) {
            assign(surface, others, QB_IN_PRESENT_BUFFER);
        } else if ((others || is_lent(surface, place)) && !move_out(surface, sharers & set, place, !overwritten)) {
            return false;
        }
        rest &= ~sharers;
    }
    return true;
}

void qb_images_leave_present_buffer(struct qb_surface *surface)
{
    unsigned shown = buffers_at(surface, QB_IN_PRESENT_BUFFER);

    if (shown && !provide(surface, shown, true)) {
        assign(surface, shown, QB_ALL_ZEROS);
    }
    surface->front_copy = 0;
}

void qb_images_place(struct qb_surface *surface, int buffer, int index)
{
    int former = surface->image_of[buffer];

    if (former != index) {
        unsigned displaced = buffers_at(surface, index);
        struct qb_image *image = surface->images[index];

        surface->images[index] = surface->images[former];
        surface->images[former] = image;
        assign(surface, buffers_at(surface, former), index);
        assign(surface, displaced, former);
    }
}

bool qb_images_provide_depth(struct qb_surface *surface)
{
    if (surface->depth || (!surface->config.depth_bits && !surface->config.stencil_bits)) {
        return true;
    }
    struct qb_image_shape shape = surface->shape;

    shape.format = qb_depth_format_for(&surface->config);
    surface->depth = qb_image_create(&shape, qb_thread_home());
    return surface->depth != NULL;
}

struct qb_image *qb_images_resolve(struct qb_surface *surface, struct qb_image *image, struct qb_rect area)
{
    struct qb_image **resolved = image == surface->depth ? &surface->resolved_depth : &surface->resolved_color;

    qb_images_wait_for_rendering(surface);
    if (!image->shape.samples) {
        return image;
    }
    if (!*resolved) {
        *resolved = qb_image_create_beside(image, 0);
    }
    return *resolved && qb_image_copy(*resolved, image, area) ? *resolved : NULL;
}

static void destroy(struct qb_image **image)
{
    qb_image_destroy(*image);
    *image = NULL;
}

/*
 * A new image of another shape, with a corner of the contents of `old`; depth keeps its format. The contents of one
 * that is bound to a share group are given up at exit, when Mesa would crash on reading them.
 */
static struct qb_image *duplicate(struct qb_image *old, struct qb_image_shape shape, struct qb_extent kept,
                                  struct qb_home home)
{
    if (qb_image_formats[old->shape.format].aspects != GL_COLOR_BUFFER_BIT) {
        shape.format = old->shape.format;
    }
    struct qb_image *image = qb_image_create(&shape, home);
    if (image && old->used && (old->kind != QB_IMAGE_BOUND || !qb_driver_is_exiting())) {
        image->used = true;
        if (!qb_image_copy(image, old, qb_extent_rect(kept))) {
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
    struct qb_image *moved =
        keep ? duplicate(*image, surface->shape, (struct qb_extent){surface->width, surface->height}, home) : NULL;
    if (keep && !moved) {
        return false;
    }
    qb_image_destroy(*image);
    *image = moved;
    qb_surface_invalidate(surface);
    return true;
}

bool qb_images_move(struct qb_surface *surface, const struct qb_meta *from, struct qb_home home)
{
    for (int index = 0; index < surface->image_count; index++) {
        if (surface->images[index] && !move(surface, &surface->images[index], from, home, buffers_at(surface, index))) {
            return false;
        }
    }
    return move(surface, &surface->depth, from, home, true) &&
           move(surface, &surface->saved_depth, from, home, false) &&
           move(surface, &surface->resolved_color, from, home, false) &&
           move(surface, &surface->resolved_depth, from, home, false);
}

static void free_images(struct qb_surface *surface)
{
    for (int index = 0; index < surface->image_count; index++) {
        destroy(&surface->images[index]);
    }
    destroy(&surface->depth);
    destroy(&surface->saved_depth);
    destroy(&surface->resolved_color);
    destroy(&surface->resolved_depth);
    surface->generation++;
    qb_surface_invalidate(surface);
}

bool qb_images_reshape(struct qb_surface *surface, const struct qb_image_shape *shape)
{
    struct qb_image *images[QB_BUFFER_COUNT] = {0};
    struct qb_image *depth = NULL;
    struct qb_extent kept = qb_extent_min(surface->kept, (struct qb_extent){shape->width, shape->height});

    qb_images_wait_for_rendering(surface);
    bool made = !surface->depth || (depth = duplicate(surface->depth, *shape, kept, qb_thread_home()));
    for (int index = 0; made && index < surface->image_count; index++) {
        if (buffers_at(surface, index)) {
            made = (images[index] = duplicate(surface->images[index], *shape, kept, qb_thread_home())) != NULL;
        }
    }
    if (!made) {
        for (int index = 0; index < surface->image_count; index++) {
            qb_image_destroy(images[index]);
        }
        qb_image_destroy(depth);
        return false;
    }
    free_images(surface);
    for (int index = 0; index < surface->image_count; index++) {
        surface->images[index] = images[index];
    }
    surface->depth = depth;
    surface->shape = *shape;
    surface->front_copy_size = qb_extent_min(surface->front_copy_size, kept);
    return true;
}

void qb_images_discard(struct qb_surface *surface)
{
    qb_fence_wait(&surface->fence);
    free_images(surface);
    assign(surface, surface->buffers, QB_ALL_ZEROS);
    surface->front_copy = 0;
}
