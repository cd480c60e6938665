#include "core/swapchain/swapchain.h"

#include "core/base/clock.h"
#include "core/driver/quirks.h"
#include "core/driver/renderer.h"
#include "core/settings/frame_clock.h"
#include "core/settings/log.h"
#include "core/settings/settings.h"
#include "core/swapchain/composer.h"

#include <stdlib.h>
#include <sys/mman.h>

enum {
    /* How long other threads' frames are waited for. They may need Xlib's display lock, which this thread may hold. */
    PATIENCE_MS = 1500,
    /* A window that has had no frame for this long counts as idle, and its last frame as shown. */
    IDLE_MS = 50,
};

struct qb_swapchain {
    bool is_offscreen;
    void (*moved)(void *data);
    void *moved_data;
    _Atomic uint64_t size; /* the width is in the upper half */

    struct qb_composer composer; /* guarded by the surface's lock */

    pthread_mutex_t lock;            /* guards the rest, and the presenter with its buffers */
    struct qb_presenter *presenter;  /* or NULL */
    uint64_t acquired, ended;        /* how many frames have got that far */
    uint64_t filled, sent, finished; /* the numbers of the last frames to get that far */
    int64_t idle_from;               /* in milliseconds */
    int64_t swap_count, target_msc;
    struct qb_stereo shown; /* how the last frame was composed */
    bool shows_two_eyes;
    bool is_mixed;         /* the window may show an older frame, after a crossing of two connections */
    struct qb_fence fence; /* behind the rendering of the last frame that went in a dma-buf */
};

/* With the lock held, which it gives up meanwhile. */
static void nap(struct qb_swapchain *swapchain)
{
    pthread_mutex_unlock(&swapchain->lock);
    nanosleep(&(struct timespec){.tv_nsec = 1000000}, NULL);
    pthread_mutex_lock(&swapchain->lock);
}

/* With the lock held. The presenter, if there is one, then lasts while the lock is given up. */
static struct qb_presenter *ref_presenter(struct qb_swapchain *swapchain)
{
    if (swapchain->presenter) {
        swapchain->presenter->users++;
    }
    return swapchain->presenter;
}

/* With the lock held. Accepts NULL. */
static void unref_presenter(struct qb_swapchain *swapchain, struct qb_presenter *presenter)
{
    if (presenter && --presenter->users == 0 && presenter->is_orphan) {
        pthread_mutex_unlock(&swapchain->lock);
        qb_presenter_destroy(presenter);
        pthread_mutex_lock(&swapchain->lock);
    }
}

/* The caller may go on to close the old presenter's connection, so its users are waited for. */
EGLint qb_swapchain_set_presenter(struct qb_swapchain *swapchain, struct qb_presenter *presenter)
{
    int64_t deadline = qb_milliseconds() + PATIENCE_MS;

    pthread_mutex_lock(&swapchain->lock);
    struct qb_presenter *old = ref_presenter(swapchain);

    swapchain->presenter = presenter;
    if (presenter) {
        presenter->lock = &swapchain->lock;
        presenter->may_sync_explicitly = true;
    }
    while (old && old->users - 1 > (qb_milliseconds() < deadline ? 0 : old->users_blocked)) {
        nap(swapchain);
    }
    if (old) {
        old->is_orphan = true;
    }
    unref_presenter(swapchain, old);
    pthread_mutex_unlock(&swapchain->lock);
    return qb_swapchain_update_size(swapchain, false);
}

EGLint qb_swapchain_create(struct qb_presenter *presenter, struct qb_swapchain **result)
{
    struct qb_swapchain *swapchain = malloc(sizeof(*swapchain));

    if (!swapchain) {
        qb_presenter_destroy(presenter);
        return EGL_BAD_ALLOC;
    }
    *swapchain = (struct qb_swapchain){.is_offscreen = !presenter, .lock = PTHREAD_MUTEX_INITIALIZER};
    EGLint status = qb_swapchain_set_presenter(swapchain, presenter);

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
        qb_presenter_destroy(swapchain->presenter);
        qb_fence_wait(&swapchain->fence);
        qb_composer_finish(&swapchain->composer);
        free(swapchain);
    }
}

void qb_swapchain_on_move(struct qb_swapchain *swapchain, void (*moved)(void *data), void *data)
{
    swapchain->moved = moved;
    swapchain->moved_data = data;
}

EGLint qb_swapchain_update_size(struct qb_swapchain *swapchain, bool exact)
{
    struct qb_extent size;

    pthread_mutex_lock(&swapchain->lock);
    struct qb_presenter *presenter = ref_presenter(swapchain);
    EGLint status = presenter ? presenter->ops->get_size(presenter, exact, &size) : EGL_SUCCESS;

    if (presenter && presenter == swapchain->presenter && status == EGL_SUCCESS) {
        swapchain->size = (uint64_t)(uint32_t)size.width << 32 | (uint32_t)size.height;
    }
    unref_presenter(swapchain, presenter);
    pthread_mutex_unlock(&swapchain->lock);
    return status;
}

struct qb_extent qb_swapchain_size(const struct qb_swapchain *swapchain)
{
    uint64_t size = swapchain->size;

    return (struct qb_extent){(int)(size >> 32), (int)(uint32_t)size};
}

bool qb_swapchain_has_events(struct qb_swapchain *swapchain)
{
    if (swapchain->is_offscreen || pthread_mutex_trylock(&swapchain->lock) != 0) {
        return false;
    }
    bool has_events = swapchain->presenter && swapchain->presenter->ops->has_events(swapchain->presenter);

    pthread_mutex_unlock(&swapchain->lock);
    return has_events;
}

/*
 * With the lock held, for a commit that has its presenter. Only a dma-buf is taken here, since the server may refuse
 * it. Memory is left to the fill, which may need none.
 */
static void acquire(struct qb_swapchain *swapchain, struct qb_commit *commit, struct qb_extent size, bool is_stereo)
{
    struct qb_presenter *presenter = commit->presenter;

    commit->last_sent = &swapchain->sent;
    commit->ticket = ++swapchain->acquired;
    commit->stereo = qb_settings_stereo();
    commit->status = presenter                 ? presenter->ops->wait_for_release(presenter, size)
                     : swapchain->is_offscreen ? EGL_SUCCESS
                                               : EGL_BAD_NATIVE_WINDOW;
    if (!presenter || commit->status != EGL_SUCCESS) {
        return;
    }
    commit->buffer = qb_presenter_get_dmabuf(presenter, size);
    if (is_stereo && qb_stereo_is_anchored(commit->stereo.mode) && presenter->ops->locate) {
        presenter->ops->locate(presenter, &commit->stereo);
        if (swapchain->presenter) {
            presenter->ops->watch_moves(swapchain->presenter, swapchain->moved, swapchain->moved_data);
        }
    }
}

void qb_swapchain_acquire(struct qb_swapchain *swapchain, struct qb_commit *commit, struct qb_extent size,
                          bool is_stereo)
{
    pthread_mutex_lock(&swapchain->lock);
    *commit = (struct qb_commit){.presenter = ref_presenter(swapchain), .target_msc = swapchain->target_msc};
    swapchain->target_msc = 0;
    acquire(swapchain, commit, size, is_stereo);
    pthread_mutex_unlock(&swapchain->lock);
}

/* With the lock held. */
static void end_commit(struct qb_swapchain *swapchain, struct qb_commit *commit)
{
    swapchain->ended++;
    qb_present_buffer_unref(commit->buffer);
    unref_presenter(swapchain, commit->presenter);
}

static bool is_outdated(const struct qb_swapchain *swapchain, const struct qb_stereo *stereo)
{
    return swapchain->is_mixed || !qb_stereo_equal(stereo, &swapchain->shown);
}

/* With the lock held. False if the program starts a frame meanwhile, which will find the new settings and place. */
static bool wait_until_idle(struct qb_swapchain *swapchain)
{
    uint64_t acquired = swapchain->acquired;
    int64_t deadline = qb_milliseconds() + PATIENCE_MS;

    while (swapchain->acquired == acquired &&
           qb_milliseconds() < (swapchain->ended == acquired ? swapchain->idle_from : deadline)) {
        nap(swapchain);
    }
    return swapchain->acquired == acquired;
}

bool qb_swapchain_acquire_again(struct qb_swapchain *swapchain, struct qb_commit *commit, struct qb_extent size)
{
    struct qb_stereo stereo = qb_settings_stereo();

    *commit = (struct qb_commit){.is_repeat = true};
    pthread_mutex_lock(&swapchain->lock);
    if (wait_until_idle(swapchain) && swapchain->sent && swapchain->presenter &&
        ((qb_stereo_is_anchored(stereo.mode) && swapchain->presenter->ops->locate) ||
         is_outdated(swapchain, &stereo))) {
        struct qb_presenter *own = ref_presenter(swapchain);

        commit->presenter = own->ops->open_aside(own);
        unref_presenter(swapchain, own);
    }
    bool is_needed = commit->presenter != NULL;

    if (is_needed) {
        uint64_t ended = swapchain->ended;

        acquire(swapchain, commit, size, true);
        /* A frame of the program that is under way, or may not be shown yet, could come out on top. */
        commit->must_repeat = commit->ticket != ended + 1 || qb_milliseconds() < swapchain->idle_from;
        is_needed = commit->status == EGL_SUCCESS && (commit->must_repeat || is_outdated(swapchain, &commit->stereo));
        if (!is_needed) {
            end_commit(swapchain, commit);
        }
    }
    pthread_mutex_unlock(&swapchain->lock);
    return is_needed;
}

bool qb_swapchain_schedule(struct qb_swapchain *swapchain, int64_t target_msc)
{
    pthread_mutex_lock(&swapchain->lock);
    struct qb_presenter *presenter = swapchain->presenter;
    bool can = presenter && presenter->ops->can_schedule && presenter->ops->can_schedule(presenter) &&
               !qb_settings_get()->deterministic;

    swapchain->target_msc = !can ? 0 : target_msc > 0 ? target_msc : 1;
    pthread_mutex_unlock(&swapchain->lock);
    return can;
}

/* Rectangles beyond the limit are merged into the last one. */
static void add_damage(struct qb_commit *commit, struct qb_rect rect)
{
    if (commit->damage_count == QB_MAX_DAMAGE) {
        commit->damage[QB_MAX_DAMAGE - 1] = qb_rect_union(commit->damage[QB_MAX_DAMAGE - 1], rect);
    } else if (!qb_rect_empty(rect)) {
        commit->damage[commit->damage_count++] = rect;
    }
}

static struct qb_rect damage_bounds(const struct qb_commit *commit)
{
    struct qb_rect bounds = {0};

    for (int i = 0; i < commit->damage_count; i++) {
        bounds = qb_rect_union(bounds, commit->damage[i]);
    }
    return bounds;
}

/*
 * Numbers the frame and finds its damage. The program's rectangles serve only where they mean the same on the screen,
 * and if the frame before is there: one that has not been sent yet may be overtaken.
 */
static void begin_frame(struct qb_swapchain *swapchain, struct qb_commit *commit, const struct qb_frame *frame)
{
    struct qb_presenter *presenter = commit->presenter;
    struct qb_rect window = qb_extent_rect(frame->size);
    bool is_stereo = frame->eyes[1] != NULL;
    bool is_rearranged = is_stereo && qb_stereo_rearranges(&commit->stereo);
    bool changes_looks =
        swapchain->filled && (is_stereo != swapchain->shows_two_eyes || is_outdated(swapchain, &commit->stereo));
    bool follows_swap = presenter->last_swap && presenter->last_swap == swapchain->filled &&
                        qb_extent_equal(frame->size, presenter->last_size);

    commit->is_swap = frame->cause == QB_CAUSE_SWAP;
    if (frame->damage_count == 0 || is_rearranged || changes_looks || commit->target_msc ||
        swapchain->sent != swapchain->filled || (commit->is_swap && !follows_swap)) {
        add_damage(commit, window);
    } else {
        for (int i = 0; i < frame->damage_count; i++) {
            add_damage(commit, qb_rect_flip(qb_rect_clip(frame->damage[i], window), window.height));
        }
    }
    commit->number = ++swapchain->filled;
    presenter->last_swap = commit->is_swap ? commit->number : 0;
    presenter->last_size = frame->size;
    swapchain->shown = commit->stereo;
    swapchain->shows_two_eyes = is_stereo;
    swapchain->is_mixed = false;
}

/* Notes what each buffer has missed, now that the commit's holds the frame. */
static void end_frame(const struct qb_commit *commit)
{
    struct qb_present_buffer *filled = commit->buffer;

    for (struct qb_present_buffer *other = commit->presenter->buffers; other; other = other->next) {
        /* The window may come back to the size of an old buffer. */
        other->stale = qb_extent_equal(other->size, filled->size) ? qb_rect_union(other->stale, damage_bounds(commit))
                                                                  : qb_extent_rect(other->size);
    }
    filled->stale = (struct qb_rect){0};
    filled->last_frame = commit->number;
    commit->presenter->is_zero_copy = filled->image_serial != 0;
}

/* `timeline` is NULL without explicit sync. */
static bool draw_dmabuf(struct qb_swapchain *swapchain, const struct qb_frame *frame, struct qb_dmabuf *target,
                        bool needs_opaque_alpha, struct qb_timeline *timeline)
{
    bool is_drawn = qb_composer_draw_on_gpu(&swapchain->composer, frame, &target->image, needs_opaque_alpha);

    if (is_drawn && timeline) {
        qb_timeline_advance(timeline, frame->fence);
    } else if (is_drawn && qb_has_quirk(QB_QUIRK_NO_IMPLICIT_SYNC)) {
        qb_fence_wait(frame->fence);
    }
    return is_drawn;
}

/* Uses the dma-buf of the acquire, or else lets go of it. Another thread may have resized the surface since. */
static bool fill_dmabuf(struct qb_swapchain *swapchain, struct qb_commit *commit, const struct qb_frame *frame)
{
    struct qb_presenter *presenter = commit->presenter;
    struct qb_present_buffer *buffer = commit->buffer;
    bool needs_opaque_alpha = !presenter->ignores_alpha && !qb_layout_has_alpha(presenter->layout);

    if (buffer && qb_extent_equal(buffer->size, frame->size)) {
        if (draw_dmabuf(swapchain, frame, buffer->dmabuf, needs_opaque_alpha,
                        buffer->timeline.handle ? &buffer->timeline : NULL)) {
            return true;
        }
        qb_presenter_fall_back(presenter, "the driver cannot draw the frame into a dma-buf");
    }
    qb_present_buffer_unref(buffer);
    commit->buffer = NULL;
    return false;
}

/*
 * The server can read a mono frame straight from a mapped image. That pays only if all of the window changes: otherwise
 * the next frame would have to start with a copy of the whole image, in place of a copy of the damage now.
 */
static bool attach_image(struct qb_swapchain *swapchain, struct qb_commit *commit, const struct qb_frame *frame)
{
    if (frame->allows_zero_copy && frame->damage_count == 0 && qb_composer_is_mono(&swapchain->composer, frame) &&
        (commit->buffer = qb_presenter_get_image(commit->presenter, frame->eyes[0]))) {
        qb_fence_wait(frame->fence);
    }
    return commit->buffer != NULL;
}

static bool covers(struct qb_rect outer, struct qb_rect inner)
{
    struct qb_rect both = qb_rect_union(outer, inner);

    return qb_rect_empty(inner) || (both.width == outer.width && both.height == outer.height);
}

/* Draws the damage, and what the buffer has missed of earlier frames. */
static bool fill_memory(struct qb_swapchain *swapchain, struct qb_commit *commit, const struct qb_frame *frame)
{
    commit->buffer = qb_presenter_get_memory(commit->presenter, frame->size);
    if (!commit->buffer) {
        return false;
    }
    const struct qb_pixels *pixels = &commit->buffer->pixels;
    struct qb_composer *composer = &swapchain->composer;
    struct qb_rect stale = commit->buffer->stale;

#ifdef MADV_POPULATE_WRITE
    /* One call costs less than a fault for each page of a new buffer. */
    if (!commit->buffer->last_frame) {
        madvise(pixels->data, (size_t)pixels->stride * (size_t)pixels->height, MADV_POPULATE_WRITE);
    }
#endif
    /* Each piece would cost a GPU a pass and a stall. */
    if (!qb_renderer_get()->software) {
        return qb_composer_draw(composer, frame, pixels, qb_rect_union(stale, damage_bounds(commit)), false);
    }
    if (commit->damage_count > 0 && covers(commit->damage[0], stale)) {
        stale = (struct qb_rect){0};
    }
    bool filled = qb_composer_draw(composer, frame, pixels, stale, false);
    for (int i = 0; filled && i < commit->damage_count; i++) {
        filled =
            covers(stale, commit->damage[i]) || qb_composer_draw(composer, frame, pixels, commit->damage[i], false);
    }
    return filled;
}

static bool is_lossless_copy(const struct qb_swapchain *swapchain, const struct qb_present_buffer *buffer,
                             const struct qb_frame *frame)
{
    const struct qb_format_info *format = &qb_image_formats[frame->eyes[0]->shape.format];
    enum qb_layout layout = buffer->pixels.layout;

    return !buffer->dmabuf && !buffer->image_serial && frame->cause != QB_CAUSE_SUB_BUFFER &&
           qb_composer_is_mono(&swapchain->composer, frame) && format->type == GL_UNSIGNED_BYTE &&
           (qb_layout_has_alpha(layout) ||
            (format->opaque && (layout == QB_LAYOUT_RGBX8 || layout == QB_LAYOUT_BGRX8)));
}

struct qb_present_buffer *qb_swapchain_fill(struct qb_swapchain *swapchain, struct qb_commit *commit,
                                            const struct qb_frame *frame)
{
    if (!commit->presenter || commit->status != EGL_SUCCESS) {
        return NULL;
    }
    swapchain->composer.stereo = commit->stereo;

    pthread_mutex_lock(&swapchain->lock);
    begin_frame(swapchain, commit, frame);
    bool filled = fill_dmabuf(swapchain, commit, frame) || attach_image(swapchain, commit, frame) ||
                  fill_memory(swapchain, commit, frame);
    if (filled) {
        end_frame(commit);
    } else {
        commit->status = EGL_BAD_ALLOC;
    }
    pthread_mutex_unlock(&swapchain->lock);
    return filled && is_lossless_copy(swapchain, commit->buffer, frame) ? qb_present_buffer_ref(commit->buffer) : NULL;
}

/*
 * Waits for the GPU to finish the frame before this one. So a program neither runs far ahead of the GPU, nor waits for
 * the frame that it has just sent. The fence is made in the thread's context, which has been flushed.
 */
static void throttle_gpu(struct qb_swapchain *swapchain)
{
    struct qb_fence fence = {0};

    if (qb_egl.GetCurrentContext() == EGL_NO_CONTEXT || !qb_fence_advance(&fence)) {
        return;
    }
    pthread_mutex_lock(&swapchain->lock);
    struct qb_fence previous = swapchain->fence;

    swapchain->fence = fence;
    pthread_mutex_unlock(&swapchain->lock);
    qb_fence_wait(&previous);
}

/* With the lock held. */
static void send_frame(struct qb_swapchain *swapchain, struct qb_commit *commit)
{
    struct qb_presenter *presenter = commit->presenter;

    commit->swap_count = swapchain->swap_count + 1;
    commit->status = presenter->ops->present(presenter, commit);
    swapchain->swap_count += commit->is_swap;
    if (commit->status == EGL_SUCCESS && !qb_commit_is_overtaken(commit)) {
        swapchain->sent = commit->number;
    }
    qb_presenter_trim(presenter, commit->buffer);
    if (commit->is_repeat) {
        presenter->ops->finish(presenter);
        commit->must_repeat |= swapchain->acquired != commit->ticket;
        swapchain->is_mixed |= commit->must_repeat;
    } else {
        swapchain->idle_from = qb_milliseconds() + IDLE_MS;
    }
}

EGLint qb_swapchain_present(struct qb_swapchain *swapchain, struct qb_commit *commit, int interval)
{
    bool is_on_gpu = commit->status == EGL_SUCCESS && commit->buffer && commit->buffer->dmabuf;

    /* On a virtual clock, a frame takes no real time. */
    commit->interval = qb_settings_get()->deterministic ? 0 : interval;
    if (commit->target_msc && !commit->is_swap) { /* the program draws to the front buffers */
        qb_swapchain_wait_for_msc(swapchain, commit->target_msc, &(struct qb_counters){0});
        commit->target_msc = commit->interval = 0;
    }
    pthread_mutex_lock(&swapchain->lock);
    if (commit->presenter && commit->status == EGL_SUCCESS) {
        send_frame(swapchain, commit);
    }
    end_commit(swapchain, commit);
    pthread_mutex_unlock(&swapchain->lock);
    if (is_on_gpu) {
        throttle_gpu(swapchain);
    }
    return commit->status;
}

static void finish(struct qb_swapchain *swapchain, bool always)
{
    pthread_mutex_lock(&swapchain->lock);
    struct qb_presenter *presenter = ref_presenter(swapchain);
    uint64_t sent = swapchain->sent;

    if (presenter && (always || swapchain->finished != sent)) {
        presenter->ops->finish(presenter);
        swapchain->finished = sent;
    }
    unref_presenter(swapchain, presenter);
    pthread_mutex_unlock(&swapchain->lock);
}

void qb_swapchain_finish(struct qb_swapchain *swapchain)
{
    finish(swapchain, false);
}

/* On Wayland the first is a round trip, and on X11 the second. */
void qb_swapchain_round_trip(struct qb_swapchain *swapchain)
{
    finish(swapchain, true);
    qb_swapchain_update_size(swapchain, true);
}

bool qb_swapchain_is_busy(struct qb_swapchain *swapchain, const struct qb_image *image)
{
    if (swapchain->is_offscreen || !image->pixels.data) {
        return false;
    }
    pthread_mutex_lock(&swapchain->lock);
    const struct qb_present_buffer *buffer =
        swapchain->presenter ? qb_presenter_find_image(swapchain->presenter, image) : NULL;
    bool is_busy = buffer && !qb_present_buffer_is_idle(buffer);

    pthread_mutex_unlock(&swapchain->lock);
    return is_busy;
}

bool qb_swapchain_compose(struct qb_swapchain *swapchain, const struct qb_frame *frame, const struct qb_pixels *target)
{
    struct qb_stereo stereo = qb_settings_stereo();

    stereo.screen_x = swapchain->composer.stereo.screen_x;
    stereo.screen_y = swapchain->composer.stereo.screen_y;
    swapchain->composer.stereo = stereo;
    return qb_composer_draw(&swapchain->composer, frame, target, qb_extent_rect(frame->size), true);
}

bool qb_swapchain_compose_dmabuf(struct qb_swapchain *swapchain, const struct qb_frame *frame, struct qb_dmabuf *target)
{
    return draw_dmabuf(swapchain, frame, target, false, NULL);
}

/* The presenter is let go of between the steps of a long wait, so that it can be replaced. */
EGLint qb_swapchain_wait_for_msc(struct qb_swapchain *swapchain, int64_t target, struct qb_counters *counters)
{
    EGLint status = EGL_SUCCESS;
    int pending = 0;

    *counters = (struct qb_counters){0};
    for (bool done = qb_frame_clock_reach(target, &counters->ust, &counters->msc); !done;) {
        pthread_mutex_lock(&swapchain->lock);
        struct qb_presenter *presenter = ref_presenter(swapchain);

        status = presenter && presenter->ops->wait_for_msc
                     ? presenter->ops->wait_for_msc(presenter, (uint64_t)target, counters)
                     : EGL_BAD_NATIVE_WINDOW;
        pending = presenter ? presenter->pending_swaps : 0;
        unref_presenter(swapchain, presenter);
        pthread_mutex_unlock(&swapchain->lock);
        done = status != EGL_SUCCESS || counters->msc >= target;
    }
    pthread_mutex_lock(&swapchain->lock);
    counters->swaps_sent = swapchain->swap_count;
    counters->sbc = swapchain->swap_count - pending;
    pthread_mutex_unlock(&swapchain->lock);
    return status;
}

/* The pixels come through an idle buffer of the whole pixmap's size, so that every area can use the same one. */
static EGLint fetch(struct qb_presenter *presenter, struct qb_extent size, struct qb_rect area,
                    struct qb_pixels *pixels)
{
    EGLint status = presenter->ops->wait_for_release(presenter, size);
    struct qb_present_buffer *buffer = status == EGL_SUCCESS ? qb_presenter_get_memory(presenter, size) : NULL;
    struct qb_pixels native;

    if (!buffer) {
        return status == EGL_SUCCESS ? EGL_BAD_ALLOC : status;
    }
    buffer->stale = qb_extent_rect(size);
    status = qb_presenter_import(presenter, buffer) ? presenter->ops->fetch(presenter, area, buffer, &native)
                                                    : EGL_BAD_ALLOC;
    if (status == EGL_SUCCESS) {
        *pixels = (struct qb_pixels){malloc((size_t)area.width * (size_t)area.height * 4), (ptrdiff_t)area.width * 4,
                                     area.width, area.height,
                                     qb_layout_has_alpha(native.layout) ? QB_LAYOUT_RGBA8 : QB_LAYOUT_RGBX8};
        status = pixels->data ? EGL_SUCCESS : EGL_BAD_ALLOC;
    }
    if (status == EGL_SUCCESS) {
        qb_pixels_copy(pixels, &native);
    }
    qb_present_buffer_unref(buffer);
    return status;
}

EGLint qb_swapchain_fetch(struct qb_swapchain *swapchain, struct qb_rect area, struct qb_pixels *pixels)
{
    pthread_mutex_lock(&swapchain->lock);
    struct qb_presenter *presenter = ref_presenter(swapchain);
    EGLint status = presenter ? fetch(presenter, qb_swapchain_size(swapchain), area, pixels) : EGL_BAD_NATIVE_WINDOW;

    unref_presenter(swapchain, presenter);
    pthread_mutex_unlock(&swapchain->lock);
    return status;
}

enum vblank_mode { NEVER, DEFAULT_0, DEFAULT_1, ALWAYS, UNSET };

static enum vblank_mode vblank_mode = UNSET;

static void read_vblank_mode(void)
{
    const char *text = getenv("vblank_mode");

    if (text && text[0] >= '0' && text[0] <= '3' && text[1] == '\0') {
        vblank_mode = (enum vblank_mode)(text[0] - '0');
        qb_log("vblank_mode=%s applies to swap intervals", text);
    } else if (text && text[0]) {
        qb_info("vblank_mode is ignored: it must be 0, 1, 2 or 3");
    }
}

int qb_swap_interval(int asked)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;

    pthread_once(&once, read_vblank_mode);
    switch (vblank_mode) {
    case NEVER:
        return 0;
    case DEFAULT_0:
        return asked == QB_INTERVAL_UNSET ? 0 : asked;
    case DEFAULT_1:
        return asked == QB_INTERVAL_UNSET ? 1 : asked;
    case ALWAYS:
        return qb_max(asked, 1);
    default:
        return asked;
    }
}
