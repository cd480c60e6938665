#include "core/swapchain/x11/presenter.h"

#include "core/base/clock.h"
#include "core/swapchain/path.h"
#include "core/swapchain/x11/dri3.h"
#include "core/swapchain/x11/pace.h"
#include "core/swapchain/x11/request.h"
#include "core/swapchain/x11/shm.h"

#include <signal.h>
#include <xcb/present.h>
#include <xcb/shm.h>

/* How long a frame that waits for its refresh is waited for. A hidden window may get one a second. */
enum { COMPLETION_MS = 1200 };

enum transport { TRANSPORT_UNDECIDED, TRANSPORT_DRI3, TRANSPORT_SHM };

struct x11_presenter {
    struct qb_presenter base;
    struct qb_x11_connection connection;
    struct qb_x11_format format;
    struct qb_x11_watch watch;
    struct qb_x11_pace pace;
    enum transport transport; /* the first frame decides, and DRI3 can fall back */
    struct qb_dri3 dri3;
    struct qb_x11_shm shm;
    bool server_is_reading;      /* it may not have handled the requests of the last frame yet */
    bool has_queued_pixmap;      /* the last frame was left to wait for a refresh in the server */
    struct qb_x11_image fetched; /* pixmaps only */
};

static struct x11_presenter *from_base(struct qb_presenter *base)
{
    return (struct x11_presenter *)base;
}

static void lock_connection(struct qb_presenter *base)
{
    qb_x11_lock(&from_base(base)->connection);
}

static void unlock_connection(struct qb_presenter *base)
{
    qb_x11_unlock(&from_base(base)->connection);
}

static EGLint status(const struct x11_presenter *presenter)
{
    return presenter->watch.gone ? EGL_BAD_NATIVE_WINDOW : EGL_SUCCESS;
}

static bool has_events(struct qb_presenter *base)
{
    return qb_x11_watch_has_events(&from_base(base)->watch);
}

static EGLint known_size(struct qb_presenter *base, struct qb_extent *size)
{
    const struct x11_presenter *presenter = from_base(base);

    *size = (struct qb_extent){presenter->watch.width, presenter->watch.height};
    return status(presenter);
}

/* Without Present there are no events, and the only news is the reply that follows the last frame. */
static EGLint poll_size(struct qb_presenter *base, struct qb_extent *size)
{
    struct qb_x11_watch *watch = &from_base(base)->watch;

    qb_x11_watch_listen(watch, !watch->events);
    return known_size(base, size);
}

static EGLint query_size(struct qb_presenter *base, struct qb_extent *size)
{
    struct qb_x11_watch *watch = &from_base(base)->watch;

    qb_x11_watch_update(watch);
    return known_size(base, size);
}

/* Returns when the server has handled the requests of the last frame. */
static void wait_for_server(struct x11_presenter *presenter)
{
    if (presenter->server_is_reading && presenter->watch.asking) {
        qb_x11_watch_listen(&presenter->watch, true);
    }
    presenter->server_is_reading = false;
}

static void finish(struct qb_presenter *base)
{
    struct x11_presenter *presenter = from_base(base);
    int64_t deadline = qb_milliseconds() + COMPLETION_MS;

    wait_for_server(presenter);
    while (presenter->watch.pending_pixmaps > 0 && !presenter->watch.gone && qb_milliseconds() < deadline) {
        qb_x11_sleep(&presenter->watch, base);
    }
    presenter->watch.pending_pixmaps = 0;
}

/* Without shared memory too: this keeps the program from running more than a frame ahead of the server. */
static void wait_for_buffer(struct qb_presenter *base, struct qb_extent size, bool for_loan)
{
    struct x11_presenter *presenter = from_base(base);

    (void)size, (void)for_loan;
    wait_for_server(presenter);
    if (presenter->transport == TRANSPORT_DRI3) {
        qb_dri3_wait_for_buffer(&presenter->dri3, base);
    }
}

static enum qb_loan_answer borrow(struct qb_presenter *base, const struct qb_image *image, bool is_last_offer)
{
    struct x11_presenter *presenter = from_base(base);
    const struct qb_x11_loan *loan = presenter->watch.gone ? NULL : qb_x11_shm_find_loan(&presenter->shm, image);

    if (!loan || !loan->segment || presenter->server_is_reading) {
        return loan && !is_last_offer ? QB_LOAN_LATER : QB_LOAN_REFUSED;
    }
    presenter->shm.borrowed = loan;
    return QB_LOAN_TAKEN;
}

static void fall_back(struct x11_presenter *presenter, const char *obstacle)
{
    qb_dri3_finish(&presenter->dri3);
    presenter->transport = TRANSPORT_SHM;
    qb_path_note("shm", obstacle);
}

static void choose_transport(struct x11_presenter *presenter)
{
    if (presenter->transport != TRANSPORT_UNDECIDED) {
        return;
    }
    const char *obstacle = qb_dri3_init(&presenter->dri3, &presenter->watch, &presenter->format);

    if (obstacle) {
        fall_back(presenter, obstacle);
    } else {
        presenter->transport = TRANSPORT_DRI3;
        qb_path_note("DRI3", NULL);
    }
}

static void prepare_loan(struct qb_presenter *base)
{
    struct x11_presenter *presenter = from_base(base);

    qb_x11_watch_listen(&presenter->watch, false);
    if (!presenter->watch.gone) {
        choose_transport(presenter);
        qb_x11_loans_attach(&presenter->shm.loans, presenter->connection.xcb);
    }
}

static bool is_reading(struct qb_presenter *base, uint64_t serial)
{
    const struct x11_presenter *presenter = from_base(base);

    return (presenter->server_is_reading && presenter->shm.last_serial == serial) ||
           (presenter->shm.borrowed && presenter->shm.borrowed->serial == serial);
}

static EGLint query_msc(struct qb_presenter *base, uint64_t target, struct qb_counters *counters)
{
    struct x11_presenter *presenter = from_base(base);

    qb_x11_watch_listen(&presenter->watch, false);
    if (!presenter->watch.gone) {
        qb_x11_pace_query_msc(&presenter->pace, &presenter->watch, target, counters);
    }
    return status(presenter);
}

static void wait_for_msc(struct qb_presenter *base, uint64_t target)
{
    qb_x11_pace_wait_for_msc(&from_base(base)->pace, &from_base(base)->watch, base, target);
}

static void throttle(struct qb_presenter *base, int interval)
{
    struct x11_presenter *presenter = from_base(base);

    if (interval > 0) {
        qb_x11_pace_wait(&presenter->pace, &presenter->watch, base, interval);
    } else if (presenter->has_queued_pixmap) {
        finish(base);
    }
}

static void locate_window(const struct qb_x11_watch *watch, struct qb_present_buffer *buffer)
{
    xcb_translate_coordinates_cookie_t cookie =
        xcb_translate_coordinates(watch->connection, watch->drawable, watch->root, 0, 0);
    xcb_translate_coordinates_reply_t *place = qb_x11_reply(watch->connection, cookie.sequence);

    if (place) {
        buffer->screen_x = place->dst_x;
        buffer->screen_y = place->dst_y;
    }
    free(place);
}

static bool acquire_dmabuf(struct x11_presenter *presenter, const struct qb_buffer_request *request,
                           struct qb_present_buffer *buffer)
{
    const struct qb_x11_format *format = &presenter->format;
    const char *obstacle =
        request->dmabuf_obstacle ? request->dmabuf_obstacle : qb_dri3_acquire(&presenter->dri3, request->size);

    if (obstacle) {
        fall_back(presenter, obstacle);
        return false;
    }
    buffer->image = &presenter->dri3.acquired->dmabuf->image;
    buffer->needs_opaque_alpha = format->depth == 32 && !qb_layout_has_alpha(format->layout);
    return true;
}

static EGLint acquire(struct qb_presenter *base, const struct qb_buffer_request *request,
                      struct qb_present_buffer *buffer)
{
    struct x11_presenter *presenter = from_base(base);

    *buffer = (struct qb_present_buffer){0};
    wait_for_server(presenter);
    qb_x11_watch_listen(&presenter->watch, false);
    if (presenter->watch.gone) {
        return EGL_BAD_NATIVE_WINDOW;
    }
    choose_transport(presenter);
    if (!(presenter->transport == TRANSPORT_DRI3 && acquire_dmabuf(presenter, request, buffer)) &&
        !qb_x11_shm_acquire(&presenter->shm, request->size, buffer)) {
        return EGL_BAD_ALLOC;
    }
    if (request->locates) {
        locate_window(&presenter->watch, buffer);
    }
    return EGL_SUCCESS;
}

static void send_frame(struct x11_presenter *presenter, const struct qb_damage *damage, int interval, bool is_swap)
{
    struct qb_x11_timing timing = qb_x11_pace_plan(&presenter->pace, &presenter->watch, interval);

    presenter->has_queued_pixmap = presenter->dri3.acquired && timing.waits_for_refresh;
    if (presenter->dri3.acquired) {
        qb_dri3_present(&presenter->dri3, damage, &timing, is_swap);
    } else {
        if (timing.is_for_pacing) {
            qb_x11_watch_ask_refresh(&presenter->watch, timing.msc + presenter->pace.asks_ahead);
        }
        qb_x11_shm_put(&presenter->shm, damage);
    }
    qb_x11_watch_ask(&presenter->watch);
    presenter->server_is_reading = true;
    xcb_flush(presenter->connection.xcb);
}

/* A server that dies in the middle of a write raises SIGPIPE, which must not end the program. */
static void send_frame_without_sigpipe(struct x11_presenter *presenter, const struct qb_damage *damage, int interval,
                                       bool is_swap)
{
    sigset_t sigpipe;
    sigset_t before;

    sigemptyset(&sigpipe);
    sigaddset(&sigpipe, SIGPIPE);
    pthread_sigmask(SIG_BLOCK, &sigpipe, &before);
    send_frame(presenter, damage, interval, is_swap);
    if (xcb_connection_has_error(presenter->connection.xcb)) {
        presenter->watch.gone = true;
        if (!sigismember(&before, SIGPIPE)) {
            sigtimedwait(&sigpipe, NULL, &(struct timespec){0});
        }
    }
    pthread_sigmask(SIG_SETMASK, &before, NULL);
}

static EGLint present(struct qb_presenter *base, const struct qb_damage *damage, int interval, bool is_swap)
{
    struct x11_presenter *presenter = from_base(base);

    qb_x11_watch_listen(&presenter->watch, false);
    if (!presenter->watch.gone) {
        send_frame_without_sigpipe(presenter, damage, interval, is_swap);
    }
    presenter->shm.borrowed = NULL;
    return status(presenter);
}

static EGLint fetch(struct qb_presenter *base, struct qb_rect area, struct qb_pixels *pixels)
{
    struct x11_presenter *presenter = from_base(base);

    qb_x11_watch_listen(&presenter->watch, false);
    if (presenter->watch.gone) {
        return EGL_BAD_NATIVE_WINDOW;
    }
    if (!qb_x11_image_resize(&presenter->fetched, area.width, area.height)) {
        return EGL_BAD_ALLOC;
    }
    if (!qb_x11_image_get(&presenter->fetched, presenter->watch.drawable, area.x, area.y)) {
        return EGL_BAD_NATIVE_WINDOW;
    }
    *pixels = presenter->fetched.pixels;
    return EGL_SUCCESS;
}

static void destroy(struct qb_presenter *base)
{
    struct x11_presenter *presenter = from_base(base);
    xcb_connection_t *connection = presenter->connection.xcb;

    /* The next presenter may be on another connection, where its first frame could overtake our last. */
    wait_for_server(presenter);
    lock_connection(base);
    qb_x11_watch_listen(&presenter->watch, false);
    qb_x11_shm_finish(&presenter->shm);
    qb_x11_image_finish(&presenter->fetched);
    qb_dri3_finish(&presenter->dri3);
    qb_x11_watch_finish(&presenter->watch);
    xcb_flush(connection);
    unlock_connection(base);
    free(presenter);
}

#define COMMON_OPS                                                                                                     \
    .lock_connection = lock_connection, .unlock_connection = unlock_connection, .has_events = has_events,              \
    .wait_for_buffer = wait_for_buffer, .throttle = throttle, .borrow = borrow, .prepare_loan = prepare_loan,          \
    .is_reading = is_reading, .finish = finish, .acquire = acquire, .present = present, .destroy = destroy

static const struct qb_presenter_ops window_ops = {COMMON_OPS, .poll_size = poll_size, .query_size = query_size,
                                                   .query_msc = query_msc, .wait_for_msc = wait_for_msc};
static const struct qb_presenter_ops pixmap_ops = {COMMON_OPS, .poll_size = known_size, .query_size = known_size,
                                                   .fetch = fetch};

static EGLint connect_to_drawable(struct x11_presenter *presenter, xcb_drawable_t drawable, enum qb_x11_target target)
{
    xcb_connection_t *connection = presenter->connection.xcb;
    bool wants_window = target != QB_X11_PIXMAP;

    xcb_prefetch_extension_data(connection, &xcb_present_id);
    xcb_prefetch_extension_data(connection, &xcb_shm_id);
    unsigned cookie = xcb_get_window_attributes(connection, drawable).sequence;
    qb_x11_watch_init(&presenter->watch, connection, drawable, wants_window);

    xcb_get_window_attributes_reply_t *attributes = qb_x11_reply(connection, cookie);
    bool is_window = attributes != NULL;
    xcb_visualid_t visual = attributes ? attributes->visual : XCB_NONE;
    free(attributes);

    if (presenter->watch.gone || is_window != wants_window) {
        return EGL_BAD_NATIVE_WINDOW;
    }
    /* An InputOnly window has a visual, but depth 0. */
    if (presenter->watch.depth == 0 ||
        !qb_x11_format_init(&presenter->format, xcb_get_setup(connection), presenter->watch.depth, visual, target)) {
        return EGL_BAD_MATCH;
    }
    qb_x11_shm_init(&presenter->shm, connection, drawable, &presenter->format);
    qb_x11_image_init(&presenter->fetched, connection, &presenter->format, presenter->shm.buffer.may_share);
    presenter->fetched.never_shrinks = true;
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
    created->base.ops = target == QB_X11_PIXMAP ? &pixmap_ops : &window_ops;
    created->base.x11_window = target == QB_X11_PIXMAP ? 0 : drawable;
    created->transport = target == QB_X11_PIXMAP ? TRANSPORT_SHM : TRANSPORT_UNDECIDED;
    created->connection = *connection;

    qb_x11_lock(connection);
    EGLint error = connect_to_drawable(created, drawable, target);
    qb_x11_unlock(connection);
    if (error != EGL_SUCCESS) {
        destroy(&created->base);
        return error;
    }
    *presenter = &created->base;
    return EGL_SUCCESS;
}
