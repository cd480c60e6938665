#include "core/surface/planes.h"

#include "core/driver/driver.h"
#include "core/driver/functions.h"
#include "core/driver/transfer.h"
#include "core/surface/accum.h"
#include "core/surface/state.h"

#include <stdlib.h>

void qb_surface_touch(struct qb_surface *surface)
{
    if (++surface->stamp == 0) {
        surface->stamp = 1;
    }
}

void qb_surface_wait_for_fence(struct qb_surface *surface)
{
    if (surface->fence) {
        qb_egl.ClientWaitSync(qb_driver_get()->display, surface->fence, 0, EGL_FOREVER);
        qb_egl.DestroySync(qb_driver_get()->display, surface->fence);
        surface->fence = EGL_NO_SYNC;
    }
}

void qb_surface_settle(struct qb_surface *surface)
{
    if (qb_current) {
        qb_context_finish_drawing(qb_current);
    }
    qb_surface_wait_for_fence(surface);
}

static unsigned buffers_at(const struct qb_surface *surface, int place)
{
    unsigned set = 0;

    for (int buffer = 0; buffer < QB_BUFFER_COUNT; buffer++) {
        set |= (unsigned)(surface->plane_of[buffer] == place) << buffer;
    }
    return set & surface->buffers;
}

static void assign(struct qb_surface *surface, unsigned set, int place)
{
    for (; set; set &= set - 1) {
        surface->plane_of[__builtin_ctz(set)] = place;
    }
    qb_surface_touch(surface);
}

/* A spare plane if there is one, else an empty index. There are as many planes as buffers, so one is unused. */
static int find_unused(const struct qb_surface *surface)
{
    int found = 0;

    for (int index = surface->plane_count - 1; index >= 0; index--) {
        if (!buffers_at(surface, index)) {
            found = index;
            if (surface->planes[index]) {
                break;
            }
        }
    }
    return found;
}

static bool restore_from_canvas(struct qb_surface *surface, struct qb_storage *plane, bool zeroed)
{
    struct qb_rect kept = {0, 0, surface->canvas.width, surface->canvas.height};
    bool whole = kept.width == surface->width && kept.height == surface->height;

    surface->front_is_used = true;
    return (whole || zeroed || qb_storage_clear(plane)) && qb_storage_write(plane, kept, &surface->canvas);
}

/* Moves buffers that are all at `place` into a plane of their own. */
static bool move_out(struct qb_surface *surface, unsigned set, int place, bool keep_contents)
{
    int index = find_unused(surface);

    if (!surface->planes[index] && !(surface->planes[index] = qb_storage_create(&surface->shape, qb_thread_home()))) {
        return false;
    }
    struct qb_storage *plane = surface->planes[index];
    bool zeroed = !plane->used;

    plane->used = true;
    if (keep_contents && !(zeroed && place == QB_ALL_ZEROS)) {
        qb_surface_settle(surface);
        bool filled = place == QB_ALL_ZEROS ? qb_storage_clear(plane)
                      : place == QB_IN_CANVAS
                          ? restore_from_canvas(surface, plane, zeroed)
                          : qb_storage_copy(plane, surface->planes[place], qb_surface_bounds(surface));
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
    unsigned shown = buffers_at(surface, QB_IN_CANVAS);

    /* Both eyes leave the canvas together, so that no buffer depends on it once a front buffer is written. */
    return (!zeros || move_out(surface, zeros, QB_ALL_ZEROS, keep_contents)) &&
           (!(shown & set) || move_out(surface, shown, QB_IN_CANVAS, keep_contents || shown & ~set));
}

bool qb_planes_reserve(struct qb_surface *surface)
{
    for (int index = 0; index < surface->plane_count; index++) {
        if (surface->planes[index]) {
            return true;
        }
    }
    surface->planes[0] = qb_storage_create(&surface->shape, qb_thread_home());
    return surface->planes[0] != NULL;
}

bool qb_planes_provide(struct qb_surface *surface, unsigned set)
{
    return provide(surface, set, true);
}

bool qb_planes_own(struct qb_surface *surface, unsigned set, bool overwritten)
{
    if (!provide(surface, set, !overwritten)) {
        return false;
    }
    if (set & QB_SET_FRONT) {
        surface->canvas.data = NULL;
    }
    for (unsigned rest = set; rest;) {
        int place = surface->plane_of[__builtin_ctz(rest)];
        unsigned sharers = buffers_at(surface, place);
        unsigned others = sharers & ~set;

        if (others && (others & QB_SET_FRONT) == others && surface->canvas.data && !surface->front_is_used) {
            assign(surface, others, QB_IN_CANVAS);
        } else if (others && !move_out(surface, sharers & set, place, !overwritten)) {
            return false;
        }
        rest &= ~sharers;
    }
    return true;
}

void qb_planes_leave_canvas(struct qb_surface *surface)
{
    unsigned shown = buffers_at(surface, QB_IN_CANVAS);

    if (shown && !provide(surface, shown, true)) {
        assign(surface, shown, QB_ALL_ZEROS);
    }
    surface->canvas.data = NULL;
}

void qb_planes_place(struct qb_surface *surface, int buffer, int index)
{
    int former = surface->plane_of[buffer];

    if (former != index) {
        unsigned displaced = buffers_at(surface, index);
        struct qb_storage *storage = surface->planes[index];

        surface->planes[index] = surface->planes[former];
        surface->planes[former] = storage;
        assign(surface, buffers_at(surface, former), index);
        assign(surface, displaced, former);
    }
}

bool qb_planes_provide_depth(struct qb_surface *surface)
{
    if (surface->depth || (!surface->config.depth_bits && !surface->config.stencil_bits)) {
        return true;
    }
    struct qb_storage_shape shape = surface->shape;

    shape.format = qb_depth_format_for(&surface->config);
    surface->depth = qb_storage_create(&shape, qb_thread_home());
    return surface->depth != NULL;
}

struct qb_storage *qb_planes_resolve(struct qb_surface *surface, struct qb_storage *storage, struct qb_rect area)
{
    struct qb_storage **resolved = storage == surface->depth ? &surface->resolved_depth : &surface->resolved_color;

    qb_surface_settle(surface);
    if (!storage->shape.samples) {
        return storage;
    }
    if (!*resolved) {
        *resolved = qb_storage_create_beside(storage, 0);
    }
    return *resolved && qb_storage_copy(*resolved, storage, area) ? *resolved : NULL;
}

static void destroy(struct qb_storage **storage)
{
    qb_storage_destroy(*storage);
    *storage = NULL;
}

/* New storage of another size or kind, with the format and the overlapping contents of `old`. Those that are bound to a
 * share group are given up at exit, when Mesa would crash on reading them. */
static struct qb_storage *duplicate(struct qb_storage *old, struct qb_storage_shape shape, struct qb_home home)
{
    struct qb_rect overlap = {0, 0, qb_min(old->shape.width, shape.width), qb_min(old->shape.height, shape.height)};

    shape.format = old->shape.format;
    struct qb_storage *storage = qb_storage_create(&shape, home);
    if (storage && old->used && (old->kind != QB_KIND_GROUP || !qb_driver_is_exiting())) {
        storage->used = true;
        if (!qb_storage_copy(storage, old, overlap)) {
            destroy(&storage);
        }
    }
    return storage;
}

static bool move(struct qb_surface *surface, struct qb_storage **storage, const struct qb_service *from,
                 struct qb_home home, bool keep)
{
    if (!*storage || (*storage)->kind != QB_KIND_GROUP || (*storage)->service == home.service ||
        (from && (*storage)->service != from)) {
        return true;
    }
    qb_surface_settle(surface);
    struct qb_storage *moved = keep ? duplicate(*storage, surface->shape, home) : NULL;
    if (keep && !moved) {
        return false;
    }
    qb_storage_destroy(*storage);
    *storage = moved;
    qb_surface_touch(surface);
    return true;
}

bool qb_planes_move(struct qb_surface *surface, const struct qb_service *from, struct qb_home home)
{
    for (int index = 0; index < surface->plane_count; index++) {
        if (surface->planes[index] && !move(surface, &surface->planes[index], from, home, buffers_at(surface, index))) {
            return false;
        }
    }
    return move(surface, &surface->depth, from, home, true) &&
           move(surface, &surface->saved_depth, from, home, false) &&
           move(surface, &surface->resolved_color, from, home, false) &&
           move(surface, &surface->resolved_depth, from, home, false);
}

static void free_storage(struct qb_surface *surface)
{
    for (int index = 0; index < surface->plane_count; index++) {
        destroy(&surface->planes[index]);
    }
    destroy(&surface->depth);
    destroy(&surface->saved_depth);
    destroy(&surface->resolved_color);
    destroy(&surface->resolved_depth);
    for (size_t eye = 0; eye < QB_COUNT(surface->eye_copies); eye++) {
        free(surface->eye_copies[eye]);
        surface->eye_copies[eye] = NULL;
    }
    surface->generation++;
    qb_surface_touch(surface);
}

bool qb_planes_reshape(struct qb_surface *surface, const struct qb_storage_shape *shape)
{
    struct qb_storage *planes[QB_BUFFER_COUNT] = {0};
    struct qb_storage *depth = NULL;

    qb_surface_settle(surface);
    bool made = !surface->depth || (depth = duplicate(surface->depth, *shape, qb_thread_home()));
    for (int index = 0; made && index < surface->plane_count; index++) {
        if (buffers_at(surface, index)) {
            made = (planes[index] = duplicate(surface->planes[index], *shape, qb_thread_home())) != NULL;
        }
    }
    if (!made || !qb_accum_resize(surface, shape->width, shape->height)) {
        for (int index = 0; index < surface->plane_count; index++) {
            qb_storage_destroy(planes[index]);
        }
        qb_storage_destroy(depth);
        return false;
    }
    free_storage(surface);
    for (int index = 0; index < surface->plane_count; index++) {
        surface->planes[index] = planes[index];
    }
    surface->depth = depth;
    surface->shape = *shape;
    surface->canvas.width = qb_min(surface->canvas.width, shape->width);
    surface->canvas.height = qb_min(surface->canvas.height, shape->height);
    return true;
}

void qb_planes_discard(struct qb_surface *surface)
{
    qb_surface_wait_for_fence(surface);
    free_storage(surface);
    assign(surface, surface->buffers, QB_ALL_ZEROS);
    surface->canvas.data = NULL;
    free(surface->accum);
    surface->accum = NULL;
}
