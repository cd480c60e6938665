#include "core/swapchain/swapchain.h"

#include "core/driver/quirks.h"
#include "core/driver/renderer.h"
#include "core/driver/transfer.h"
#include "core/settings/frame_clock.h"
#include "core/settings/settings.h"
#include "core/swapchain/composer.h"
#include "core/swapchain/slot.h"

#include <stdatomic.h>
#include <stdlib.h>

/* Threads that present one window at the same time take turns: whoever finds another's frame queued sends it. */
enum buffer_state {
    BUFFER_NONE,
    BUFFER_LOAN_WANTED, /* the presenter has put off the offer of an image */
    BUFFER_LOAN_READY,  /* and has since been given time for it */
    BUFFER_ACQUIRED,
    BUFFER_QUEUED, /* it holds a frame that has not been sent */
};

struct qb_swapchain {
    /* Fixed. */
    bool is_offscreen, resizes_between_frames;

    /* Written under the slot's lock, and read without it. */
    _Atomic uint64_t size; /* the width is in the upper half */
    _Atomic uint64_t copy; /* the number of the frame that `buffer` holds without loss, or 0 */

    /* Guarded by the slot's lock. */
    struct qb_slot slot;
    struct qb_composer composer;
    enum buffer_state state;
    struct qb_present_buffer buffer;
    struct qb_buffer_request request; /* for the frame that was submitted last */
    bool is_swap;                     /* that frame */
    struct qb_damage damage;          /* of the queued frame */
    bool shows_last_swap;             /* so that the next swap may update just its damage */
    bool server_is_behind;            /* something was sent since the last wait for the server */
    uint64_t frame_count;
    int64_t swap_count;
};

EGLint qb_swapchain_create(struct qb_presenter *presenter, struct qb_swapchain **result)
{
    struct qb_swapchain *swapchain = malloc(sizeof(*swapchain));

    if (!swapchain) {
        qb_presenter_destroy(presenter);
        return EGL_BAD_ALLOC;
    }
    *swapchain = (struct qb_swapchain){
        .is_offscreen = !presenter,
        .resizes_between_frames = presenter && presenter->ops->resizes_between_frames,
        .composer.stereo = {.mode = qb_settings_get()->stereo, .swap_eyes = qb_settings_get()->swap_eyes},
    };
    qb_slot_init(&swapchain->slot, presenter);

    EGLint status = qb_swapchain_update_size(swapchain, false);
    if (status != EGL_SUCCESS) {
        qb_swapchain_destroy(swapchain);
        return status;
    }
    *result = swapchain;
    return EGL_SUCCESS;
}

void qb_swapchain_destroy(struct qb_swapchain *swapchain)
{
    if (swapchain) {
        qb_presenter_destroy(swapchain->slot.presenter);
        qb_composer_finish(&swapchain->composer);
        free(swapchain);
    }
}

void qb_swapchain_set_presenter(struct qb_swapchain *swapchain, struct qb_presenter *presenter)
{
    pthread_mutex_lock(&swapchain->slot.lock);
    swapchain->state = BUFFER_NONE;
    swapchain->copy = 0;
    swapchain->shows_last_swap = false;
    struct qb_presenter *old = qb_slot_replace(&swapchain->slot, presenter);
    pthread_mutex_unlock(&swapchain->slot.lock);
    qb_presenter_destroy(old);
    qb_swapchain_update_size(swapchain, false);
}

EGLint qb_swapchain_update_size(struct qb_swapchain *swapchain, bool exact)
{
    enum qb_slot_access access = exact ? QB_SLOT_SEND : QB_SLOT_LISTEN;
    struct qb_presenter *presenter = qb_slot_enter(&swapchain->slot, access);
    EGLint status = EGL_SUCCESS;
    struct qb_extent size;

    if (presenter) {
        status = (exact ? presenter->ops->query_size : presenter->ops->poll_size)(presenter, &size);
    }
    if (presenter && status == EGL_SUCCESS) {
        swapchain->size = (uint64_t)(uint32_t)size.width << 32 | (uint32_t)size.height;
    }
    qb_slot_leave(&swapchain->slot, presenter, access);
    return status;
}

struct qb_extent qb_swapchain_size(const struct qb_swapchain *swapchain)
{
    uint64_t size = swapchain->size;

    return (struct qb_extent){(int)(size >> 32), (int)(uint32_t)size};
}

bool qb_swapchain_resizes_between_frames(const struct qb_swapchain *swapchain)
{
    return swapchain->resizes_between_frames;
}

bool qb_swapchain_has_events(struct qb_swapchain *swapchain)
{
    if (swapchain->is_offscreen || pthread_mutex_trylock(&swapchain->slot.lock) != 0) {
        return false;
    }
    struct qb_presenter *presenter = swapchain->slot.presenter;
    bool has_events = presenter && presenter->ops->has_events(presenter);

    pthread_mutex_unlock(&swapchain->slot.lock);
    return has_events;
}

static EGLint send_queued(struct qb_swapchain *swapchain, struct qb_presenter *presenter, int interval)
{
    if (swapchain->state != BUFFER_QUEUED) {
        return EGL_SUCCESS;
    }
    EGLint status = presenter->ops->present(presenter, &swapchain->damage, interval, swapchain->is_swap);

    swapchain->state = BUFFER_NONE;
    swapchain->server_is_behind = true;
    swapchain->shows_last_swap &= status == EGL_SUCCESS;
    return status;
}

EGLint qb_swapchain_acquire(struct qb_swapchain *swapchain)
{
    struct qb_presenter *presenter = qb_slot_enter(&swapchain->slot, QB_SLOT_LISTEN);
    EGLint status = EGL_BAD_NATIVE_WINDOW;

    if (presenter) {
        presenter->ops->wait_for_buffer(presenter, swapchain->request.size, swapchain->state == BUFFER_LOAN_WANTED);
    }
    qb_slot_leave(&swapchain->slot, presenter, QB_SLOT_LISTEN);

    presenter = qb_slot_enter(&swapchain->slot, QB_SLOT_SEND);
    if (presenter && swapchain->state == BUFFER_LOAN_WANTED) {
        if (presenter->ops->prepare_loan) {
            presenter->ops->prepare_loan(presenter);
        }
        swapchain->state = BUFFER_LOAN_READY;
        status = EGL_SUCCESS;
    } else if (presenter) {
        send_queued(swapchain, presenter, 0);
        swapchain->copy = 0;
        status = presenter->ops->acquire(presenter, &swapchain->request, &swapchain->buffer);
        swapchain->state = status == EGL_SUCCESS ? BUFFER_ACQUIRED : BUFFER_NONE;
        swapchain->shows_last_swap &= status == EGL_SUCCESS;
    }
    qb_slot_leave(&swapchain->slot, presenter, QB_SLOT_SEND);
    return status;
}

static void find_damage(struct qb_swapchain *swapchain, const struct qb_frame *frame)
{
    bool is_whole = swapchain->request.locates || (frame->cause == QB_CAUSE_SWAP && !swapchain->shows_last_swap) ||
                    (frame->eyes[1] && qb_stereo_moves_pixels(swapchain->composer.stereo.mode));

    qb_damage_init(&swapchain->damage, frame->size, frame->damage, is_whole ? 0 : frame->damage_count);
}

static bool covers(struct qb_rect outer, struct qb_rect inner)
{
    struct qb_rect both = qb_rect_union(outer, inner);

    return qb_rect_empty(inner) || (both.width == outer.width && both.height == outer.height);
}

/* Draws the damage, and what the buffer has missed of earlier frames. */
static bool fill_memory(struct qb_swapchain *swapchain, const struct qb_frame *frame)
{
    const struct qb_damage *damage = &swapchain->damage;
    const struct qb_pixels *pixels = &swapchain->buffer.pixels;
    struct qb_composer *composer = &swapchain->composer;
    struct qb_rect stale = qb_rect_clip(swapchain->buffer.stale, qb_extent_rect(frame->size));

    /* Each piece would cost a GPU a pass and a stall. */
    if (!qb_renderer_get()->software) {
        return qb_composer_draw(composer, frame, pixels, qb_rect_union(stale, qb_damage_bounds(damage)), false);
    }
    if (damage->count > 0 && covers(damage->rects[0], stale)) {
        stale = (struct qb_rect){0};
    }
    bool filled = qb_composer_draw(composer, frame, pixels, stale, false);
    for (int i = 0; filled && i < damage->count; i++) {
        filled = covers(stale, damage->rects[i]) || qb_composer_draw(composer, frame, pixels, damage->rects[i], false);
    }
    return filled;
}

static EGLint fill_buffer(struct qb_swapchain *swapchain, const struct qb_frame *frame)
{
    const struct qb_present_buffer *buffer = &swapchain->buffer;

    swapchain->composer.stereo.screen_x = buffer->screen_x;
    swapchain->composer.stereo.screen_y = buffer->screen_y;
    if (!buffer->image) {
        return fill_memory(swapchain, frame) ? EGL_SUCCESS : EGL_BAD_ALLOC;
    }
    if (!qb_composer_draw_on_gpu(&swapchain->composer, frame, buffer->image, buffer->needs_opaque_alpha)) {
        swapchain->request.dmabuf_obstacle = "the driver cannot draw the frame into a dma-buf";
        return QB_NEEDS_BUFFER;
    }
    if (qb_has_quirk(QB_QUIRK_NO_IMPLICIT_SYNC)) {
        qb_fence_wait(frame->fence);
    }
    return EGL_SUCCESS;
}

/* Whether the filled buffer holds every bit of the frame. */
static bool is_lossless(const struct qb_swapchain *swapchain, const struct qb_frame *frame)
{
    const struct qb_format_info *format = &qb_image_formats[frame->eyes[0]->shape.format];
    enum qb_layout layout = swapchain->buffer.pixels.layout;

    return !swapchain->buffer.image && frame->cause != QB_CAUSE_SUB_BUFFER &&
           qb_composer_is_mono(&swapchain->composer, frame) && format->type == GL_UNSIGNED_BYTE &&
           (qb_layout_has_alpha(layout) ||
            (format->opaque && (layout == QB_LAYOUT_RGBX8 || layout == QB_LAYOUT_BGRX8)));
}

/*
 * The server can read a mono frame straight from a mapped image. That pays only if all of the window changes: otherwise
 * the next frame would have to start with a copy of the whole image, in place of a copy of the damage now.
 */
static enum qb_loan_answer offer_loan(struct qb_swapchain *swapchain, const struct qb_frame *frame)
{
    struct qb_presenter *presenter = swapchain->slot.presenter;
    const struct qb_image *image = frame->eyes[0];

    if (!frame->may_lend || frame->damage_count > 0 || swapchain->state == BUFFER_ACQUIRED || !image->pixels.data ||
        !image->shape.flipped || !qb_composer_is_mono(&swapchain->composer, frame)) {
        return QB_LOAN_REFUSED;
    }
    qb_fence_wait(frame->fence);
    return presenter->ops->borrow(presenter, image, swapchain->state == BUFFER_LOAN_READY);
}

static EGLint queue_frame(struct qb_swapchain *swapchain, const struct qb_frame *frame)
{
    bool is_anchored = frame->eyes[1] && qb_stereo_is_anchored(swapchain->composer.stereo.mode);

    if (!swapchain->slot.presenter) {
        return EGL_BAD_NATIVE_WINDOW;
    }
    if (!qb_extent_equal(frame->size, swapchain->request.size) || is_anchored != swapchain->request.locates) {
        swapchain->request.size = frame->size;
        swapchain->request.locates = is_anchored;
        swapchain->shows_last_swap = false;
        swapchain->state = swapchain->state == BUFFER_ACQUIRED ? BUFFER_NONE : swapchain->state;
    }
    if (swapchain->state == BUFFER_QUEUED) {
        return QB_NEEDS_BUFFER;
    }
    find_damage(swapchain, frame);

    enum qb_loan_answer loan = offer_loan(swapchain, frame);
    if (loan != QB_LOAN_TAKEN && swapchain->state != BUFFER_ACQUIRED) {
        swapchain->state = loan == QB_LOAN_LATER ? BUFFER_LOAN_WANTED : BUFFER_NONE;
        return QB_NEEDS_BUFFER;
    }
    EGLint status = loan == QB_LOAN_TAKEN ? EGL_SUCCESS : fill_buffer(swapchain, frame);
    bool filled = status == EGL_SUCCESS;

    swapchain->state = filled ? BUFFER_QUEUED : BUFFER_NONE;
    swapchain->is_swap = frame->cause == QB_CAUSE_SWAP;
    swapchain->shows_last_swap = filled && swapchain->is_swap;
    swapchain->swap_count += swapchain->shows_last_swap;
    swapchain->copy = filled && loan != QB_LOAN_TAKEN && is_lossless(swapchain, frame) ? ++swapchain->frame_count : 0;
    return status;
}

EGLint qb_swapchain_submit(struct qb_swapchain *swapchain, const struct qb_frame *frame, uint64_t *copy)
{
    *copy = 0;
    if (swapchain->is_offscreen) {
        return EGL_SUCCESS;
    }
    /* By the time that the frame is finished, the server has mostly released a buffer, so that none has to be added. */
    if (qb_renderer_get()->software) {
        qb_fence_wait(frame->fence);
    }
    pthread_mutex_lock(&swapchain->slot.lock);
    EGLint status = queue_frame(swapchain, frame);
    *copy = status == EGL_SUCCESS ? swapchain->copy : 0;
    pthread_mutex_unlock(&swapchain->slot.lock);
    return status;
}

EGLint qb_swapchain_present(struct qb_swapchain *swapchain, int interval)
{
    if (swapchain->is_offscreen) {
        return EGL_SUCCESS;
    }
    struct qb_presenter *presenter = qb_slot_enter(&swapchain->slot, QB_SLOT_LISTEN);

    /* On a virtual clock, a frame takes no real time. */
    interval = qb_settings_get()->deterministic ? 0 : interval;
    if (presenter) {
        presenter->ops->throttle(presenter, interval);
    }
    qb_slot_leave(&swapchain->slot, presenter, QB_SLOT_LISTEN);
    presenter = qb_slot_enter(&swapchain->slot, QB_SLOT_SEND);
    EGLint status = presenter ? send_queued(swapchain, presenter, interval) : EGL_BAD_NATIVE_WINDOW;
    qb_slot_leave(&swapchain->slot, presenter, QB_SLOT_SEND);
    return status;
}

EGLint qb_swapchain_wait_for_msc(struct qb_swapchain *swapchain, int64_t target, struct qb_counters *counters)
{
    if (qb_frame_clock_reach(target, &counters->ust, &counters->msc)) {
        pthread_mutex_lock(&swapchain->slot.lock);
        counters->sbc = swapchain->swap_count;
        pthread_mutex_unlock(&swapchain->slot.lock);
        return EGL_SUCCESS;
    }
    for (;;) {
        struct qb_presenter *presenter = qb_slot_enter(&swapchain->slot, QB_SLOT_SEND);
        EGLint status = presenter && presenter->ops->query_msc
                            ? presenter->ops->query_msc(presenter, (uint64_t)target, counters)
                            : EGL_BAD_NATIVE_WINDOW;

        counters->sbc = swapchain->swap_count;
        qb_slot_leave(&swapchain->slot, presenter, QB_SLOT_SEND);
        if (status != EGL_SUCCESS || counters->msc >= target) {
            return status;
        }
        presenter = qb_slot_enter(&swapchain->slot, QB_SLOT_LISTEN);
        if (presenter) {
            presenter->ops->wait_for_msc(presenter, (uint64_t)target);
        }
        qb_slot_leave(&swapchain->slot, presenter, QB_SLOT_LISTEN);
    }
}

void qb_swapchain_finish(struct qb_swapchain *swapchain)
{
    struct qb_presenter *presenter = qb_slot_enter(&swapchain->slot, QB_SLOT_LISTEN);

    if (presenter && swapchain->server_is_behind) {
        swapchain->server_is_behind = false;
        presenter->ops->finish(presenter);
    }
    qb_slot_leave(&swapchain->slot, presenter, QB_SLOT_LISTEN);
}

EGLint qb_swapchain_fetch(struct qb_swapchain *swapchain, struct qb_rect area, struct qb_pixels *pixels)
{
    struct qb_presenter *presenter = qb_slot_enter(&swapchain->slot, QB_SLOT_SEND);
    struct qb_pixels native;
    EGLint status = presenter ? presenter->ops->fetch(presenter, area, &native) : EGL_BAD_NATIVE_WINDOW;

    if (status == EGL_SUCCESS) {
        *pixels = (struct qb_pixels){malloc((size_t)area.width * (size_t)area.height * 4), (ptrdiff_t)area.width * 4,
                                     area.width, area.height,
                                     qb_layout_has_alpha(native.layout) ? QB_LAYOUT_RGBA8 : QB_LAYOUT_RGBX8};
        status = pixels->data ? EGL_SUCCESS : EGL_BAD_ALLOC;
    }
    if (status == EGL_SUCCESS) {
        qb_pixels_copy(pixels, &native);
    }
    qb_slot_leave(&swapchain->slot, presenter, QB_SLOT_SEND);
    return status;
}

bool qb_swapchain_is_reading(struct qb_swapchain *swapchain, const struct qb_image *image)
{
    if (swapchain->is_offscreen || !image->pixels.data) {
        return false;
    }
    pthread_mutex_lock(&swapchain->slot.lock);
    struct qb_presenter *presenter = swapchain->slot.presenter;
    bool is_reading = presenter && presenter->ops->is_reading(presenter, image->serial);
    pthread_mutex_unlock(&swapchain->slot.lock);
    return is_reading;
}

bool qb_swapchain_has_copy(const struct qb_swapchain *swapchain, uint64_t copy)
{
    return copy != 0 && swapchain->copy == copy;
}

bool qb_swapchain_restore(struct qb_swapchain *swapchain, uint64_t copy, struct qb_image *image,
                          struct qb_extent corner)
{
    bool done = true;

    pthread_mutex_lock(&swapchain->slot.lock);
    if (qb_swapchain_has_copy(swapchain, copy)) {
        struct qb_pixels part = qb_pixels_part(qb_pixels_flip(swapchain->buffer.pixels), qb_extent_rect(corner));

        done = qb_image_write(image, qb_extent_rect(corner), &part);
    }
    pthread_mutex_unlock(&swapchain->slot.lock);
    return done;
}

bool qb_swapchain_compose(struct qb_swapchain *swapchain, const struct qb_frame *frame, const struct qb_pixels *target)
{
    pthread_mutex_lock(&swapchain->slot.lock);
    bool done = qb_composer_draw(&swapchain->composer, frame, target, qb_extent_rect(frame->size), true);
    pthread_mutex_unlock(&swapchain->slot.lock);
    return done;
}
