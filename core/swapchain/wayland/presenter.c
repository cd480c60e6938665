#include "core/swapchain/wayland/presenter.h"

#include "core/base/clock.h"
#include "core/swapchain/wayland/queue.h"

#include <stdlib.h>

enum {
    /* All the waits of one swap end by then: a hidden window gets no frame callbacks, and a compositor may stall. */
    PATIENCE_MS = 200,
    /* For eglWaitClient, and before --exit-after ends the program. */
    ROUNDTRIP_MS = 2000,
    /*
     * While the compositor holds this many buffers, frames are kept back. That bounds the memory, and also the
     * requests that wait for a stalled compositor: libwayland gives up the connection when its socket is full.
     */
    MAX_BUSY = 4,
};

struct presenter {
    struct qb_presenter base;
    struct wayland_native native;
    struct wayland_queue queue;
    struct wl_surface *surface; /* wrappers, on the queue */
    struct wl_shm *shm;
    struct wayland_buffers buffers;
    struct wayland_buffer *canvas; /* the one acquired last */
    bool kept_back;                /* the present buffer holds a frame that the compositor has not been given */
    bool damage_lost;              /* the compositor's picture differs by more than the next frame's damage */

    struct wl_callback *frame; /* until the compositor wants another frame */
    int64_t frame_deadline;
    unsigned missed_frames; /* in a row */
};

static EGLint status(const struct presenter *presenter)
{
    return wayland_queue_alive(&presenter->queue) ? EGL_SUCCESS : EGL_BAD_NATIVE_WINDOW;
}

static EGLint get_size(struct qb_presenter *base, bool exact, int *width, int *height)
{
    struct presenter *presenter = (struct presenter *)base;

    (void)exact;
    return wayland_native_size(&presenter->native, width, height) ? status(presenter) : EGL_BAD_NATIVE_WINDOW;
}

/* The buffer to fill, if there is no reason to wait for a better one. Running further ahead only costs memory. */
static struct wayland_buffer *ready_buffer(struct presenter *presenter, int width, int height)
{
    bool running_ahead = wayland_buffers_busy_count(&presenter->buffers) > 1 && !presenter->kept_back;

    return running_ahead ? NULL : wayland_buffers_find(&presenter->buffers, width, height);
}

/* Releases may be on their way. Once the compositor has caught up with our commits, it has sent all that it will. */
static void await_release(struct presenter *presenter, int width, int height)
{
    struct wayland_queue *queue = &presenter->queue;
    int64_t deadline = qb_milliseconds() + PATIENCE_MS;

    wayland_queue_dispatch(queue, 0);

    /* An older round trip says nothing about the last commit. They cannot pile up, as commits stop at MAX_BUSY. */
    if (!ready_buffer(presenter, width, height) && !presenter->kept_back) {
        wayland_callback_cancel(&queue->sync);
        wayland_queue_start_sync(queue);
    }
    while (!ready_buffer(presenter, width, height) &&
           (queue->sync || wayland_buffers_busy_count(&presenter->buffers) >= MAX_BUSY) &&
           wayland_queue_dispatch(queue, deadline)) {
    }
}

static EGLint acquire(struct qb_presenter *base, int width, int height, bool anchored, struct qb_present_buffer *canvas)
{
    struct presenter *presenter = (struct presenter *)base;

    (void)anchored;
    if (wayland_buffers_busy_count(&presenter->buffers) > 0) {
        await_release(presenter, width, height);
    }
    if (status(presenter) != EGL_SUCCESS) {
        return EGL_BAD_NATIVE_WINDOW;
    }
    struct wayland_buffer *buffer = wayland_buffers_find(&presenter->buffers, width, height);
    buffer = buffer ? buffer : wayland_buffers_add(&presenter->buffers, width, height);
    if (!buffer) {
        return EGL_BAD_ALLOC;
    }
    if (!presenter->canvas || presenter->canvas->pixels.width != width || presenter->canvas->pixels.height != height) {
        presenter->damage_lost = true;
    }
    wayland_buffers_trim(&presenter->buffers, buffer);
    presenter->canvas = buffer;
    presenter->kept_back = false;
    *canvas = (struct qb_present_buffer){.pixels = buffer->pixels, .stale = buffer->stale};

    /* The core may begin to write, and then fail. */
    buffer->stale = (struct qb_rect){0, 0, width, height};
    return EGL_SUCCESS;
}

/*
 * A hidden window's callback stays pending, since each new one would be piled up in the compositor. In case it has
 * been lost instead, it is replaced after 1, 2, 4, 8... swaps.
 */
static void await_frame(struct presenter *presenter)
{
    while (presenter->frame && wayland_queue_dispatch(&presenter->queue, presenter->frame_deadline)) {
    }
    presenter->missed_frames = presenter->frame ? presenter->missed_frames + 1 : 0;
    if ((presenter->missed_frames & (presenter->missed_frames - 1)) == 0) {
        wayland_callback_cancel(&presenter->frame);
    }
    presenter->frame_deadline = qb_milliseconds() + PATIENCE_MS;
}

static struct qb_rect damage_bounds(const struct qb_present_info *info)
{
    struct qb_rect bounds = {0};

    for (int i = 0; i < info->damage_count; i++) {
        bounds = qb_rect_union(bounds, info->damage[i]);
    }
    return bounds;
}

/* wl_surface.damage counts in the surface's coordinates, and only the program knows its scale and transform. */
static void send_damage(struct presenter *presenter, const struct qb_present_info *info)
{
    if (presenter->damage_lost || wl_surface_get_version(presenter->surface) < WL_SURFACE_DAMAGE_BUFFER_SINCE_VERSION) {
        wl_surface_damage(presenter->surface, 0, 0, INT32_MAX, INT32_MAX);
        presenter->damage_lost = false;
        return;
    }
    for (int i = 0; i < info->damage_count; i++) {
        const struct qb_rect *rect = &info->damage[i];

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

static EGLint commit(struct presenter *presenter, const struct qb_present_info *info)
{
    struct wayland_buffer *buffer = presenter->canvas;
    struct wayland_geometry geometry = {.width = buffer->pixels.width, .height = buffer->pixels.height};

    if (status(presenter) != EGL_SUCCESS) {
        return EGL_BAD_NATIVE_WINDOW;
    }
    presenter->kept_back = wayland_buffers_busy_count(&presenter->buffers) >= MAX_BUSY;
    if (presenter->kept_back || !wayland_buffers_share(&presenter->buffers, buffer, presenter->shm)) {
        presenter->damage_lost = true;
        return presenter->kept_back ? EGL_SUCCESS : EGL_BAD_ALLOC;
    }
    if (!wayland_native_begin_attach(&presenter->native, &geometry)) {
        return EGL_BAD_NATIVE_WINDOW;
    }
    if (info->interval != 0 && !presenter->frame) {
        wayland_callback_watch(&presenter->frame, wl_surface_frame(presenter->surface));
    }
    attach(presenter->surface, buffer->proxy, geometry.dx, geometry.dy);
    send_damage(presenter, info);
    wl_surface_commit(presenter->surface);
    wayland_native_end_attach(&presenter->native);
    buffer->busy = true;
    wayland_queue_flush(&presenter->queue);
    return status(presenter);
}

static EGLint show(struct qb_presenter *base, const struct qb_present_info *info)
{
    struct presenter *presenter = (struct presenter *)base;

    wayland_buffers_filled(&presenter->buffers, presenter->canvas, damage_bounds(info));
    if (info->interval != 0) {
        await_frame(presenter);
    }
    return commit(presenter, info);
}

static void wait_for_compositor(struct qb_presenter *base)
{
    struct presenter *presenter = (struct presenter *)base;
    int64_t deadline = qb_milliseconds() + ROUNDTRIP_MS;

    if (wayland_queue_roundtrip(&presenter->queue, deadline) && presenter->kept_back) {
        commit(presenter, &(struct qb_present_info){0});
        wayland_queue_roundtrip(&presenter->queue, deadline);
    }
}

static void destroy(struct qb_presenter *base)
{
    struct presenter *presenter = (struct presenter *)base;

    wayland_native_finish(&presenter->native);
    wayland_callback_cancel(&presenter->frame);
    wayland_buffers_finish(&presenter->buffers);
    if (presenter->surface) {
        wl_proxy_wrapper_destroy(presenter->surface);
    }
    if (presenter->shm) {
        wl_proxy_wrapper_destroy(presenter->shm);
    }
    wayland_queue_finish(&presenter->queue);
    free(presenter);
}

static const struct qb_presenter_ops ops = {
    .get_size = get_size,
    .acquire = acquire,
    .present = show,
    .wait = wait_for_compositor,
    .destroy = destroy,
    .resizes_between_frames = true,
};

/*
 * libwayland aborts on a proxy that joins another connection's queue, and has no call that tells before 1.23. The
 * fourth word of a proxy is its connection; `own` shows whether that still holds.
 */
static bool is_foreign(const void *proxy, const void *own, const struct wl_display *display)
{
    return ((void *const *)own)[3] == display && ((void *const *)proxy)[3] != display;
}

static EGLint join_queue(struct presenter *presenter, struct wl_display *display, struct wl_shm *shm,
                         struct wl_surface *surface)
{
    if (is_foreign(surface, shm, display)) {
        return EGL_BAD_NATIVE_WINDOW;
    }
    if (!wayland_queue_init(&presenter->queue, display)) {
        return EGL_BAD_ALLOC;
    }
    presenter->surface = wayland_queue_wrap(&presenter->queue, surface);
    presenter->shm = wayland_queue_wrap(&presenter->queue, shm);
    return presenter->surface && presenter->shm ? status(presenter) : EGL_BAD_ALLOC;
}

EGLint wayland_presenter_create(struct wl_display *display, struct wl_shm *shm, enum wl_shm_format format,
                                struct wl_egl_window *window, struct qb_presenter **result)
{
    struct presenter *presenter = calloc(1, sizeof(*presenter));
    struct wl_surface *surface = NULL;

    if (!presenter) {
        return EGL_BAD_ALLOC;
    }
    presenter->base.ops = &ops;
    wayland_buffers_init(&presenter->buffers, format);

    EGLint error = wayland_native_init(&presenter->native, window, &surface);
    if (error == EGL_SUCCESS) {
        error = join_queue(presenter, display, shm, surface);
    }
    if (error != EGL_SUCCESS) {
        destroy(&presenter->base);
        return error;
    }
    *result = &presenter->base;
    return EGL_SUCCESS;
}
