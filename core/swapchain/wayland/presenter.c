#include "core/swapchain/wayland/presenter.h"

#include "core/base/clock.h"
#include "core/swapchain/path.h"
#include "core/swapchain/wayland/buffers.h"
#include "core/swapchain/wayland/linux_dmabuf.h"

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
    /* The surface has this many images to spare, for the compositor to hold on to. */
    MAX_SUPERSEDED_LOANS = 2,
};

struct presenter {
    struct qb_presenter base;
    struct wayland_native native;
    struct wayland_queue queue;
    struct wl_surface *surface; /* wrappers, on the queue */
    struct wl_shm *shm;
    const struct wayland_globals *globals; /* until the first frame has chosen between the two */
    struct wayland_dmabuf dmabuf;
    struct wayland_buffers buffers;
    struct wayland_buffer *acquired; /* the one acquired last */
    bool kept_back;                  /* that one holds a frame that the compositor has not been given */
    bool has_unsent_loan;            /* that one is an image of the surface, and has not been presented yet */
    bool damage_lost;                /* the compositor's picture differs by more than the next frame's damage */

    struct qb_extent committed; /* of the last buffer that the compositor was given */

    struct wl_callback *frame; /* until the compositor wants another frame */
    int64_t frame_deadline;
    unsigned missed_frames; /* in a row */
};

static EGLint status(const struct presenter *presenter)
{
    return wayland_queue_alive(&presenter->queue) ? EGL_SUCCESS : EGL_BAD_NATIVE_WINDOW;
}

static bool has_events(struct qb_presenter *base)
{
    return wayland_native_is_resized(&((struct presenter *)base)->native);
}

static EGLint get_size(struct qb_presenter *base, struct qb_extent *size)
{
    struct presenter *presenter = (struct presenter *)base;

    return wayland_native_size(&presenter->native, &size->width, &size->height) ? status(presenter)
                                                                                : EGL_BAD_NATIVE_WINDOW;
}

/* The surface is about to choose an image for its next frame, and the compositor may have released one by now. */
static EGLint poll_size(struct qb_presenter *base, struct qb_extent *size)
{
    struct presenter *presenter = (struct presenter *)base;

    if (presenter->acquired && presenter->acquired->lent_serial &&
        wayland_buffers_busy_count(&presenter->buffers) > 1) {
        wayland_queue_dispatch(&presenter->queue, 0);
    }
    return get_size(base, size);
}

/* Whether there is no reason to wait for a better buffer. Running further ahead only costs memory. */
static bool is_ready(struct presenter *presenter, struct qb_extent size, bool for_loan)
{
    bool running_ahead = wayland_buffers_busy_count(&presenter->buffers) > 1 && !presenter->kept_back;

    return !running_ahead && (for_loan || wayland_buffers_find(&presenter->buffers, size.width, size.height));
}

/* Releases may be on their way. Once the compositor has caught up with our commits, it has sent all that it will. */
static void wait_for_buffer(struct qb_presenter *base, struct qb_extent size, bool for_loan)
{
    struct presenter *presenter = (struct presenter *)base;
    struct wayland_queue *queue = &presenter->queue;
    int64_t deadline = qb_milliseconds() + PATIENCE_MS;

    if (wayland_buffers_busy_count(&presenter->buffers) == 0) {
        return;
    }
    wayland_queue_dispatch(queue, 0);

    /* An older round trip says nothing about the last commit. They cannot pile up, as commits stop at MAX_BUSY. */
    if (!is_ready(presenter, size, for_loan) && !presenter->kept_back) {
        wayland_callback_cancel(&queue->sync);
        wayland_queue_start_sync(queue);
    }
    while (!is_ready(presenter, size, for_loan) &&
           (queue->sync || wayland_buffers_busy_count(&presenter->buffers) >= MAX_BUSY) &&
           wayland_queue_dispatch(queue, deadline)) {
    }
}

static void choose_transport(struct presenter *presenter)
{
    if (presenter->globals) {
        const char *obstacle = wayland_dmabuf_init(&presenter->dmabuf, presenter->globals, &presenter->queue,
                                                   presenter->buffers.format == WL_SHM_FORMAT_XRGB8888);

        presenter->globals = NULL;
        presenter->buffers.are_dmabufs = !obstacle;
        qb_path_note(obstacle ? "shm" : "linux-dmabuf", obstacle);
    }
}

static struct wayland_buffer *fall_back(struct presenter *presenter, const char *obstacle)
{
    presenter->buffers.are_dmabufs = false;
    qb_path_note("shm", obstacle);
    return NULL;
}

/* NULL, and from then on none, if the driver or the compositor refuses. */
static struct wayland_buffer *get_dmabuf(struct presenter *presenter, const struct qb_buffer_request *request)
{
    struct wayland_buffer *buffer =
        wayland_buffers_find(&presenter->buffers, request->size.width, request->size.height);

    if (request->dmabuf_obstacle || buffer) {
        return request->dmabuf_obstacle ? fall_back(presenter, request->dmabuf_obstacle) : buffer;
    }
    struct qb_dmabuf *dmabuf = qb_dmabuf_create(request->size, &presenter->dmabuf.format);
    if (!dmabuf) {
        return fall_back(presenter, "the driver cannot make a buffer that the compositor takes");
    }
    struct wl_buffer *proxy = wayland_dmabuf_share(&presenter->dmabuf, &presenter->queue, dmabuf);
    if (!proxy) {
        qb_dmabuf_destroy(dmabuf);
        return fall_back(presenter, "the compositor refuses the buffer");
    }
    buffer = wayland_buffers_add_dmabuf(&presenter->buffers, dmabuf, proxy);
    return buffer ? buffer : fall_back(presenter, "out of memory");
}

static void choose_buffer(struct presenter *presenter, struct wayland_buffer *buffer)
{
    const struct qb_pixels *last = presenter->acquired ? &presenter->acquired->pixels : NULL;

    if (!last || last->width != buffer->pixels.width || last->height != buffer->pixels.height) {
        presenter->damage_lost = true;
    }
    wayland_buffers_trim(&presenter->buffers, buffer);
    presenter->acquired = buffer;
    presenter->kept_back = false;
}

static enum qb_loan_answer borrow(struct qb_presenter *base, const struct qb_image *image, bool is_last_offer)
{
    struct presenter *presenter = (struct presenter *)base;
    struct wayland_buffer *buffer = wayland_buffers_find_lent(&presenter->buffers, image->serial);
    int busy = wayland_buffers_busy_count(&presenter->buffers);

    if (status(presenter) != EGL_SUCCESS || busy > MAX_SUPERSEDED_LOANS || (buffer && buffer->busy)) {
        return QB_LOAN_REFUSED;
    }
    choose_transport(presenter);
    buffer = buffer ? buffer : wayland_buffers_add_lent(&presenter->buffers, image, presenter->shm);
    if (!buffer || (busy > 1 && !is_last_offer)) {
        return buffer ? QB_LOAN_LATER : QB_LOAN_REFUSED;
    }
    choose_buffer(presenter, buffer);
    presenter->has_unsent_loan = true;
    return QB_LOAN_TAKEN;
}

static bool is_reading(struct qb_presenter *base, uint64_t serial)
{
    struct presenter *presenter = (struct presenter *)base;
    const struct wayland_buffer *buffer = wayland_buffers_find_lent(&presenter->buffers, serial);

    return buffer && (buffer->busy || (buffer == presenter->acquired && presenter->has_unsent_loan));
}

static EGLint acquire(struct qb_presenter *base, const struct qb_buffer_request *request,
                      struct qb_present_buffer *result)
{
    struct presenter *presenter = (struct presenter *)base;
    int width = request->size.width;
    int height = request->size.height;

    if (status(presenter) != EGL_SUCCESS) {
        return EGL_BAD_NATIVE_WINDOW;
    }
    choose_transport(presenter);

    struct wayland_buffer *buffer = presenter->buffers.are_dmabufs ? get_dmabuf(presenter, request) : NULL;
    buffer = buffer ? buffer : wayland_buffers_find(&presenter->buffers, width, height);
    buffer = buffer ? buffer : wayland_buffers_add(&presenter->buffers, width, height);
    if (!buffer) {
        return EGL_BAD_ALLOC;
    }
    choose_buffer(presenter, buffer);
    *result = (struct qb_present_buffer){
        .image = buffer->dmabuf ? &buffer->dmabuf->image : NULL, .pixels = buffer->pixels, .stale = buffer->stale};

    /* The core may begin to write, and then fail. */
    buffer->stale = (struct qb_rect){0, 0, width, height};
    return EGL_SUCCESS;
}

/*
 * A hidden window's callback stays pending, since each new one would be piled up in the compositor. In case it has
 * been lost instead, it is replaced after 1, 2, 4, 8... swaps.
 */
static void throttle(struct qb_presenter *base, int interval)
{
    struct presenter *presenter = (struct presenter *)base;

    if (interval == 0) {
        return;
    }
    while (presenter->frame && wayland_queue_dispatch(&presenter->queue, presenter->frame_deadline)) {
    }
    presenter->missed_frames = presenter->frame ? presenter->missed_frames + 1 : 0;
    if ((presenter->missed_frames & (presenter->missed_frames - 1)) == 0) {
        wayland_callback_cancel(&presenter->frame);
    }
    presenter->frame_deadline = qb_milliseconds() + PATIENCE_MS;
}

/* wl_surface.damage counts in the surface's coordinates, and only the program knows its scale and transform. */
static void send_damage(struct presenter *presenter, const struct qb_damage *damage)
{
    if (presenter->damage_lost || wl_surface_get_version(presenter->surface) < WL_SURFACE_DAMAGE_BUFFER_SINCE_VERSION) {
        wl_surface_damage(presenter->surface, 0, 0, INT32_MAX, INT32_MAX);
        presenter->damage_lost = false;
        return;
    }
    for (int i = 0; i < damage->count; i++) {
        const struct qb_rect *rect = &damage->rects[i];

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
 * A frame is kept back by committing the old buffer again. That is no choice for a frame of a new size, since the
 * program may have promised the compositor that size for this commit.
 */
static bool must_keep_back(const struct presenter *presenter, struct qb_extent size)
{
    return wayland_buffers_busy_count(&presenter->buffers) >=
           (qb_extent_equal(size, presenter->committed) ? MAX_BUSY : 2 * MAX_BUSY);
}

static EGLint commit(struct presenter *presenter, const struct qb_damage *damage, int interval)
{
    struct wayland_buffer *buffer = presenter->acquired;
    struct qb_extent size = {buffer->pixels.width, buffer->pixels.height};
    struct wayland_geometry geometry = {.width = size.width, .height = size.height};

    if (status(presenter) != EGL_SUCCESS) {
        return EGL_BAD_NATIVE_WINDOW;
    }
    presenter->kept_back = must_keep_back(presenter, size);
    presenter->damage_lost |= presenter->kept_back;
    if (presenter->kept_back &&
        (!qb_extent_equal(size, presenter->committed) || !wayland_queue_has_room(&presenter->queue))) {
        return EGL_SUCCESS;
    }
    if (!presenter->kept_back && !wayland_buffers_share(&presenter->buffers, buffer, presenter->shm)) {
        presenter->damage_lost = true;
        return EGL_BAD_ALLOC;
    }
    if (!wayland_native_begin_attach(&presenter->native, &geometry)) {
        return EGL_BAD_NATIVE_WINDOW;
    }
    if (!presenter->kept_back) {
        if (interval != 0 && !presenter->frame) {
            wayland_callback_watch(&presenter->frame, wl_surface_frame(presenter->surface));
        }
        attach(presenter->surface, buffer->proxy, geometry.dx, geometry.dy);
        send_damage(presenter, damage);
        buffer->busy = true;
        presenter->committed = size;
    }
    /* Without a buffer too: the program's own frame callback, and its other pending state, wait for this. */
    wl_surface_commit(presenter->surface);
    wayland_native_end_attach(&presenter->native);
    wayland_queue_flush(&presenter->queue);
    return status(presenter);
}

static EGLint present(struct qb_presenter *base, const struct qb_damage *damage, int interval, bool is_swap)
{
    struct presenter *presenter = (struct presenter *)base;

    (void)is_swap;
    presenter->has_unsent_loan = false;
    wayland_buffers_filled(&presenter->buffers, presenter->acquired, qb_damage_bounds(damage));
    return commit(presenter, damage, interval);
}

static void finish(struct qb_presenter *base)
{
    struct presenter *presenter = (struct presenter *)base;
    int64_t deadline = qb_milliseconds() + ROUNDTRIP_MS;

    if (wayland_queue_roundtrip(&presenter->queue, deadline) && presenter->kept_back) {
        commit(presenter, &(struct qb_damage){0}, 0);
        wayland_queue_roundtrip(&presenter->queue, deadline);
    }
}

static void destroy(struct qb_presenter *base)
{
    struct presenter *presenter = (struct presenter *)base;

    wayland_native_finish(&presenter->native);
    wayland_callback_cancel(&presenter->frame);
    wayland_buffers_finish(&presenter->buffers);
    wayland_dmabuf_finish(&presenter->dmabuf);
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
    .has_events = has_events,
    .poll_size = poll_size,
    .wait_for_buffer = wait_for_buffer,
    .borrow = borrow,
    .is_reading = is_reading,
    .throttle = throttle,
    .finish = finish,
    .query_size = get_size,
    .acquire = acquire,
    .present = present,
    .destroy = destroy,
    .resizes_between_frames = true,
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

static EGLint join_queue(struct presenter *presenter, struct wl_display *display, struct wl_shm *shm,
                         struct wl_surface *surface)
{
    if (is_foreign(surface, shm, display)) {
        return EGL_BAD_NATIVE_WINDOW;
    }
    if (!wayland_queue_init(&presenter->queue, display)) {
        return EGL_BAD_ALLOC;
    }
    presenter->queue.sleeper = &presenter->base;
    presenter->surface = wayland_queue_wrap(&presenter->queue, surface);
    presenter->shm = wayland_queue_wrap(&presenter->queue, shm);
    return presenter->surface && presenter->shm ? status(presenter) : EGL_BAD_ALLOC;
}

EGLint wayland_presenter_open(const struct wayland_globals *globals, bool opaque, struct wl_egl_window *window,
                              struct qb_presenter **result)
{
    struct presenter *presenter = calloc(1, sizeof(*presenter));
    struct wl_surface *surface = NULL;

    if (!presenter) {
        return EGL_BAD_ALLOC;
    }
    presenter->base.ops = &ops;
    wayland_buffers_init(&presenter->buffers, opaque ? WL_SHM_FORMAT_XRGB8888 : WL_SHM_FORMAT_ARGB8888);
    presenter->globals = globals;

    EGLint error = wayland_native_init(&presenter->native, window, &surface);
    if (error == EGL_SUCCESS) {
        error = join_queue(presenter, globals->queue.display, globals->shm, surface);
    }
    if (error != EGL_SUCCESS) {
        destroy(&presenter->base);
        return error;
    }
    *result = &presenter->base;
    return EGL_SUCCESS;
}
