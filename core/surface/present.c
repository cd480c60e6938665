#include "core/surface/present.h"

#include "core/driver/renderer.h"
#include "core/settings/frame_clock.h"
#include "core/settings/settings.h"
#include "core/surface/capture.h"
#include "core/surface/images.h"
#include "core/surface/readback.h"
#include "core/surface/resize.h"

#include <stdlib.h>

/* How many frames of the left eye alone it takes to make a window mono, if its program draws one eye a frame. */
enum { LEFT_ONLY_PATIENCE = 8 };

struct update {
    enum qb_frame_cause cause;
    const struct qb_rect *damage;
    int damage_count;
    int interval;
    bool is_frame; /* for the capture and the frame clock; otherwise it changes the last frame */
};

/*
 * GLX 1.4 section 3.3.10 makes swapping a pixmap do nothing, and a program that knows it draws to the front buffer.
 * Mesa swaps all the same, which one that draws only to the back buffer relies on.
 */
static bool swaps_pixmap(unsigned drawn)
{
    return drawn & QB_SET_BACK && !(drawn & QB_SET_FRONT);
}

static bool swap_buffers(struct qb_surface *surface)
{
    if (!qb_images_provide(surface, QB_SET_BACK)) {
        return false;
    }
    surface->image_of[QB_FRONT_LEFT] = surface->image_of[QB_BACK_LEFT];
    surface->image_of[QB_FRONT_RIGHT] = surface->image_of[QB_BACK_RIGHT];
    surface->buffer_age = 1;
    return true;
}

static bool copy_eyes(struct qb_surface *surface, struct qb_rect area)
{
    bool copied = qb_images_provide(surface, QB_SET_BACK) && qb_images_provide(surface, QB_SET_FRONT);

    for (int eye = 0; copied && eye <= surface->config->stereo; eye++) {
        if (surface->image_of[QB_FRONT_LEFT + eye] != surface->image_of[QB_BACK_LEFT + eye]) {
            qb_images_wait_for_rendering(surface);
            copied = qb_images_own(surface, 1U << (QB_FRONT_LEFT + eye), false) &&
                     qb_image_copy(qb_surface_image(surface, QB_FRONT_LEFT + eye),
                                   qb_surface_image(surface, QB_BACK_LEFT + eye), area);
        }
    }
    return copied;
}

/*
 * A stereo window whose program draws only the left eye is shown as mono: VTK does that with stereo switched off, and
 * so does an ES program that was forced into stereo. VTK may draw just one such frame, so it counts at once, unless the
 * program is known to draw the eyes in turn.
 */
static void note_eyes(struct qb_surface *surface, const struct update *update)
{
    unsigned sources = update->cause == QB_CAUSE_FRONT_FLUSH ? QB_SET_FRONT : QB_SET_BACK;
    unsigned drawn = surface->drawn_since_swap & sources;

    if (drawn & QB_SET_RIGHT) {
        surface->has_right_eye = surface->config->stereo;
        surface->alternates_eyes |= update->is_frame && !(drawn & ~(unsigned)QB_SET_RIGHT);
        surface->left_only_frames = 0;
    } else if (drawn && update->is_frame && surface->has_right_eye) {
        surface->has_right_eye = surface->alternates_eyes && ++surface->left_only_frames < LEFT_ONLY_PATIENCE;
    }
    surface->drawn_since_swap &= update->is_frame ? ~sources & QB_SET_BACK : ~0U;
}

/* Puts what is to be shown into the front buffers' images, and frees their last present buffer for the new frame. */
static bool update_front(struct qb_surface *surface, const struct update *update)
{
    qb_surface_resize(surface); /* without memory for a new size, the old one is shown */
    qb_surface_invalidate(surface);
    if ((update->cause == QB_CAUSE_SWAP && !swap_buffers(surface)) ||
        (update->cause == QB_CAUSE_SUB_BUFFER &&
         !copy_eyes(surface, qb_rect_clip(*update->damage, qb_surface_bounds(surface)))) ||
        !qb_images_provide(surface, QB_SET_FRONT)) {
        return false;
    }
    qb_images_set_front_copy(surface, NULL);
    if (surface->kind != QB_SURFACE_PIXMAP) {
        note_eyes(surface, update);
    }
    /* By the time that the frame is finished, the server has mostly released a buffer, so that none has to be added. */
    if (surface->kind != QB_SURFACE_PBUFFER && qb_renderer_get()->software) {
        qb_fence_wait(&surface->fence);
    }
    return true;
}

static bool allows_zero_copy(const struct qb_surface *surface, const struct update *update)
{
    return update->cause == QB_CAUSE_SWAP && qb_images_allow_zero_copy(surface);
}

/* Ends the frame. */
static void fill(struct qb_surface *surface, struct qb_commit *commit, const struct update *update)
{
    if (qb_images_provide(surface, QB_SET_FRONT)) {
        struct qb_frame frame = qb_surface_front_frame(surface, update->cause);

        frame.allows_zero_copy = allows_zero_copy(surface, update);
        frame.damage = update->damage;
        frame.damage_count = update->damage_count;
        qb_images_set_front_copy(surface, qb_swapchain_fill(surface->swapchain, commit, &frame));
    } else {
        commit->status = EGL_BAD_ALLOC;
    }
    if (commit->status == EGL_SUCCESS && surface->config->stereo &&
        surface->image_of[QB_FRONT_LEFT] != surface->image_of[QB_FRONT_RIGHT]) {
        qb_images_set_front_copy(surface, NULL);
    }
    surface->frame = QB_FRAME_NEW;
    surface->has_checked_size = false;
    surface->unflushed = NULL;
    qb_surface_invalidate(surface);
}

static EGLint present(struct qb_surface *surface, const struct update *update)
{
    struct qb_commit commit;

    if (surface->frame < QB_FRAME_DRAWN) {
        qb_surface_poll(surface, QB_FRAME_DRAWN);
    }
    if (surface->config->stereo && surface->kind != QB_SURFACE_PIXMAP) {
        qb_capture_learn_stereo(&surface->capture);
    }
    qb_surface_lock(surface);
    bool is_updated = update_front(surface, update);
    struct qb_outlook outlook = {{surface->width, surface->height}, qb_surface_shows_two_eyes(surface), NULL};

    if (is_updated && allows_zero_copy(surface, update) && !outlook.is_stereo) {
        outlook.dmabuf = qb_dmabuf_ref(qb_surface_image(surface, QB_FRONT_LEFT)->dmabuf);
    }
    qb_surface_unlock(surface);
    qb_swapchain_acquire(surface->swapchain, &commit, &outlook);
    qb_dmabuf_unref(outlook.dmabuf);
    commit.status = is_updated ? commit.status : EGL_BAD_ALLOC;
    qb_surface_lock(surface);
    fill(surface, &commit, update);
    qb_surface_unlock(surface);
    EGLint status = qb_swapchain_present(surface->swapchain, &commit, update->interval);

    if (status == EGL_SUCCESS && surface->kind != QB_SURFACE_PIXMAP) {
        qb_surface_capture(surface, update->is_frame);
        if (update->is_frame && surface->kind == QB_SURFACE_WINDOW && qb_settings_get()->deterministic) {
            qb_frame_clock_presented(&surface->clock_mark);
        }
    }
    return status;
}

EGLint qb_surface_present_front(struct qb_surface *surface)
{
    return present(surface, &(struct update){QB_CAUSE_FRONT_FLUSH, .is_frame = !surface->config->double_buffered});
}

EGLint qb_surface_swap_front(struct qb_surface *surface, int interval)
{
    bool is_frame = surface->frame == QB_FRAME_FRONT_DRAWN || surface->config->double_buffered;

    return present(surface, &(struct update){QB_CAUSE_FRONT_FLUSH, .interval = interval, .is_frame = is_frame});
}

EGLint qb_surface_swap(struct qb_surface *surface, int interval, const struct qb_rect *rects, int count)
{
    bool swaps = true;

    if (surface->kind == QB_SURFACE_PIXMAP) {
        qb_surface_lock(surface);
        swaps = swaps_pixmap(surface->drawn_since_swap);
        surface->drawn_since_swap = 0;
        qb_surface_invalidate(surface);
        qb_surface_unlock(surface);
    }
    return swaps ? present(surface, &(struct update){QB_CAUSE_SWAP, rects, count, interval, true}) : EGL_SUCCESS;
}

EGLint qb_surface_copy_to_front(struct qb_surface *surface, struct qb_rect area)
{
    return present(surface, &(struct update){QB_CAUSE_SUB_BUFFER, &area, 1, 0, false});
}

/* It neither ends the program's frame nor resizes the buffers. True if it has to be done once more. */
static bool repeat_frame(struct qb_surface *surface)
{
    struct qb_commit commit;

    qb_surface_lock(surface);
    struct qb_extent size = {surface->width, surface->height};
    bool is_stereo = surface->has_right_eye;
    qb_surface_unlock(surface);
    if (!is_stereo || !qb_swapchain_acquire_again(surface->swapchain, &commit, size)) {
        return false;
    }
    qb_surface_lock(surface);
    if (surface->references > 0 && qb_images_provide(surface, QB_SET_FRONT)) {
        struct qb_frame frame = qb_surface_front_frame(surface, QB_CAUSE_FRONT_FLUSH);

        qb_present_buffer_unref(qb_swapchain_fill(surface->swapchain, &commit, &frame));
    } else {
        commit.status = EGL_BAD_ALLOC;
    }
    qb_surface_unlock(surface);
    return qb_swapchain_present(surface->swapchain, &commit, 0) == EGL_SUCCESS && commit.must_repeat;
}

/* `number` is NULL for every surface. */
static void present_again(struct qb_surface *surface, void *number)
{
    if (surface->kind != QB_SURFACE_WINDOW || (number && *(uint64_t *)number != surface->number)) {
        return;
    }
    pthread_mutex_lock(&surface->repeat_lock);
    while (surface->references > 0 && !qb_driver_is_exiting() && repeat_frame(surface)) {
    }
    pthread_mutex_unlock(&surface->repeat_lock);
}

void qb_surface_present_again(uint64_t number)
{
    qb_surfaces_visit(present_again, &number);
}

void qb_surfaces_present_again(void)
{
    qb_surfaces_visit(present_again, NULL);
}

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

static EGLint fill_pixmap(struct qb_surface *surface, struct qb_swapchain *target, struct qb_commit *commit)
{
    int buffer = surface->config->double_buffered ? QB_BACK_LEFT : QB_FRONT_LEFT;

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
    qb_present_buffer_unref(qb_swapchain_fill(target, commit, &frame));
    return commit->status;
}

EGLint qb_surface_copy_to_pixmap(struct qb_surface *surface, struct qb_presenter *pixmap)
{
    struct qb_swapchain *target = NULL;
    struct qb_commit commit;
    EGLint status = qb_swapchain_create(pixmap, &target);

    if (status != EGL_SUCCESS) {
        return status;
    }
    qb_surface_poll(surface, QB_FRAME_DRAWN);
    bool is_fetched = qb_surface_fetch(surface, NULL);

    qb_swapchain_acquire(target, &commit, &(struct qb_outlook){.size = qb_swapchain_size(target)});
    qb_surface_lock(surface);
    commit.status = is_fetched ? fill_pixmap(surface, target, &commit) : EGL_BAD_ALLOC;
    qb_surface_unlock(surface);
    status = qb_swapchain_present(target, &commit, 0);
    qb_swapchain_destroy(target);
    return status;
}
