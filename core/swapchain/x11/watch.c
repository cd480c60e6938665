#include "core/swapchain/x11/watch.h"

#include "core/swapchain/x11/request.h"

#include <xcb/present.h>

/* Events and replies come on separate queues, so the older of two reports may be seen last. */
static void note_size(struct qb_x11_watch *watch, uint32_t sequence, bool is_event, int width, int height)
{
    int32_t newer_by = (int32_t)(sequence - watch->size_sequence);

    if (newer_by > 0 || (newer_by == 0 && is_event)) {
        watch->size_sequence = sequence;
        watch->width = width;
        watch->height = height;
    }
}

/* Other users of the window get our events, and we theirs. So the serials of our requests are made from our own XID. */
static uint32_t serial_of(const struct qb_x11_watch *watch, bool is_for_pacing)
{
    return is_for_pacing ? watch->selection : ~watch->selection;
}

static void note_completion(struct qb_x11_watch *watch, const xcb_present_complete_notify_event_t *complete)
{
    if (complete->serial == serial_of(watch, true) || complete->serial == serial_of(watch, false)) {
        watch->pending_pixmaps -= complete->kind == XCB_PRESENT_COMPLETE_KIND_PIXMAP && watch->pending_pixmaps > 0;
        watch->awaits_refresh &= complete->serial != serial_of(watch, true);
        watch->answers_early |= complete->serial == serial_of(watch, false) && complete->msc + 1 == watch->asked_msc;
        watch->lacks_counter |= complete->kind == XCB_PRESENT_COMPLETE_KIND_NOTIFY_MSC && complete->ust == 0;
        watch->msc = complete->msc;
        watch->ust = complete->ust;
        watch->reports++;
    }
}

static void take_events(struct qb_x11_watch *watch)
{
    xcb_generic_event_t *event = NULL;

    while (watch->events && (event = xcb_poll_for_special_event(watch->connection, watch->events))) {
        const xcb_present_configure_notify_event_t *configure = (const void *)event;
        const xcb_present_complete_notify_event_t *complete = (const void *)event;

        if (configure->event_type == XCB_PRESENT_CONFIGURE_NOTIFY) {
            note_size(watch, event->full_sequence, true, configure->width, configure->height);
        } else if (complete->event_type == XCB_PRESENT_COMPLETE_NOTIFY) {
            note_completion(watch, complete);
        } else if (complete->event_type == XCB_PRESENT_IDLE_NOTIFY && watch->on_idle) {
            watch->on_idle(watch->idle_data, ((const xcb_present_idle_notify_event_t *)(const void *)event)->pixmap);
        }
        watch->events_taken++;
        free(event);
    }
}

static void take_reply(struct qb_x11_watch *watch, bool wait)
{
    void *reply = NULL;

    if (!watch->asking || !qb_x11_collect(watch->connection, watch->cookie, wait, &reply)) {
        return;
    }
    const xcb_get_geometry_reply_t *geometry = reply;

    watch->asking = false;
    if (geometry && watch->root == XCB_NONE) {
        watch->root = geometry->root;
        watch->depth = geometry->depth;
    }
    if (geometry && geometry->root == watch->root && geometry->depth == watch->depth) {
        note_size(watch, watch->cookie, false, geometry->width, geometry->height);
    } else {
        watch->gone = true;
    }
    free(reply);
}

void qb_x11_watch_listen(struct qb_x11_watch *watch, bool wait)
{
    take_reply(watch, wait);
    take_events(watch);
    if (xcb_connection_has_error(watch->connection)) {
        watch->gone = true;
    }
}

bool qb_x11_watch_has_events(const struct qb_x11_watch *watch)
{
    return __atomic_load_n(&watch->events_queued, __ATOMIC_RELAXED) != watch->events_taken;
}

static void discard_reply(struct qb_x11_watch *watch)
{
    if (watch->asking) {
        xcb_discard_reply(watch->connection, watch->cookie);
        watch->asking = false;
    }
}

void qb_x11_watch_ask(struct qb_x11_watch *watch)
{
    discard_reply(watch);
    watch->cookie = xcb_get_geometry(watch->connection, watch->drawable).sequence;
    watch->asking = true;
}

/* Selecting nothing on another window changes nothing, and is a Match error exactly while the selection exists. */
static bool update_and_find_selection(struct qb_x11_watch *watch)
{
    xcb_void_cookie_t probe = xcb_present_select_input_checked(watch->connection, watch->selection, watch->root, 0);

    qb_x11_watch_ask(watch);
    qb_x11_watch_listen(watch, true);
    return !qb_x11_succeeded(watch->connection, probe);
}

void qb_x11_watch_update(struct qb_x11_watch *watch)
{
    qb_x11_watch_listen(watch, false);
    if (watch->gone) {
        return;
    }
    if (!watch->selection_is_witness) {
        qb_x11_watch_ask(watch);
        qb_x11_watch_listen(watch, true);
    } else if (!update_and_find_selection(watch)) {
        watch->gone = true;
    }
}

static void select_events(struct qb_x11_watch *watch)
{
    xcb_connection_t *connection = watch->connection;
    uint32_t mask = XCB_PRESENT_EVENT_MASK_CONFIGURE_NOTIFY | XCB_PRESENT_EVENT_MASK_COMPLETE_NOTIFY |
                    XCB_PRESENT_EVENT_MASK_IDLE_NOTIFY;

    watch->selection = xcb_generate_id(connection);
    watch->events = xcb_register_for_special_xge(connection, &xcb_present_id, watch->selection, &watch->events_queued);
    if (watch->events) {
        qb_x11_ignore(connection,
                      xcb_present_select_input_checked(connection, watch->selection, watch->drawable, mask));
    }
}

void qb_x11_watch_init(struct qb_x11_watch *watch, xcb_connection_t *connection, xcb_drawable_t drawable, bool window)
{
    *watch = (struct qb_x11_watch){.connection = connection, .drawable = drawable};
    if (window && qb_x11_has_extension(connection, &xcb_present_id)) {
        select_events(watch);
    }
    qb_x11_watch_ask(watch);
    watch->size_sequence = watch->cookie - 1;
    qb_x11_watch_listen(watch, true);
    if (watch->events && !watch->gone && drawable != watch->root) {
        watch->selection_is_witness = update_and_find_selection(watch);
    }
}

void qb_x11_watch_finish(struct qb_x11_watch *watch)
{
    discard_reply(watch);
    if (watch->events) {
        /* An event that came after our queue had gone would land in the program's: wait until none can. */
        qb_x11_succeeded(watch->connection,
                         xcb_present_select_input_checked(watch->connection, watch->selection, watch->drawable, 0));
        xcb_unregister_for_special_event(watch->connection, watch->events);
    }
}

void qb_x11_watch_ask_refresh(struct qb_x11_watch *watch, uint64_t msc)
{
    qb_x11_ignore(watch->connection, xcb_present_notify_msc_checked(watch->connection, watch->drawable,
                                                                    serial_of(watch, true), msc, 1, 0));
    watch->awaits_refresh = true;
}

void qb_x11_watch_ask_msc(struct qb_x11_watch *watch, uint64_t msc)
{
    watch->asked_msc = msc;
    qb_x11_ignore(watch->connection, xcb_present_notify_msc_checked(watch->connection, watch->drawable,
                                                                    serial_of(watch, false), msc, 0, 0));
}

uint32_t qb_x11_watch_expect_pixmap(struct qb_x11_watch *watch, bool is_for_pacing)
{
    watch->pending_pixmaps++;
    watch->awaits_refresh |= is_for_pacing;
    return serial_of(watch, is_for_pacing);
}
