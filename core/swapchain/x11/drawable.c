#include "core/swapchain/x11/drawable.h"

#include <poll.h>
#include <sys/socket.h>
#include <sys/uio.h>
#include <xcb/dri3.h>
#include <xcb/present.h>
#include <xcb/randr.h>
#include <xcb/shm.h>
#include <xcb/xfixes.h>

/* Another thread may read our event from the socket, and then poll does not wake. */
enum { LOOK_AGAIN_MS = 2 };

/* A scheduled swap that is this many refreshes late has failed in the server, and will never be reported. */
enum { LOST_AFTER_REFRESHES = 30 };

static bool has_reached(uint32_t sequence, uint32_t earlier)
{
    return (int32_t)(sequence - earlier) >= 0;
}

/* Events and replies come on separate queues, so the older of two reports may be seen last. */
static void note_size(struct qb_x11_drawable *drawable, uint32_t sequence, bool is_event, int width, int height)
{
    if (has_reached(sequence, drawable->size_sequence + !is_event)) {
        drawable->size_sequence = sequence;
        drawable->size = (struct qb_extent){width, height};
    }
}

/* Frees the reply, which is NULL after an error. Either proves that the server has done all before the request. */
static void note_geometry(struct qb_x11_drawable *drawable, uint32_t sequence, xcb_get_geometry_reply_t *geometry)
{
    if (geometry && drawable->root == XCB_NONE) {
        drawable->root = geometry->root;
        drawable->depth = geometry->depth;
        drawable->size_sequence = sequence - 1;
    }
    if (geometry && geometry->root == drawable->root && geometry->depth == drawable->depth) {
        note_size(drawable, sequence, false, geometry->width, geometry->height);
    } else {
        drawable->gone = true;
    }
    free(geometry);
    drawable->is_behind &= !has_reached(sequence, drawable->frame_sequence);
    for (struct qb_present_buffer *buffer = drawable->base.buffers; buffer; buffer = buffer->next) {
        buffer->is_busy &= buffer->dmabuf || !has_reached(sequence, buffer->sequence);
    }
}

/* The server could flip with other modifiers; or it has stopped flipping, so that the display's no longer bind us. */
static void note_present_mode(struct qb_x11_drawable *drawable, uint8_t mode)
{
    if (mode != XCB_PRESENT_COMPLETE_MODE_SKIP && mode != drawable->present_mode) {
        drawable->base.has_new_modifiers |= mode == XCB_PRESENT_COMPLETE_MODE_SUBOPTIMAL_COPY ||
                                            drawable->present_mode == XCB_PRESENT_COMPLETE_MODE_FLIP;
        drawable->present_mode = mode;
    }
}

static void note_completion(struct qb_x11_drawable *drawable, const xcb_present_complete_notify_event_t *complete)
{
    enum qb_x11_purpose purpose = complete->serial >> 30;
    int *pending_swaps = &drawable->base.pending_swaps;

    if (complete->serial != qb_x11_serial(drawable, purpose)) {
        return;
    }
    if (complete->kind == XCB_PRESENT_COMPLETE_KIND_PIXMAP) {
        note_present_mode(drawable, complete->mode);
        drawable->pending_pixmaps -= purpose != QB_X11_SCHEDULED && drawable->pending_pixmaps > 0;
    }
    if (purpose == QB_X11_SCHEDULED && *pending_swaps > 0) {
        drawable->last_shown = (struct qb_swap_time){(int64_t)complete->ust, (int64_t)complete->msc,
                                                     drawable->last_scheduled.sbc - --*pending_swaps};
    } else if (complete->msc > (uint64_t)drawable->last_scheduled.msc + LOST_AFTER_REFRESHES) {
        *pending_swaps = 0;
    }
    drawable->awaits_refresh &= purpose != QB_X11_THROTTLE;
    drawable->answers_early |= purpose == QB_X11_PLAIN && complete->msc + 1 == drawable->asked_msc;
    drawable->lacks_counter |= complete->kind == XCB_PRESENT_COMPLETE_KIND_NOTIFY_MSC && complete->ust == 0;
    drawable->msc = complete->msc;
    drawable->ust = complete->ust;
    drawable->reports++;
}

static void note_event(struct qb_x11_drawable *drawable, const xcb_generic_event_t *event)
{
    const xcb_present_configure_notify_event_t *configure = (const void *)event;
    const xcb_present_idle_notify_event_t *idle = (const void *)event;

    if (configure->event_type == XCB_PRESENT_CONFIGURE_NOTIFY) {
        note_size(drawable, event->full_sequence, true, configure->width, configure->height);
    } else if (configure->event_type == XCB_PRESENT_COMPLETE_NOTIFY) {
        note_completion(drawable, (const void *)event);
    } else if (configure->event_type == XCB_PRESENT_IDLE_NOTIFY) {
        for (struct qb_present_buffer *buffer = drawable->base.buffers; buffer; buffer = buffer->next) {
            buffer->is_busy &= buffer->xid != idle->pixmap || buffer->timeline.handle;
        }
    }
}

void qb_x11_listen(struct qb_x11_drawable *drawable)
{
    xcb_generic_event_t *event = NULL;
    void *reply = NULL;

    if (drawable->owes_reply && qb_x11_collect(drawable->xcb, drawable->frame_sequence, false, &reply)) {
        drawable->owes_reply = false;
        note_geometry(drawable, drawable->frame_sequence, reply);
    }
    while (drawable->events && (event = xcb_poll_for_special_event(drawable->xcb, drawable->events))) {
        note_event(drawable, event);
        drawable->events_taken++;
        free(event);
    }
    drawable->gone |= xcb_connection_has_error(drawable->xcb) != 0;
}

static sigset_t only_sigpipe(void)
{
    sigset_t set;

    sigemptyset(&set);
    sigaddset(&set, SIGPIPE);
    return set;
}

/*
 * A request first flushes Xlib's, and if it is Xlib that finds the server dead, it calls exit while our locks are held:
 * so we look first. A server that dies in the middle of a write raises SIGPIPE, which must not end the program.
 */
void qb_x11_begin(struct qb_x11_drawable *drawable)
{
    sigset_t sigpipe = only_sigpipe();

    drawable->base.users_blocked++;
    qb_presenter_unlock(&drawable->base);
    qb_x11_lock(&drawable->connection);
    drawable->base.users_blocked--;
    qb_presenter_lock(&drawable->base);
    qb_x11_listen(drawable);
    pthread_sigmask(SIG_BLOCK, &sigpipe, &drawable->signals_before);
}

void qb_x11_end(struct qb_x11_drawable *drawable)
{
    sigset_t sigpipe = only_sigpipe();

    if (xcb_flush(drawable->xcb) <= 0) {
        drawable->gone = true;
        if (!sigismember(&drawable->signals_before, SIGPIPE)) {
            sigtimedwait(&sigpipe, NULL, &(struct timespec){0});
        }
    }
    pthread_sigmask(SIG_SETMASK, &drawable->signals_before, NULL);
    qb_x11_unlock(&drawable->connection);
}

static void *wait_for_reply(struct qb_x11_drawable *drawable, unsigned sequence)
{
    qb_presenter_unlock(&drawable->base);
    void *reply = qb_x11_reply(drawable->xcb, sequence);

    qb_presenter_lock(&drawable->base);
    return reply;
}

static void wait_for_geometry(struct qb_x11_drawable *drawable, unsigned sequence)
{
    note_geometry(drawable, sequence, wait_for_reply(drawable, sequence));
    qb_x11_listen(drawable);
}

void *qb_x11_end_with_reply(struct qb_x11_drawable *drawable, unsigned sequence)
{
    qb_x11_end(drawable);
    return wait_for_reply(drawable, sequence);
}

void qb_x11_end_with_sync(struct qb_x11_drawable *drawable)
{
    unsigned sequence = xcb_get_geometry(drawable->xcb, drawable->id).sequence;

    qb_x11_end(drawable);
    wait_for_geometry(drawable, sequence);
}

/* After a later reply, the check neither sends nor waits. */
bool qb_x11_end_with_check(struct qb_x11_drawable *drawable, xcb_void_cookie_t checked)
{
    qb_x11_end_with_sync(drawable);
    return qb_x11_succeeded(drawable->xcb, checked);
}

void qb_x11_mark_frame(struct qb_x11_drawable *drawable, struct qb_present_buffer *buffer)
{
    if (drawable->owes_reply) {
        xcb_discard_reply(drawable->xcb, drawable->frame_sequence);
    }
    drawable->frame_sequence = buffer->sequence = xcb_get_geometry(drawable->xcb, drawable->id).sequence;
    drawable->owes_reply = drawable->is_behind = buffer->is_busy = true;
}

xcb_void_cookie_t qb_x11_send_raw(const struct qb_x11_drawable *drawable, xcb_extension_t *extension, uint8_t opcode,
                                  void *request, size_t size, int fd)
{
    struct iovec parts[3] = {[2] = {request, size}}; /* xcb uses the two before it */
    xcb_protocol_request_t kind = {.count = 1, .ext = extension, .opcode = opcode, .isvoid = true};

    return (xcb_void_cookie_t){
        xcb_send_request_with_fds(drawable->xcb, XCB_REQUEST_CHECKED, &parts[2], &kind, fd >= 0, &fd)};
}

/* PresentPixmapSynced, of Present 1.4. */
static xcb_void_cookie_t present_synced(const struct qb_x11_drawable *drawable, const struct qb_present_buffer *buffer,
                                        uint32_t region, uint32_t options)
{
    enum { OPCODE = 5 };
    struct {
        uint32_t header, window, pixmap, serial, valid, update, offsets, target_crtc, acquire_syncobj, release_syncobj;
        uint64_t acquire_point, release_point;
        uint32_t options, padding;
        uint64_t target_msc, divisor, remainder;
    } request = {.window = drawable->id,
                 .pixmap = buffer->xid,
                 .serial = qb_x11_serial(drawable, drawable->timing.purpose),
                 .update = region,
                 .acquire_syncobj = buffer->timeline_xid,
                 .release_syncobj = buffer->timeline_xid,
                 .acquire_point = buffer->timeline.acquire,
                 .release_point = buffer->timeline.acquire + 1,
                 .options = options,
                 .target_msc = drawable->timing.msc};

    return qb_x11_send_raw(drawable, &xcb_present_id, OPCODE, &request, sizeof(request), -1);
}

void qb_x11_present_pixmap(struct qb_x11_drawable *drawable, xcb_pixmap_t pixmap, uint32_t region, bool may_flip,
                           const struct qb_present_buffer *synced)
{
    const struct qb_x11_timing *timing = &drawable->timing;
    uint32_t flip_option = drawable->has_modifiers ? XCB_PRESENT_OPTION_SUBOPTIMAL : 0U;
    uint32_t options = (timing->waits_for_refresh ? 0U : XCB_PRESENT_OPTION_ASYNC) |
                       (may_flip ? flip_option : XCB_PRESENT_OPTION_COPY);

    qb_x11_ignore(drawable->xcb, synced ? present_synced(drawable, synced, region, options)
                                        : xcb_present_pixmap_checked(drawable->xcb, drawable->id, pixmap,
                                                                     qb_x11_serial(drawable, timing->purpose), XCB_NONE,
                                                                     region, 0, 0, XCB_NONE, XCB_NONE, XCB_NONE,
                                                                     options, timing->msc, 0, 0, 0, NULL));
    *(timing->purpose == QB_X11_SCHEDULED ? &drawable->base.pending_swaps : &drawable->pending_pixmaps) += 1;
}

/* Only one thread can wait for a reply. Another makes a round trip of its own. */
void qb_x11_catch_up(struct qb_x11_drawable *drawable)
{
    if (drawable->owes_reply) {
        drawable->owes_reply = false;
        wait_for_geometry(drawable, drawable->frame_sequence);
    } else if (drawable->is_behind) {
        qb_x11_begin(drawable);
        qb_x11_end_with_sync(drawable);
    }
}

void qb_x11_sleep(struct qb_x11_drawable *drawable)
{
    qb_presenter_unlock(&drawable->base);
    poll(&(struct pollfd){.fd = xcb_get_file_descriptor(drawable->xcb), .events = POLLIN}, 1, LOOK_AGAIN_MS);
    qb_presenter_lock(&drawable->base);
    qb_x11_listen(drawable);
}

static xcb_window_t first_root(const struct qb_x11_drawable *drawable)
{
    const xcb_setup_t *setup = xcb_get_setup(drawable->xcb);

    return setup && setup->roots_len ? xcb_setup_roots_iterator(setup).data->root : XCB_NONE;
}

/* Selecting nothing on another window changes nothing, and is a Match error exactly while the selection exists. */
static bool end_and_find_selection(struct qb_x11_drawable *drawable)
{
    return !qb_x11_end_with_check(
        drawable, xcb_present_select_input_checked(drawable->xcb, drawable->selection, first_root(drawable), 0));
}

void qb_x11_update(struct qb_x11_drawable *drawable)
{
    qb_x11_begin(drawable);
    if (drawable->gone) {
        qb_x11_end(drawable);
    } else if (!drawable->selection_is_witness) {
        qb_x11_end_with_sync(drawable);
    } else if (!end_and_find_selection(drawable)) {
        drawable->gone = true;
    }
}

static bool is_local(xcb_connection_t *xcb)
{
    struct sockaddr_storage address = {0};
    socklen_t length = sizeof address;

    return getsockname(xcb_get_file_descriptor(xcb), (struct sockaddr *)&address, &length) == 0 &&
           address.ss_family == AF_UNIX;
}

static void select_events(struct qb_x11_drawable *drawable)
{
    xcb_connection_t *xcb = drawable->xcb;
    uint32_t mask = XCB_PRESENT_EVENT_MASK_CONFIGURE_NOTIFY | XCB_PRESENT_EVENT_MASK_COMPLETE_NOTIFY |
                    XCB_PRESENT_EVENT_MASK_IDLE_NOTIFY;

    drawable->selection = xcb_generate_id(xcb);
    drawable->events =
        xcb_register_for_special_xge(xcb, &xcb_present_id, drawable->selection, &drawable->events_queued);
    if (drawable->events) {
        qb_x11_ignore(xcb, xcb_present_select_input_checked(xcb, drawable->selection, drawable->id, mask));
    }
}

/* xcb asks for each extension once a connection. That is the one wait between a begin and its end. */
static void find_extensions(struct qb_x11_drawable *drawable, bool wants_events)
{
    xcb_extension_t *const extensions[] = {&xcb_present_id, &xcb_shm_id, &xcb_dri3_id, &xcb_xfixes_id, &xcb_randr_id};
    xcb_connection_t *xcb = drawable->xcb;

    for (size_t i = 0; i < QB_COUNT(extensions); i++) {
        xcb_prefetch_extension_data(xcb, extensions[i]);
    }
    drawable->has_shm = drawable->is_local && qb_x11_has_extension(xcb, &xcb_shm_id);
    drawable->has_dri3 = qb_x11_has_extension(xcb, &xcb_dri3_id);
    drawable->has_xfixes = qb_x11_has_extension(xcb, &xcb_xfixes_id);
    drawable->has_randr = qb_x11_has_extension(xcb, &xcb_randr_id);
    if (wants_events && qb_x11_has_extension(xcb, &xcb_present_id)) {
        select_events(drawable);
    }
}

void qb_x11_drawable_init(struct qb_x11_drawable *drawable, const struct qb_x11_connection *connection,
                          xcb_drawable_t id, bool wants_events)
{
    xcb_connection_t *xcb = connection->xcb;

    *drawable = (struct qb_x11_drawable){.connection = *connection, .xcb = xcb, .id = id, .is_local = is_local(xcb)};
    qb_x11_begin(drawable);
    find_extensions(drawable, wants_events);
    unsigned for_attributes = xcb_get_window_attributes(xcb, id).sequence;
    unsigned for_shm = drawable->has_shm ? xcb_shm_query_version(xcb).sequence : 0;

    if (drawable->events && id != first_root(drawable)) {
        drawable->selection_is_witness = end_and_find_selection(drawable);
    } else {
        qb_x11_end_with_sync(drawable);
    }
    xcb_get_window_attributes_reply_t *attributes = qb_x11_reply(xcb, for_attributes);
    xcb_shm_query_version_reply_t *shm = drawable->has_shm ? qb_x11_reply(xcb, for_shm) : NULL;

    drawable->visual = attributes ? attributes->visual : XCB_NONE;
    drawable->has_shm = shm && (shm->major_version > 1 || shm->minor_version >= 2);
    free(attributes);
    free(shm);
}

void qb_x11_drawable_finish(struct qb_x11_drawable *drawable)
{
    if (drawable->events) {
        /* An event that came after our queue had gone would land in the program's: wait until none can. */
        qb_x11_begin(drawable);
        qb_x11_end_with_check(drawable,
                              xcb_present_select_input_checked(drawable->xcb, drawable->selection, drawable->id, 0));
        xcb_unregister_for_special_event(drawable->xcb, drawable->events);
    }
    free(drawable->scratch);
}
