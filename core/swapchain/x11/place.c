#include "core/swapchain/x11/place.h"

#include "core/base/thread.h"
#include "core/settings/log.h"

#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>
#include <xcb/randr.h>

enum { JOIN_SECONDS = 2 };

static int64_t area_of(struct qb_rect rect)
{
    return (int64_t)rect.width * rect.height;
}

/* The monitor that shows most of the window, and of two such the smaller, which is a part of the other. */
static struct qb_rect find_monitor(const xcb_randr_get_monitors_reply_t *monitors, struct qb_rect window)
{
    struct qb_rect best = {0};
    int64_t most = 0;

    for (xcb_randr_monitor_info_iterator_t at = xcb_randr_get_monitors_monitors_iterator(monitors); at.rem;
         xcb_randr_monitor_info_next(&at)) {
        struct qb_rect monitor = {at.data->x, at.data->y, at.data->width, at.data->height};
        int64_t shown = area_of(qb_rect_clip(window, monitor));

        if (shown > most || (shown == most && area_of(monitor) < area_of(best))) {
            best = monitor;
            most = shown;
        }
    }
    return best;
}

/* Before RandR 1.5 the request fails, and the corner of the screen counts. */
void qb_x11_locate(struct qb_presenter *presenter, struct qb_stereo *stereo)
{
    struct qb_x11_drawable *drawable = qb_x11_drawable_of(presenter);
    xcb_connection_t *xcb = drawable->xcb;

    qb_x11_begin(drawable);
    unsigned sequence = drawable->has_randr ? xcb_randr_get_monitors(xcb, drawable->root, true).sequence : 0;
    xcb_translate_coordinates_reply_t *place =
        qb_x11_end_with_reply(drawable, xcb_translate_coordinates(xcb, drawable->id, drawable->root, 0, 0).sequence);
    xcb_randr_get_monitors_reply_t *monitors = drawable->has_randr ? qb_x11_reply(xcb, sequence) : NULL;

    if (place) {
        struct qb_rect window = {place->dst_x, place->dst_y, drawable->size.width, drawable->size.height};
        struct qb_rect monitor = monitors ? find_monitor(monitors, window) : (struct qb_rect){0};

        stereo->screen_x = (window.x - monitor.x) & 1;
        stereo->screen_y = (window.y - monitor.y) & 1;
    }
    free(place);
    free(monitors);
}

/* A window also moves with each of its ancestors, and the root reports a change of the monitors. */
static void select_ancestors(xcb_connection_t *xcb, xcb_window_t window)
{
    while (window != XCB_NONE) {
        xcb_change_window_attributes(xcb, window, XCB_CW_EVENT_MASK, (uint32_t[]){XCB_EVENT_MASK_STRUCTURE_NOTIFY});
        xcb_query_tree_reply_t *tree = qb_x11_reply(xcb, xcb_query_tree(xcb, window).sequence);

        window = tree ? tree->parent : XCB_NONE;
        free(tree);
    }
}

/* Takes all events that have come, so that a drag costs no more frames than can be made. */
static bool take_moves(xcb_connection_t *xcb, xcb_window_t window)
{
    bool has_moved = false;

    for (xcb_generic_event_t *event; (event = xcb_poll_for_event(xcb)); free(event)) {
        int type = event->response_type & 0x7f;

        if (type == XCB_REPARENT_NOTIFY) {
            select_ancestors(xcb, window);
        }
        has_moved |= type == XCB_REPARENT_NOTIFY || type == XCB_CONFIGURE_NOTIFY || type == XCB_GRAVITY_NOTIFY;
    }
    return has_moved;
}

/* The thread owns it. */
struct watch {
    struct qb_x11_address address;
    xcb_window_t window;
    struct qb_move_handler handler;
    int stop_fd;
};

static void follow_moves(const struct watch *watch, xcb_connection_t *xcb)
{
    struct pollfd inputs[] = {{watch->stop_fd, POLLIN, 0}, {xcb_get_file_descriptor(xcb), POLLIN, 0}};

    select_ancestors(xcb, watch->window);
    for (bool is_first = true; !inputs[0].revents && !xcb_connection_has_error(xcb); is_first = false) {
        if (take_moves(xcb, watch->window) || is_first) {
            watch->handler.moved(watch->handler.number);
        }
        poll(inputs, QB_COUNT(inputs), -1);
    }
}

static void *run_watch(void *data)
{
    struct watch *watch = data;
    xcb_connection_t *xcb = qb_x11_connect(&watch->address);

    if (xcb) {
        follow_moves(watch, xcb);
        xcb_disconnect(xcb);
    } else {
        qb_log("there is no second connection to the X server; moving an idle window may swap its eyes");
    }
    close(watch->stop_fd);
    free(watch);
    return NULL;
}

void qb_x11_move_watcher_start(struct qb_x11_move_watcher *watcher, const struct qb_x11_drawable *drawable,
                               struct qb_move_handler handler)
{
    struct watch *watch = watcher->was_started ? NULL : malloc(sizeof(*watch));
    int ends[2];

    watcher->was_started = true;
    if (!watch || socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0) {
        free(watch);
        return;
    }
    *watch = (struct watch){qb_x11_address_of(&drawable->connection), drawable->id, handler, ends[0]};
    watcher->stop_fd = ends[1];
    watcher->is_running = qb_thread_start(&watcher->thread, run_watch, watch);
    if (!watcher->is_running) {
        close(ends[0]);
        close(ends[1]);
        free(watch);
    }
}

void qb_x11_move_watcher_finish(struct qb_x11_move_watcher *watcher)
{
    struct timespec deadline;

    if (!watcher->is_running) {
        return;
    }
    shutdown(watcher->stop_fd, SHUT_WR); /* a forked child may hold the descriptor open */
    close(watcher->stop_fd);
    clock_gettime(CLOCK_REALTIME, &deadline);
    deadline.tv_sec += JOIN_SECONDS;
    if (pthread_timedjoin_np(watcher->thread, NULL, &deadline) != 0) {
        pthread_detach(watcher->thread);
    }
}
