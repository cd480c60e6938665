#include "core/surface/present.h"

#include "core/driver/transfer.h"
#include "core/settings/frame_clock.h"
#include "core/settings/settings.h"
#include "core/surface/capture.h"
#include "core/surface/images.h"
#include "core/surface/readback.h"
#include "core/surface/size.h"

struct update {
    enum qb_frame_cause cause;
    const struct qb_rect *damage;
    int damage_count;
    int interval;
    bool is_frame; /* for the capture and the frame clock; otherwise it changes the last frame */
};

static EGLint submit(struct qb_surface *surface, const struct update *update)
{
    if (!qb_images_provide(surface, QB_SET_FRONT)) {
        return EGL_BAD_ALLOC;
    }
    struct qb_frame frame = qb_surface_front_frame(surface, update->cause);

    frame.may_lend = update->cause == QB_CAUSE_SWAP && qb_images_can_lend(surface);
    frame.damage = update->damage;
    frame.damage_count = update->damage_count;
    EGLint status = qb_swapchain_submit(surface->swapchain, &frame, &surface->front_copy);

    surface->front_copy_size = frame.size;
    if (surface->config->stereo && surface->image_of[QB_FRONT_LEFT] != surface->image_of[QB_FRONT_RIGHT]) {
        surface->front_copy = 0;
    }
    return status;
}

/* Ends the frame. It is called with the surface locked, and unlocks it. */
static EGLint present_and_unlock(struct qb_surface *surface, const struct update *update)
{
    EGLint status;

    while ((status = submit(surface, update)) == QB_NEEDS_BUFFER) {
        qb_surface_unlock(surface);
        status = qb_swapchain_acquire(surface->swapchain);
        qb_surface_lock(surface);
        if (status != EGL_SUCCESS) {
            break;
        }
    }
    surface->frame = QB_FRAME_NEW;
    surface->has_checked_size = false;
    surface->unflushed = NULL;
    qb_surface_invalidate(surface);
    qb_surface_unlock(surface);

    status = status == EGL_SUCCESS ? qb_swapchain_present(surface->swapchain, update->interval) : status;
    if (status == EGL_SUCCESS && surface->kind != QB_SURFACE_PIXMAP) {
        qb_surface_capture(surface, update->is_frame);
        if (update->is_frame && surface->kind == QB_SURFACE_WINDOW && qb_settings_get()->deterministic) {
            qb_frame_clock_tick();
        }
    }
    return status;
}

/* Without memory for a new size, the old one is shown. */
static void lock_at_window_size(struct qb_surface *surface)
{
    if (surface->frame < QB_FRAME_DRAWN) {
        qb_surface_poll(surface, QB_FRAME_DRAWN);
    }
    qb_surface_lock(surface);
    qb_surface_resize(surface);
}

EGLint qb_surface_present_front(struct qb_surface *surface)
{
    lock_at_window_size(surface);
    return present_and_unlock(
        surface, &(struct update){.cause = QB_CAUSE_FRONT_FLUSH, .is_frame = !surface->config->double_buffered});
}

EGLint qb_surface_swap_front(struct qb_surface *surface, int interval)
{
    lock_at_window_size(surface);
    bool is_frame = surface->frame == QB_FRAME_FRONT_DRAWN || surface->config->double_buffered;

    return present_and_unlock(
        surface, &(struct update){.cause = QB_CAUSE_FRONT_FLUSH, .interval = interval, .is_frame = is_frame});
}

/*
 * GLX 1.4 section 3.3.10 makes swapping a pixmap do nothing, and a program that knows it draws to the front buffer.
 * Mesa swaps all the same, which one that draws only to the back buffer relies on.
 */
static bool swaps_pixmap(unsigned drawn)
{
    return drawn & QB_SET_BACK && !(drawn & QB_SET_FRONT);
}

EGLint qb_surface_swap(struct qb_surface *surface, int interval, const struct qb_rect *rects, int count)
{
    lock_at_window_size(surface);
    unsigned drawn = surface->drawn_since_swap;

    surface->drawn_since_swap = 0;
    qb_surface_invalidate(surface);
    if (surface->kind == QB_SURFACE_PIXMAP && !swaps_pixmap(drawn)) {
        qb_surface_unlock(surface);
        return EGL_SUCCESS;
    }
    if (!qb_images_provide(surface, QB_SET_BACK)) {
        qb_surface_unlock(surface);
        return EGL_BAD_ALLOC;
    }
    surface->image_of[QB_FRONT_LEFT] = surface->image_of[QB_BACK_LEFT];
    surface->image_of[QB_FRONT_RIGHT] = surface->image_of[QB_BACK_RIGHT];
    surface->buffer_age = 1;
    return present_and_unlock(surface, &(struct update){QB_CAUSE_SWAP, rects, count, interval, true});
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

EGLint qb_surface_copy_to_front(struct qb_surface *surface, struct qb_rect area)
{
    lock_at_window_size(surface);
    if (!copy_eyes(surface, qb_rect_clip(area, qb_surface_bounds(surface)))) {
        qb_surface_unlock(surface);
        return EGL_BAD_ALLOC;
    }
    return present_and_unlock(surface, &(struct update){QB_CAUSE_SUB_BUFFER, &area, 1, 0, false});
}
