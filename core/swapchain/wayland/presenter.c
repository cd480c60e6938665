#include "core/swapchain/wayland/presenter.h"

#include "core/base/clock.h"
#include "core/swapchain/wayland/syncobj.h"
#include "core/swapchain/wayland/transports.h"

#include <stdlib.h>

enum {
    /* All the waits of one swap end by then: a hidden window gets no frame callbacks, and a compositor may stall. */
    PATIENCE_MS = 200,
    /* For eglWaitClient, and before --exit-after ends the program. */
    ROUNDTRIP_MS = 2000,
    /*
     * While the compositor holds this many buffers, commits are deferred. That bounds the memory, and also the
     * requests that wait for a stalled compositor: libwayland gives up the connection when its socket is full.
     */
    MAX_BUSY = 4,
    /* A release through explicit sync does not wake us. */
    LOOK_AGAIN_MS = 2,
    ROW_ALIGNMENT = 64,
};

struct wayland_presenter {
    struct wayland_target target;
    struct wayland_native native;
    struct wl_surface *surface;  /* a wrapper, on the queue */
    struct wl_proxy *sync_state; /* see wayland_syncobj_attach */

    struct qb_present_buffer *deferred; /* holds the last frame, which the compositor has not been given; or NULL */
    bool damage_lost;                   /* the compositor's picture differs by more than the next frame's damage */
    bool has_asked;                     /* a round trip has been started behind the last buffer */
    struct qb_extent committed;         /* of the last buffer that it was given */

    struct wl_callback *frame; /* until the compositor wants another frame */
    int64_t frame_deadline;
    unsigned missed_frames; /* in a row */
};

static struct wayland_presenter *from_base(struct qb_presenter *base)
{
    return (struct wayland_presenter *)base;
}

static EGLint status(const struct wayland_presenter *presenter)
{
    return wayland_queue_alive(&presenter->target.queue) ? EGL_SUCCESS : EGL_BAD_NATIVE_WINDOW;
}

static bool has_events(struct qb_presenter *base)
{
    return from_base(base)->native.is_resized;
}

static bool has_idle_image(const struct qb_presenter *base)
{
    const struct qb_present_buffer *buffer = base->buffers;

    while (buffer && !(buffer->image_serial && qb_present_buffer_is_idle(buffer))) {
        buffer = buffer->next;
    }
    return buffer != NULL;
}

static EGLint get_size(struct qb_presenter *base, bool exact, struct qb_extent *size)
{
    struct wayland_presenter *presenter = from_base(base);

    /* The surface is about to choose an image for its next frame, and the compositor may have released one by now. */
    if (!exact && base->is_zero_copy && qb_presenter_count_busy(base) > 1 && !has_idle_image(base)) {
        wayland_queue_dispatch(&presenter->target.queue, 0);
    }
    return wayland_native_size(&presenter->native, &size->width, &size->height) ? status(presenter)
                                                                                : EGL_BAD_NATIVE_WINDOW;
}

/* Accepts NULL. */
static void defer(struct wayland_presenter *presenter, struct qb_present_buffer *buffer)
{
    qb_present_buffer_unref(presenter->deferred);
    presenter->deferred = qb_present_buffer_ref(buffer);
}

/*
 * Whether there is no reason to wait for a better buffer. Running further ahead only costs memory. A frame that
 * follows a zero-copy one will probably need no buffer of ours.
 */
static bool is_ready(struct qb_presenter *base, struct qb_extent size, bool is_stalled)
{
    int busy = qb_presenter_count_busy(base);

    return busy == 0 || ((busy == 1 || is_stalled) &&
                         (base->is_zero_copy || qb_presenter_find_idle(base, size, base->dmabuf_transport != NULL)));
}

/* An older round trip says nothing about the last commit. They cannot pile up, as commits stop at MAX_BUSY. */
static void ask_for_releases(struct wayland_presenter *presenter)
{
    wayland_callback_cancel(&presenter->target.queue.sync);
    wayland_queue_start_sync(&presenter->target.queue);
    presenter->has_asked = true;
}

/* Releases may be on their way. Once the compositor has caught up with our commits, it has sent all that it will. */
static EGLint wait_for_release(struct qb_presenter *base, struct qb_extent size)
{
    struct wayland_presenter *presenter = from_base(base);
    struct wayland_queue *queue = &presenter->target.queue;
    int64_t deadline = qb_milliseconds() + PATIENCE_MS;
    bool is_stalled = presenter->deferred != NULL;

    defer(presenter, NULL); /* the coming frame takes its place */
    bool will_wait = queue->sync && !is_ready(base, size, is_stalled);

    if (!will_wait && qb_presenter_count_busy(base) > (base->is_zero_copy ? 1 : 0)) {
        wayland_queue_dispatch(queue, 0);
    }
    if (!is_ready(base, size, is_stalled) && !is_stalled && !presenter->has_asked) {
        ask_for_releases(presenter);
    }
    while (!is_ready(base, size, is_stalled) && (queue->sync || qb_presenter_count_busy(base) >= MAX_BUSY) &&
           wayland_queue_alive(queue) && qb_milliseconds() < deadline) {
        wayland_queue_dispatch(queue, base->has_explicit_sync ? qb_milliseconds() + LOOK_AGAIN_MS : deadline);
    }
    return status(presenter);
}

/*
 * A hidden window's callback stays pending, since each new one would be piled up in the compositor. In case it has
 * been lost instead, it is replaced after 1, 2, 4, 8... swaps.
 */
static void throttle(struct wayland_presenter *presenter)
{
    while (presenter->frame && wayland_queue_dispatch(&presenter->target.queue, presenter->frame_deadline)) {
    }
    presenter->missed_frames = presenter->frame ? presenter->missed_frames + 1 : 0;
    if ((presenter->missed_frames & (presenter->missed_frames - 1)) == 0) {
        wayland_callback_cancel(&presenter->frame);
    }
    presenter->frame_deadline = qb_milliseconds() + PATIENCE_MS;
}

/* wl_surface.damage counts in the surface's coordinates, and only the program knows its scale and transform. */
static void send_damage(struct wayland_presenter *presenter, const struct qb_commit *commit)
{
    if (presenter->damage_lost || !qb_extent_equal(commit->buffer->size, presenter->committed) ||
        wl_surface_get_version(presenter->surface) < WL_SURFACE_DAMAGE_BUFFER_SINCE_VERSION) {
        wl_surface_damage(presenter->surface, 0, 0, INT32_MAX, INT32_MAX);
        presenter->damage_lost = false;
        return;
    }
    for (const struct qb_rect *rect = commit->damage; rect < commit->damage + commit->damage_count; rect++) {
        wl_surface_damage_buffer(presenter->surface, rect->x, rect->y, rect->width, rect->height);
    }
}

/* From version 5 on, an offset in the attach request is a protocol error. */
static void attach(struct wl_surface *surface, struct wl_buffer *buffer, int dx, int dy)
{
#ifdef WL_SURFACE_OFFSET_SINCE_VERSION
    if ((dx || dy) && wl_surface_get_version(surface) >= WL_SURFACE_OFFSET_SINCE_VERSION) {
        wl_surface_offset(surface, dx, dy);
        dx = dy = 0;
    }
#endif
    wl_surface_attach(surface, buffer, dx, dy);
}

/*
 * A frame is deferred by committing the old buffer again. That is no choice for a frame of a new size, since the
 * program may have promised the compositor that size for this commit.
 */
static EGLint commit_or_defer(struct wayland_presenter *presenter, const struct qb_commit *commit)
{
    struct wayland_queue *queue = &presenter->target.queue;
    struct qb_present_buffer *buffer = commit->buffer;
    struct wayland_geometry geometry = {.width = buffer->size.width, .height = buffer->size.height};
    bool keeps_size = qb_extent_equal(buffer->size, presenter->committed);
    bool defers = qb_presenter_count_busy(&presenter->target.base) >= (keeps_size ? MAX_BUSY : 2 * MAX_BUSY);

    defer(presenter, defers ? buffer : NULL);
    presenter->damage_lost |= defers;
    if (defers && (!keeps_size || !wayland_queue_has_room(queue))) {
        return EGL_SUCCESS;
    }
    if (!defers && !qb_presenter_import(&presenter->target.base, buffer)) {
        return EGL_BAD_ALLOC;
    }
    if (!wayland_native_begin_attach(&presenter->native, &geometry)) {
        return EGL_BAD_NATIVE_WINDOW;
    }
    if (!defers) {
        if (commit->interval != 0 && !presenter->frame) {
            wayland_callback_watch(&presenter->frame, wl_surface_frame(presenter->surface));
        }
        attach(presenter->surface, buffer->proxy, geometry.dx, geometry.dy);
        wayland_syncobj_attach(presenter->target.globals->syncobj_manager, &presenter->sync_state, presenter->surface,
                               buffer);
        send_damage(presenter, commit);
        buffer->is_busy = true;
        presenter->committed = buffer->size;
    }
    /* Without a buffer too: the program's own frame callback, and its other pending state, wait for this. */
    wl_surface_commit(presenter->surface);
    wayland_native_end_attach(&presenter->native);
    presenter->has_asked &= defers;
    /* The next unthrottled frame is going to need the answer, and the question costs nothing in this write. */
    if (!defers && commit->is_swap && commit->interval == 0 && qb_presenter_count_busy(&presenter->target.base) > 1) {
        ask_for_releases(presenter);
    }
    wayland_queue_flush(queue);
    return status(presenter);
}

static EGLint present(struct qb_presenter *base, const struct qb_commit *commit)
{
    struct wayland_presenter *presenter = from_base(base);

    if (commit->interval != 0) {
        throttle(presenter);
    }
    return status(presenter) != EGL_SUCCESS || qb_commit_is_overtaken(commit) ? status(presenter)
                                                                              : commit_or_defer(presenter, commit);
}

static void finish(struct qb_presenter *base)
{
    struct wayland_presenter *presenter = from_base(base);
    int64_t deadline = qb_milliseconds() + ROUNDTRIP_MS;

    if (wayland_queue_roundtrip(&presenter->target.queue, deadline) && presenter->deferred) {
        commit_or_defer(presenter, &(struct qb_commit){.buffer = presenter->deferred});
        wayland_queue_roundtrip(&presenter->target.queue, deadline);
    }
}

/*
 * libwayland lets any thread use the connection, but a commit of ours takes the program's pending state along. So this
 * keeps off a window that is being resized. And a buffer would be an error on a surface that the program has hidden;
 * only one that is shown gets a frame callback.
 */
static struct qb_presenter *open_aside(struct qb_presenter *base)
{
    struct wayland_presenter *presenter = from_base(base);
    struct wl_callback *frame = NULL;
    int64_t deadline = qb_milliseconds() + ROUNDTRIP_MS;

    if (!wayland_native_begin_commit(&presenter->native, presenter->committed)) {
        return NULL;
    }
    wayland_callback_watch(&frame, wl_surface_frame(presenter->surface));
    wl_surface_commit(presenter->surface);
    wayland_native_end_attach(&presenter->native);

    bool has_asked = frame != NULL;

    base->users++;
    while (frame && wayland_queue_dispatch(&presenter->target.queue, deadline)) {
    }
    bool is_shown = has_asked && !frame && !presenter->native.is_resized;

    wayland_callback_cancel(&frame);
    base->users -= !is_shown;
    return is_shown ? base : NULL;
}

static void destroy(struct qb_presenter *base)
{
    struct wayland_presenter *presenter = from_base(base);

    wayland_native_finish(&presenter->native);
    wayland_callback_cancel(&presenter->frame);
    wayland_syncobj_destroy(presenter->sync_state);
    defer(presenter, NULL);
    qb_presenter_trim(base, NULL);
    wayland_feedback_finish(&presenter->target.feedback);
    if (presenter->surface) {
        wl_proxy_wrapper_destroy(presenter->surface);
    }
    wayland_queue_finish(&presenter->target.queue);
    free(presenter);
}

static const struct qb_presenter_ops ops = {
    .has_events = has_events,
    .get_size = get_size,
    .wait_for_release = wait_for_release,
    .present = present,
    .finish = finish,
    .open_aside = open_aside,
    .destroy = destroy,
};

/* New in libwayland 1.23, so it is NULL with an older one. */
struct wl_display *wl_proxy_get_display(struct wl_proxy *proxy)
    __attribute__((weak)); // NOLINT(readability-redundant-*)

/*
 * libwayland aborts on a proxy that joins another connection's queue. Where it has no call that tells, the fourth word
 * of a proxy is its connection; `own`, which is known to be on `display`, confirms that.
 */
static bool is_foreign(void *proxy, const void *own, const struct wl_display *display)
{
    if (wl_proxy_get_display) {
        return wl_proxy_get_display(proxy) != display;
    }
    return ((void *const *)own)[3] == display && ((void *const *)proxy)[3] != display;
}

static EGLint join_queue(struct wayland_presenter *presenter, struct wl_surface *surface)
{
    struct wayland_target *target = &presenter->target;
    struct wl_display *display = target->globals->queue.display;

    if (is_foreign(surface, target->globals->shm, display)) {
        return EGL_BAD_NATIVE_WINDOW;
    }
    if (!wayland_queue_init(&target->queue, display)) {
        return EGL_BAD_ALLOC;
    }
    target->base.wayland_surface = wl_proxy_get_id((struct wl_proxy *)surface);
    target->queue.sleeper = &target->base;
    presenter->surface = wayland_queue_wrap(&target->queue, surface);
    wayland_feedback_init(&target->feedback, target->globals, &target->queue, surface, &target->base);
    return presenter->surface ? status(presenter) : EGL_BAD_ALLOC;
}

EGLint wayland_presenter_open(const struct wayland_globals *globals, bool opaque, struct wl_egl_window *window,
                              struct qb_presenter **result)
{
    struct wayland_presenter *presenter = calloc(1, sizeof(*presenter));
    struct wl_surface *surface = NULL;

    if (!presenter) {
        return EGL_BAD_ALLOC;
    }
    presenter->target.globals = globals;
    presenter->target.base = (struct qb_presenter){
        .ops = &ops,
        .transports = wayland_transports,
        .resizes_between_frames = true,
        .layout = QB_LAYOUT_BGRA8, /* XRGB8888 ignores its fourth byte, so the alpha can be kept there too */
        .row_alignment = ROW_ALIGNMENT,
        .shares_memory = true,
        .ignores_alpha = opaque,
    };
    EGLint error = wayland_native_init(&presenter->native, window, &surface);

    if (error == EGL_SUCCESS) {
        error = join_queue(presenter, surface);
    }
    if (error != EGL_SUCCESS) {
        destroy(&presenter->target.base);
        return error;
    }
    *result = &presenter->target.base;
    return EGL_SUCCESS;
}
