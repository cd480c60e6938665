#include "core/swapchain/x11/presenter.h"

#include "core/swapchain/x11/image.h"
#include "core/swapchain/x11/pace.h"
#include "core/swapchain/x11/request.h"

#include <signal.h>
#include <xcb/present.h>
#include <xcb/shm.h>

struct x11_presenter {
    struct qb_presenter base;
    xcb_connection_t *connection;
    xcb_gcontext_t gc;
    struct qb_x11_watch watch;
    struct qb_x11_pace pace;
    struct qb_x11_image canvas;
    bool canvas_busy;            /* the server may still be reading it */
    struct qb_x11_image fetched; /* pixmaps only */
};

static struct x11_presenter *from_base(struct qb_presenter *base)
{
    return (struct x11_presenter *)base;
}

static EGLint status(const struct x11_presenter *presenter)
{
    return presenter->watch.gone ? EGL_BAD_NATIVE_WINDOW : EGL_SUCCESS;
}

static void report_size(const struct x11_presenter *presenter, int *width, int *height)
{
    *width = presenter->watch.width;
    *height = presenter->watch.height;
}

static EGLint get_size_of_window(struct qb_presenter *base, bool exact, int *width, int *height)
{
    struct x11_presenter *presenter = from_base(base);
    struct qb_x11_watch *watch = &presenter->watch;

    if (exact && !watch->gone) {
        qb_x11_watch_update(watch);
    } else if (!watch->gone) {
        qb_x11_watch_listen(watch, false);
        if (!watch->events && !watch->asking) {
            presenter->canvas_busy = false;
            qb_x11_watch_ask(watch);
            xcb_flush(presenter->connection);
        }
    }
    report_size(presenter, width, height);
    return status(presenter);
}

static EGLint get_size_of_pixmap(struct qb_presenter *base, bool exact, int *width, int *height)
{
    (void)exact;
    report_size(from_base(base), width, height);
    return status(from_base(base));
}

static void wait_for_server(struct qb_presenter *base)
{
    struct x11_presenter *presenter = from_base(base);

    if (presenter->canvas_busy && presenter->watch.asking) {
        qb_x11_watch_listen(&presenter->watch, true);
    }
    presenter->canvas_busy = false;
}

static void locate(struct x11_presenter *presenter, struct qb_present_buffer *canvas)
{
    xcb_translate_coordinates_cookie_t cookie =
        xcb_translate_coordinates(presenter->connection, presenter->watch.drawable, presenter->watch.root, 0, 0);
    xcb_translate_coordinates_reply_t *place = qb_x11_reply(presenter->connection, cookie.sequence);

    if (place) {
        canvas->screen_x = place->dst_x;
        canvas->screen_y = place->dst_y;
    }
    free(place);
}

static EGLint acquire(struct qb_presenter *base, int width, int height, bool anchored, struct qb_present_buffer *canvas)
{
    struct x11_presenter *presenter = from_base(base);
    const struct qb_pixels *pixels = &presenter->canvas.pixels;

    *canvas = (struct qb_present_buffer){0};
    /* Without shared memory too: this keeps the program from running more than a frame ahead of the server. */
    wait_for_server(base);
    if (presenter->watch.gone) {
        return EGL_BAD_NATIVE_WINDOW;
    }
    if (width != pixels->width || height != pixels->height) {
        if (!qb_x11_image_resize(&presenter->canvas, width, height)) {
            return EGL_BAD_ALLOC;
        }
        canvas->stale = (struct qb_rect){0, 0, width, height};
    }
    canvas->pixels = *pixels;
    if (anchored) {
        locate(presenter, canvas);
    }
    return EGL_SUCCESS;
}

static void send_damage(struct x11_presenter *presenter, const struct qb_present_info *info)
{
    for (int i = 0; i < info->damage_count; i++) {
        qb_x11_image_put(&presenter->canvas, presenter->watch.drawable, presenter->gc, info->damage[i]);
    }
    qb_x11_watch_ask(&presenter->watch);
    presenter->canvas_busy = true;
    xcb_flush(presenter->connection);
}

/* A server that dies in the middle of a write raises SIGPIPE, which must not end the program. */
static void send_damage_without_sigpipe(struct x11_presenter *presenter, const struct qb_present_info *info)
{
    sigset_t sigpipe;
    sigset_t before;

    sigemptyset(&sigpipe);
    sigaddset(&sigpipe, SIGPIPE);
    pthread_sigmask(SIG_BLOCK, &sigpipe, &before);
    send_damage(presenter, info);
    if (xcb_connection_has_error(presenter->connection)) {
        presenter->watch.gone = true;
        if (!sigismember(&before, SIGPIPE)) {
            sigtimedwait(&sigpipe, NULL, &(struct timespec){0});
        }
    }
    pthread_sigmask(SIG_SETMASK, &before, NULL);
}

static EGLint show(struct qb_presenter *base, const struct qb_present_info *info)
{
    struct x11_presenter *presenter = from_base(base);

    qb_x11_watch_listen(&presenter->watch, false);
    if (info->interval > 0) {
        qb_x11_pace_wait(&presenter->pace, &presenter->watch, info->interval);
    }
    if (!presenter->watch.gone) {
        send_damage_without_sigpipe(presenter, info);
    }
    return status(presenter);
}

static EGLint fetch(struct qb_presenter *base, struct qb_pixels *pixels)
{
    struct x11_presenter *presenter = from_base(base);

    if (presenter->watch.gone) {
        return EGL_BAD_NATIVE_WINDOW;
    }
    if (!qb_x11_image_resize(&presenter->fetched, presenter->watch.width, presenter->watch.height)) {
        return EGL_BAD_ALLOC;
    }
    if (!qb_x11_image_get(&presenter->fetched, presenter->watch.drawable)) {
        return EGL_BAD_NATIVE_WINDOW;
    }
    *pixels = presenter->fetched.pixels;
    return EGL_SUCCESS;
}

static void destroy(struct qb_presenter *base)
{
    struct x11_presenter *presenter = from_base(base);

    /* The next presenter may be on another connection, where its first frame could overtake our last. */
    wait_for_server(base);
    qb_x11_watch_listen(&presenter->watch, false);
    qb_x11_image_finish(&presenter->canvas);
    qb_x11_image_finish(&presenter->fetched);
    if (presenter->gc) {
        qb_x11_ignore(presenter->connection, xcb_free_gc_checked(presenter->connection, presenter->gc));
    }
    qb_x11_watch_finish(&presenter->watch);
    xcb_flush(presenter->connection);
    free(presenter);
}

static const struct qb_presenter_ops window_ops = {
    .get_size = get_size_of_window,
    .acquire = acquire,
    .present = show,
    .wait = wait_for_server,
    .destroy = destroy,
};

static const struct qb_presenter_ops pixmap_ops = {
    .get_size = get_size_of_pixmap,
    .acquire = acquire,
    .present = show,
    .wait = wait_for_server,
    .fetch = fetch,
    .destroy = destroy,
};

static EGLint connect_to_drawable(struct x11_presenter *presenter, xcb_drawable_t drawable, enum qb_x11_target target)
{
    xcb_connection_t *connection = presenter->connection;
    bool wants_window = target != QB_X11_PIXMAP;
    struct qb_x11_format format;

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
        !qb_x11_format_init(&format, xcb_get_setup(connection), presenter->watch.depth, visual, target)) {
        return EGL_BAD_MATCH;
    }
    bool may_share = qb_x11_can_share(connection);
    qb_x11_image_init(&presenter->canvas, connection, &format, may_share);
    qb_x11_image_init(&presenter->fetched, connection, &format, may_share);

    presenter->gc = xcb_generate_id(connection);
    qb_x11_ignore(connection, xcb_create_gc_checked(connection, presenter->gc, drawable, XCB_GC_GRAPHICS_EXPOSURES,
                                                    (uint32_t[]){false}));
    return EGL_SUCCESS;
}

EGLint qb_x11_presenter_create(xcb_connection_t *connection, xcb_drawable_t drawable, enum qb_x11_target target,
                               struct qb_presenter **presenter)
{
    struct x11_presenter *created = calloc(1, sizeof *created);

    *presenter = NULL;
    if (!created) {
        return EGL_BAD_ALLOC;
    }
    created->base.ops = target == QB_X11_PIXMAP ? &pixmap_ops : &window_ops;
    created->connection = connection;

    EGLint error = connect_to_drawable(created, drawable, target);
    if (error != EGL_SUCCESS) {
        destroy(&created->base);
        return error;
    }
    *presenter = &created->base;
    return EGL_SUCCESS;
}
