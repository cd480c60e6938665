#include "core/swapchain/x11/place.h"

#include "core/base/thread.h"
#include "core/settings/log.h"

#include <poll.h>
#include <sys/eventfd.h>
#include <unistd.h>
#include <xcb/randr.h>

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

static void *watch(void *data)
{
    const struct qb_x11_move_watcher *watcher = data;
    xcb_connection_t *xcb = qb_x11_connect_again(&watcher->drawable->connection);

    if (!xcb) {
        qb_log("there is no second connection to the X server; moving an idle window may swap its eyes");
        return NULL;
    }
    struct pollfd inputs[] = {{watcher->stop_fd, POLLIN, 0}, {xcb_get_file_descriptor(xcb), POLLIN, 0}};

    select_ancestors(xcb, watcher->drawable->id);
    for (bool is_first = true; !inputs[0].revents && !xcb_connection_has_error(xcb); is_first = false) {
        if (take_moves(xcb, watcher->drawable->id) || is_first) {
            watcher->moved(watcher->data);
        }
        poll(inputs, QB_COUNT(inputs), -1);
    }
    xcb_disconnect(xcb);
    return NULL;
}

void qb_x11_move_watcher_start(struct qb_x11_move_watcher *watcher, const struct qb_x11_drawable *drawable,
                               void (*moved)(void *data), void *data)
{
    if (!watcher->drawable) {
        *watcher = (struct qb_x11_move_watcher){drawable, moved, data, .stop_fd = eventfd(0, EFD_CLOEXEC)};
        watcher->is_running = watcher->stop_fd >= 0 && qb_thread_start(&watcher->thread, watch, watcher);
    }
}

void qb_x11_move_watcher_finish(struct qb_x11_move_watcher *watcher)
{
    if (watcher->is_running) {
        eventfd_write(watcher->stop_fd, 1);
        pthread_join(watcher->thread, NULL);
    }
    if (watcher->drawable && watcher->stop_fd >= 0) {
        close(watcher->stop_fd);
    }
}
