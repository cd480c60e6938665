#include "core/swapchain/swapchain.h"

#include "core/base/clock.h"
#include "core/settings/frame_clock.h"
#include "core/settings/log.h"
#include "core/settings/settings.h"
#include "core/swapchain/fill.h"

#include <stdlib.h>

enum {
    /* How long other threads' frames are waited for. They may need Xlib's display lock, which this thread may hold. */
    PATIENCE_MS = 1500,
    /* A window that has had no frame for this long counts as idle, and its last frame as shown. */
    IDLE_MS = 50,
};

struct qb_swapchain {
    bool is_offscreen;
    struct qb_move_handler move_handler;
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
    struct qb_fence fence; /* behind the rendering of the last frame, if that went in a dma-buf */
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

void qb_swapchain_close(struct qb_swapchain *swapchain)
{
    pthread_mutex_lock(&swapchain->lock);
    struct qb_fence last = swapchain->fence;

    swapchain->fence = (struct qb_fence){0};
    swapchain->sent = UINT64_MAX; /* so a frame that is being presented again counts as overtaken */
    pthread_mutex_unlock(&swapchain->lock);
    qb_swapchain_set_presenter(swapchain, NULL);
    qb_fence_wait(&last);
    qb_composer_finish(&swapchain->composer);
}

void qb_swapchain_free(struct qb_swapchain *swapchain)
{
    free(swapchain);
}

void qb_swapchain_destroy(struct qb_swapchain *swapchain)
{
    qb_swapchain_close(swapchain);
    qb_swapchain_free(swapchain);
}

void qb_swapchain_on_move(struct qb_swapchain *swapchain, struct qb_move_handler handler)
{
    swapchain->move_handler = handler;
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
static void acquire(struct qb_swapchain *swapchain, struct qb_commit *commit, const struct qb_outlook *outlook)
{
    struct qb_presenter *presenter = commit->presenter;

    commit->last_sent = &swapchain->sent;
    commit->ticket = ++swapchain->acquired;
    commit->stereo = qb_settings_stereo();
    commit->status = presenter                 ? presenter->ops->wait_for_release(presenter, outlook->size)
                     : swapchain->is_offscreen ? EGL_SUCCESS
                                               : EGL_BAD_NATIVE_WINDOW;
    if (!presenter || commit->status != EGL_SUCCESS) {
        return;
    }
    commit->buffer = qb_presenter_get_dmabuf(presenter, outlook->size, outlook->dmabuf);
    if (outlook->is_stereo && qb_stereo_is_anchored(commit->stereo.mode) && presenter->ops->locate) {
        presenter->ops->locate(presenter, &commit->stereo);
        if (swapchain->presenter) {
            presenter->ops->watch_moves(swapchain->presenter, swapchain->move_handler);
        }
    }
}

void qb_swapchain_acquire(struct qb_swapchain *swapchain, struct qb_commit *commit, const struct qb_outlook *outlook)
{
    pthread_mutex_lock(&swapchain->lock);
    *commit = (struct qb_commit){.presenter = ref_presenter(swapchain), .target_msc = swapchain->target_msc};
    swapchain->target_msc = 0;
    acquire(swapchain, commit, outlook);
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
        commit->presenter = swapchain->presenter->ops->open_aside(swapchain->presenter);
    }
    bool is_needed = commit->presenter != NULL;

    if (is_needed) {
        uint64_t ended = swapchain->ended;

        acquire(swapchain, commit, &(struct qb_outlook){size, .is_stereo = true});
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

/*
 * Numbers the frame and finds its damage. The program's rectangles serve only where they mean the same on the screen,
 * and if the frame before is there: one that has not been sent yet may be overtaken.
 */
static void begin_frame(struct qb_swapchain *swapchain, struct qb_commit *commit, const struct qb_frame *frame)
{
    struct qb_presenter *presenter = commit->presenter;
    bool is_stereo = frame->eyes[1] != NULL;
    bool is_rearranged = is_stereo && qb_stereo_rearranges(&commit->stereo);
    bool changes_looks =
        swapchain->filled && (is_stereo != swapchain->shows_two_eyes || is_outdated(swapchain, &commit->stereo));
    bool follows_swap = presenter->last_swap && presenter->last_swap == swapchain->filled &&
                        qb_extent_equal(frame->size, presenter->last_size);

    commit->is_swap = frame->cause == QB_CAUSE_SWAP;
    qb_fill_note_damage(commit, frame,
                        frame->damage_count == 0 || is_rearranged || changes_looks || commit->target_msc ||
                            swapchain->sent != swapchain->filled || (commit->is_swap && !follows_swap));
    commit->number = ++swapchain->filled;
    presenter->last_swap = commit->is_swap ? commit->number : 0;
    presenter->last_size = frame->size;
    swapchain->shown = commit->stereo;
    swapchain->shows_two_eyes = is_stereo;
    swapchain->is_mixed = false;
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
    commit->status = qb_fill(&swapchain->composer, commit, frame) ? EGL_SUCCESS : EGL_BAD_ALLOC;
    pthread_mutex_unlock(&swapchain->lock);
    return commit->status == EGL_SUCCESS && qb_fill_is_lossless_copy(&swapchain->composer, commit->buffer, frame)
               ? qb_present_buffer_ref(commit->buffer)
               : NULL;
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
    struct qb_fence previous = swapchain->fence;

    swapchain->fence = commit->fence;
    pthread_mutex_unlock(&swapchain->lock);
    /* So a program neither runs far ahead of the GPU, nor waits for the frame that it has just sent. */
    qb_fence_wait(&previous);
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

struct qb_image *qb_swapchain_create_image(struct qb_swapchain *swapchain, const struct qb_image_shape *shape,
                                           const struct qb_image *spare)
{
    pthread_mutex_lock(&swapchain->lock);
    struct qb_image *image =
        swapchain->presenter ? qb_presenter_create_image(swapchain->presenter, shape, spare) : NULL;

    pthread_mutex_unlock(&swapchain->lock);
    return image;
}

bool qb_swapchain_is_busy(struct qb_swapchain *swapchain, const struct qb_image *image)
{
    if (swapchain->is_offscreen || (!image->pixels.data && !image->dmabuf)) {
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
    return qb_fill_dmabuf(&swapchain->composer, frame, target, false, NULL);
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
