#include "core/swapchain/x11/presenter.h"

#include "core/base/clock.h"
#include "core/swapchain/x11/dri3.h"
#include "core/swapchain/x11/place.h"
#include "core/swapchain/x11/shm.h"
#include "core/swapchain/x11/throttle.h"

enum {
    /* How long a frame that waits for its refresh is waited for. A hidden window may get one a second. */
    COMPLETION_MS = 1200,
    /* One pixmap on the screen, one waiting for its refresh, and one being drawn. After a wait, one more is made. */
    USUAL_PIXMAPS = 3,
    RELEASE_MS = 200,
    MAX_PENDING_SWAPS = 3,
};

static const struct qb_transport *const window_transports[] = {&qb_x11_dri3_transport, &qb_x11_shm_transport,
                                                               &qb_x11_put_image_transport, NULL};
static const struct qb_transport *const memory_transports[] = {&qb_x11_shm_transport, &qb_x11_put_image_transport,
                                                               NULL};

struct x11_presenter {
    struct qb_x11_drawable drawable;
    struct qb_x11_throttle throttle;
    struct qb_x11_move_watcher watcher;
    enum qb_x11_target target;
    bool owns_connection;
    bool has_queued_pixmap; /* the last frame was left to wait for a refresh in the server */
};

static EGLint status(const struct qb_x11_drawable *drawable)
{
    return drawable->gone ? EGL_BAD_NATIVE_WINDOW : EGL_SUCCESS;
}

static bool has_events(struct qb_presenter *base)
{
    const struct qb_x11_drawable *drawable = qb_x11_drawable_of(base);

    return __atomic_load_n(&drawable->events_queued, __ATOMIC_RELAXED) != drawable->events_taken;
}

/* A pixmap's never changes. Without Present, the only news is the reply that follows the last frame. */
static EGLint get_size(struct qb_presenter *base, bool exact, struct qb_extent *size)
{
    struct qb_x11_drawable *drawable = qb_x11_drawable_of(base);

    if (base->x11_window && exact) {
        qb_x11_update(drawable);
    } else if (base->x11_window) {
        (drawable->events || !drawable->owes_reply ? qb_x11_listen : qb_x11_catch_up)(drawable);
    }
    *size = drawable->size;
    return status(drawable);
}

/*
 * Stops waiting for pixmaps of another size; and if the server holds more than it should, for the oldest. That is never
 * one of the surface's images, which would then be drawn to again.
 */
static void discard_pixmaps(struct qb_presenter *base, struct qb_extent size)
{
    struct qb_present_buffer *oldest = NULL;

    for (struct qb_present_buffer *buffer = base->buffers; buffer; buffer = buffer->next) {
        if (buffer->dmabuf && !qb_extent_equal(buffer->size, size)) {
            qb_present_buffer_discard(buffer);
        } else if (buffer->dmabuf && buffer->is_busy && !buffer->image_serial &&
                   (!oldest || buffer->last_frame < oldest->last_frame)) {
            oldest = buffer;
        }
    }
    if (oldest && qb_presenter_count_busy(base) > USUAL_PIXMAPS) {
        qb_present_buffer_discard(oldest);
    }
}

/* With every transport, this keeps the program from running more than a frame ahead of the server. */
static EGLint wait_for_release(struct qb_presenter *base, struct qb_extent size)
{
    struct qb_x11_drawable *drawable = qb_x11_drawable_of(base);

    qb_x11_catch_up(drawable);
    if (base->dmabuf_transport) {
        int64_t deadline = qb_milliseconds() + RELEASE_MS;

        discard_pixmaps(base, size);
        while (qb_presenter_count_busy(base) >= USUAL_PIXMAPS && !drawable->gone && qb_milliseconds() < deadline) {
            qb_x11_sleep(drawable);
        }
    }
    return status(drawable);
}

static void watch_moves(struct qb_presenter *base, struct qb_move_handler handler)
{
    qb_x11_move_watcher_start(&((struct x11_presenter *)base)->watcher, qb_x11_drawable_of(base), handler);
}

/*
 * The program's connection is not ours to use from another thread: Xlib may have no locks, and events that we read
 * from the socket would not wake a program that polls it. For one frame, memory does.
 */
static struct qb_presenter *open_aside(struct qb_presenter *base)
{
    const struct x11_presenter *presenter = (struct x11_presenter *)base;
    const struct qb_x11_address address = qb_x11_address_of(&presenter->drawable.connection);
    const xcb_drawable_t id = presenter->drawable.id;
    const enum qb_x11_target target = presenter->target;
    pthread_mutex_t *lock = base->lock;
    struct qb_presenter *aside = NULL;

    pthread_mutex_unlock(lock);
    struct qb_x11_connection own = {.xcb = qb_x11_connect(&address)};

    if (own.xcb && qb_x11_presenter_open(&own, id, target, &aside) == EGL_SUCCESS) {
        ((struct x11_presenter *)aside)->owns_connection = true;
        aside->transports = memory_transports;
        aside->lock = lock;
        aside->users = 1;
        aside->is_orphan = true;
    } else if (own.xcb) {
        xcb_disconnect(own.xcb);
    }
    pthread_mutex_lock(lock);
    return aside;
}

static bool can_schedule(struct qb_presenter *base)
{
    return qb_x11_has_counter(qb_x11_drawable_of(base));
}

static void finish(struct qb_presenter *base)
{
    struct qb_x11_drawable *drawable = qb_x11_drawable_of(base);
    int64_t deadline = qb_milliseconds() + COMPLETION_MS;

    qb_x11_catch_up(drawable);
    while (drawable->pending_pixmaps > 0 && !drawable->gone && qb_milliseconds() < deadline) {
        qb_x11_sleep(drawable);
    }
    drawable->pending_pixmaps = 0;
}

/* Returns when the frame is due, and can be covered by no earlier one that the server is still holding. */
static void wait_for_turn(struct x11_presenter *presenter, const struct qb_commit *commit)
{
    struct qb_x11_drawable *drawable = &presenter->drawable;
    bool is_throttled = commit->interval > 0 && !commit->target_msc;

    while (drawable->base.pending_swaps > (commit->target_msc ? MAX_PENDING_SWAPS - 1 : 0) && !drawable->gone) {
        qb_x11_throttle_wait_for_msc(&presenter->throttle, drawable, drawable->msc + 1, &(struct qb_counters){0});
    }
    if (is_throttled) {
        qb_x11_throttle_wait(&presenter->throttle, drawable, commit->interval);
    }
    if (presenter->has_queued_pixmap && (!is_throttled || !commit->buffer->dmabuf)) {
        finish(&drawable->base);
    }
}

/* The server can hold only a pixmap for a later refresh, and keeps that alive by itself. */
static void send_through_pixmap(struct qb_x11_drawable *drawable, const struct qb_commit *commit)
{
    xcb_connection_t *xcb = drawable->xcb;
    struct qb_extent size = commit->buffer->size;

    drawable->canvas = xcb_generate_id(xcb);
    qb_x11_ignore(xcb, xcb_create_pixmap_checked(xcb, drawable->depth, drawable->canvas, drawable->id,
                                                 (uint16_t)size.width, (uint16_t)size.height));
    commit->buffer->transport->send(&drawable->base, commit);
    qb_x11_present_pixmap(drawable, drawable->canvas, XCB_NONE, false, NULL);
    qb_x11_ignore(xcb, xcb_free_pixmap_checked(xcb, drawable->canvas));
}

static void create_gc(struct qb_x11_drawable *drawable)
{
    drawable->gc = xcb_generate_id(drawable->xcb);
    qb_x11_ignore(drawable->xcb, xcb_create_gc_checked(drawable->xcb, drawable->gc, drawable->id,
                                                       XCB_GC_GRAPHICS_EXPOSURES, (uint32_t[]){false}));
}

static EGLint present(struct qb_presenter *base, const struct qb_commit *commit)
{
    struct x11_presenter *presenter = (struct x11_presenter *)base;
    struct qb_x11_drawable *drawable = &presenter->drawable;
    struct qb_present_buffer *buffer = commit->buffer;

    if (!qb_presenter_import(base, buffer)) {
        return drawable->gone ? EGL_BAD_NATIVE_WINDOW : EGL_BAD_ALLOC;
    }
    wait_for_turn(presenter, commit);
    qb_x11_begin(drawable);
    if (!drawable->gone && !qb_commit_is_overtaken(commit)) {
        qb_x11_throttle_plan(&presenter->throttle, drawable, commit);
        if (!buffer->dmabuf && !drawable->gc) {
            create_gc(drawable);
        }
        if (commit->target_msc && !buffer->dmabuf) {
            send_through_pixmap(drawable, commit);
        } else {
            drawable->canvas = drawable->id;
            buffer->transport->send(base, commit);
        }
        qb_x11_mark_frame(drawable, buffer);
        presenter->has_queued_pixmap = buffer->dmabuf && drawable->timing.waits_for_refresh && !commit->target_msc;
    }
    qb_x11_end(drawable);
    return status(drawable);
}

static EGLint wait_for_msc(struct qb_presenter *base, uint64_t target, struct qb_counters *counters)
{
    struct x11_presenter *presenter = (struct x11_presenter *)base;

    qb_x11_throttle_wait_for_msc(&presenter->throttle, &presenter->drawable, target, counters);
    return status(&presenter->drawable);
}

static void destroy(struct qb_presenter *base)
{
    struct x11_presenter *presenter = (struct x11_presenter *)base;
    struct qb_x11_drawable *drawable = &presenter->drawable;

    qb_x11_move_watcher_finish(&presenter->watcher);
    /* The next presenter may be on another connection, where its first frame could overtake our last. */
    qb_x11_catch_up(drawable);
    qb_presenter_trim(base, NULL);
    if (drawable->gc) {
        qb_x11_begin(drawable);
        qb_x11_ignore(drawable->xcb, xcb_free_gc_checked(drawable->xcb, drawable->gc));
        qb_x11_end(drawable);
    }
    qb_x11_drawable_finish(drawable);
    if (presenter->owns_connection) {
        xcb_disconnect(drawable->xcb);
    }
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
    .locate = qb_x11_locate,
    .watch_moves = watch_moves,
    .can_schedule = can_schedule,
    .wait_for_msc = wait_for_msc,
    .fetch = qb_x11_fetch,
};

static EGLint set_up(struct qb_x11_drawable *drawable, enum qb_x11_target target)
{
    xcb_connection_t *xcb = drawable->xcb;
    bool is_window = target != QB_X11_PIXMAP;

    if (drawable->gone || (drawable->visual != XCB_NONE) != is_window) {
        return EGL_BAD_NATIVE_WINDOW;
    }
    /* An InputOnly window has a visual, but depth 0. */
    if (drawable->depth == 0 ||
        !qb_x11_format_init(&drawable->format, xcb_get_setup(xcb), drawable->depth, drawable->visual, target)) {
        return EGL_BAD_MATCH;
    }
    drawable->base = (struct qb_presenter){
        .ops = &ops,
        .transports = is_window ? window_transports : memory_transports,
        .x11_window = is_window ? drawable->id : 0,
        .layout = drawable->format.layout,
        .row_alignment = drawable->format.row_alignment,
        .shares_memory = drawable->has_shm && !drawable->format.swapped,
        .ignores_alpha = drawable->depth != 32,
    };
    return EGL_SUCCESS;
}

EGLint qb_x11_presenter_open(const struct qb_x11_connection *connection, xcb_drawable_t drawable,
                             enum qb_x11_target target, struct qb_presenter **presenter)
{
    struct x11_presenter *created = calloc(1, sizeof *created);

    *presenter = NULL;
    if (!created) {
        return EGL_BAD_ALLOC;
    }
    created->target = target;
    qb_x11_drawable_init(&created->drawable, connection, drawable, target != QB_X11_PIXMAP);
    EGLint error = set_up(&created->drawable, target);

    if (error != EGL_SUCCESS) {
        destroy(&created->drawable.base);
        return error;
    }
    *presenter = &created->drawable.base;
    return EGL_SUCCESS;
}
