/* Outputs on X11 and Xwayland: RandR's monitors, each covered by a window that no window manager sees. */
#include "cli/monitor/display/window_system.h"
#include "cli/support.h"
#include "core/base/clock.h"
#include "core/swapchain/x11/presenter.h"
#include "core/swapchain/x11/shm.h"

#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <xcb/present.h>
#include <xcb/randr.h>
#include <xcb/shm.h>

enum {
    KEEP_AWAKE_MS = 500,
    /* Another thread may read our event from the socket, and then poll does not wake. */
    LOOK_AGAIN_MS = 4,
    /* A server whose output is off counts once a second. */
    DRAIN_MS = 1200,
    /* Pages are queued this far ahead, so that a pause of this process costs no refresh. */
    AHEAD_NS = 25000000,
    MIN_AHEAD = 3,
    MAX_AHEAD = 16,
};

struct x11_output_window {
    struct output_window base;
    struct x11_output_window *next, **link;
    xcb_window_t id;
};

static struct {
    xcb_connection_t *xcb;
    const xcb_screen_t *screen;
    bool has_monitors, has_counter;
    int64_t woken_at;
    struct x11_output_window *windows;
} x11;

static struct output_list outputs;

static xcb_window_t id_of(const struct output_window *window)
{
    return ((const struct x11_output_window *)window)->id;
}

/* ---- The connection ---- */

static void list_outputs(void)
{
    xcb_connection_t *xcb = x11.xcb;
    xcb_randr_get_monitors_reply_t *reply =
        x11.has_monitors ? qb_x11_reply(xcb, xcb_randr_get_monitors(xcb, x11.screen->root, true).sequence) : NULL;

    outputs.count = 0;
    if (!reply) {
        return;
    }
    for (xcb_randr_monitor_info_iterator_t at = xcb_randr_get_monitors_monitors_iterator(reply);
         at.rem > 0 && outputs.count < MAX_LISTED; xcb_randr_monitor_info_next(&at)) {
        xcb_get_atom_name_reply_t *name = qb_x11_reply(xcb, xcb_get_atom_name(xcb, at.data->name).sequence);
        struct listed_output output = {.id = at.data->name,
                                       .area = {at.data->x, at.data->y, at.data->width, at.data->height}};

        if (name && !qb_rect_empty(output.area)) {
            snprintf(output.name, sizeof(output.name), "%.*s", name->name_len, xcb_get_atom_name_name(name));
            outputs.outputs[outputs.count++] = output;
        }
        free(name);
    }
    free(reply);
}

/* Xwayland counts frame callbacks, not refreshes. It has had an extension of its name since 23.1. */
static bool is_xwayland(void)
{
    static const char name[] = "XWAYLAND";
    xcb_query_extension_reply_t *reply =
        qb_x11_reply(x11.xcb, xcb_query_extension(x11.xcb, sizeof(name) - 1, name).sequence);
    bool found = reply && reply->present;

    free(reply);
    for (int i = 0; i < outputs.count; i++) {
        found |= qb_starts_with(outputs.outputs[i].name, name);
    }
    return found;
}

static int connect_x11(void)
{
    int number = 0;
    xcb_connection_t *xcb = xcb_connect(NULL, &number);

    if (xcb_connection_has_error(xcb)) {
        xcb_disconnect(xcb);
        return -1;
    }
    xcb_screen_iterator_t screen = xcb_setup_roots_iterator(xcb_get_setup(xcb));

    while (number-- > 0) {
        xcb_screen_next(&screen);
    }
    xcb_randr_query_version_reply_t *version = qb_x11_has_extension(xcb, &xcb_randr_id)
                                                   ? qb_x11_reply(xcb, xcb_randr_query_version(xcb, 1, 5).sequence)
                                                   : NULL;

    x11.xcb = xcb;
    x11.screen = screen.data;
    x11.has_monitors = version && (version->major_version > 1 || version->minor_version >= 5);
    free(version);
    /* A change of monitors is told only as a ConfigureNotify of the root. */
    xcb_change_window_attributes(xcb, x11.screen->root, XCB_CW_EVENT_MASK,
                                 (uint32_t[]){XCB_EVENT_MASK_STRUCTURE_NOTIFY});
    if (x11.has_monitors) {
        xcb_randr_select_input(xcb, x11.screen->root,
                               XCB_RANDR_NOTIFY_MASK_SCREEN_CHANGE | XCB_RANDR_NOTIFY_MASK_CRTC_CHANGE |
                                   XCB_RANDR_NOTIFY_MASK_OUTPUT_CHANGE);
    }
    list_outputs();
    x11.has_counter = qb_x11_has_extension(xcb, &xcb_present_id) && !is_xwayland();
    return xcb_get_file_descriptor(xcb);
}

static void disconnect(void)
{
    xcb_disconnect(x11.xcb);
}

static void note_exposure(const xcb_expose_event_t *event)
{
    for (struct x11_output_window *window = x11.windows; window; window = window->next) {
        window->base.is_damaged |= window->id == event->window;
    }
}

static bool dispatch(void)
{
    bool has_changed = false;

    /* A presenter takes its events when it is asked for its size. Its first picture shows if memory can be shared. */
    for (struct x11_output_window *window = x11.windows; window; window = window->next) {
        window->base.presenter->ops->get_size(window->base.presenter, false, &(struct qb_extent){0});
        window->base.counter = x11.has_counter && window->base.presenter->shares_memory ? COUNTER_RUNS : COUNTER_NONE;
    }
    for (xcb_generic_event_t *event; (event = xcb_poll_for_event(x11.xcb)); free(event)) {
        if (event->response_type == XCB_EXPOSE) {
            note_exposure((xcb_expose_event_t *)event);
        } else {
            has_changed |= event->response_type != 0 && event->response_type != XCB_GE_GENERIC;
        }
    }
    if (has_changed) {
        list_outputs();
    }
    /* This restarts the idle time, by which the screen saver, DPMS and the desktops all go. */
    if (x11.windows && qb_milliseconds() - x11.woken_at >= KEEP_AWAKE_MS) {
        x11.woken_at = qb_milliseconds();
        xcb_force_screen_saver(x11.xcb, XCB_SCREEN_SAVER_RESET);
    }
    return xcb_flush(x11.xcb) > 0;
}

/* ---- Windows ---- */

static void set_property(xcb_window_t window, const char *name, xcb_atom_t type, uint8_t format, size_t length,
                         const void *data)
{
    xcb_intern_atom_reply_t *atom =
        qb_x11_reply(x11.xcb, xcb_intern_atom(x11.xcb, false, (uint16_t)strlen(name), name).sequence);

    if (atom) {
        xcb_change_property(x11.xcb, XCB_PROP_MODE_REPLACE, window, atom->atom, type, format, (uint32_t)length, data);
    }
    free(atom);
}

/* The real pointer would be seen by one eye, or at the wrong depth. */
static xcb_cursor_t create_blank_cursor(void)
{
    xcb_connection_t *xcb = x11.xcb;
    xcb_pixmap_t mask = xcb_generate_id(xcb);
    xcb_gcontext_t gc = xcb_generate_id(xcb);
    xcb_cursor_t cursor = xcb_generate_id(xcb);

    xcb_create_pixmap(xcb, 1, mask, x11.screen->root, 1, 1);
    xcb_create_gc(xcb, gc, mask, XCB_GC_FOREGROUND, (uint32_t[]){0});
    xcb_poly_point(xcb, XCB_COORD_MODE_ORIGIN, mask, gc, 1, &(xcb_point_t){0, 0});
    xcb_create_cursor(xcb, cursor, mask, mask, 0, 0, 0, 0, 0, 0, 0, 0);
    xcb_free_gc(xcb, gc);
    xcb_free_pixmap(xcb, mask);
    return cursor;
}

static void close_window(struct output_window *base)
{
    struct x11_output_window *window = (struct x11_output_window *)base;

    qb_presenter_destroy(base->presenter);
    xcb_destroy_window(x11.xcb, window->id);
    xcb_flush(x11.xcb);
    QB_LIST_REMOVE(window);
    free(window);
}

static struct output_window *open_window(const struct listed_output *output)
{
    static const char name[] = "quadbuf monitor";
    struct x11_output_window *window = allocated(calloc(1, sizeof(*window)));
    xcb_connection_t *xcb = x11.xcb;
    xcb_cursor_t cursor = create_blank_cursor();
    struct qb_rect area = output->area;

    window->id = xcb_generate_id(xcb);
    window->base.size = (struct qb_extent){area.width, area.height};
    QB_LIST_PREPEND(&x11.windows, window);
    xcb_create_window(xcb, XCB_COPY_FROM_PARENT, window->id, x11.screen->root, (int16_t)area.x, (int16_t)area.y,
                      (uint16_t)area.width, (uint16_t)area.height, 0, XCB_WINDOW_CLASS_INPUT_OUTPUT,
                      XCB_COPY_FROM_PARENT,
                      XCB_CW_BACK_PIXEL | XCB_CW_OVERRIDE_REDIRECT | XCB_CW_EVENT_MASK | XCB_CW_CURSOR,
                      (uint32_t[]){x11.screen->black_pixel, true, XCB_EVENT_MASK_EXPOSURE, cursor});
    xcb_free_cursor(xcb, cursor);
    set_property(window->id, "WM_NAME", XCB_ATOM_STRING, 8, sizeof(name) - 1, name);
    set_property(window->id, "_NET_WM_BYPASS_COMPOSITOR", XCB_ATOM_CARDINAL, 32, 1, (uint32_t[]){1});
    xcb_map_window(xcb, window->id);
    if (qb_x11_presenter_open(&(struct qb_x11_connection){.xcb = xcb}, window->id, QB_X11_OPAQUE_WINDOW,
                              &window->base.presenter) != EGL_SUCCESS) {
        close_window(&window->base);
        return NULL;
    }
    return &window->base;
}

/* ---- Frame-sequential ---- */

/* Present takes only pixmaps. A dma-buf is one; shared memory is copied to one, and stays as it is meanwhile. */
static bool init_page(struct output_window *window, struct page *page)
{
    const struct qb_present_buffer *buffer = page->buffer;
    xcb_connection_t *xcb = x11.xcb;
    uint16_t width = (uint16_t)buffer->size.width;
    uint16_t height = (uint16_t)buffer->size.height;

    if (!buffer->dmabuf && buffer->transport != &qb_x11_shm_transport) {
        return false;
    }
    page->pixmap = buffer->dmabuf ? buffer->xid : xcb_generate_id(xcb);
    if (!buffer->dmabuf) {
        xcb_gcontext_t gc = xcb_generate_id(xcb);

        xcb_create_pixmap(xcb, x11.screen->root_depth, page->pixmap, id_of(window), width, height);
        xcb_create_gc(xcb, gc, page->pixmap, 0, NULL);
        xcb_shm_put_image(xcb, page->pixmap, gc, width, height, 0, 0, width, height, 0, 0, x11.screen->root_depth,
                          XCB_IMAGE_FORMAT_Z_PIXMAP, false, buffer->xid, 0);
        xcb_free_gc(xcb, gc);
    }
    return true;
}

static void finish_page(struct page *page)
{
    if (!page->buffer->dmabuf) {
        xcb_free_pixmap(x11.xcb, page->pixmap);
    }
}

/* The thread's state. */
struct alternation {
    struct sequencer *sequencer;
    xcb_special_event_t *events;
    bool has_count;
    uint64_t count; /* the latest that the server has told */
    uint64_t next;  /* the first refresh that has no page yet */
    int queued;
};

/* A page's serial is the count that it was meant for. */
static void note_completion(struct alternation *state, const xcb_present_complete_notify_event_t *event)
{
    if (event->kind == XCB_PRESENT_COMPLETE_KIND_PIXMAP && state->queued > 0) {
        state->queued--;
        sequencer_report(state->sequencer,
                         (struct refresh_report){event->mode != XCB_PRESENT_COMPLETE_MODE_SKIP,
                                                 (int)(event->serial % 2), event->msc, (int64_t)event->ust * 1000});
    }
    state->count = event->msc > state->count ? event->msc : state->count;
    state->has_count = true;
}

static void await_completions(struct alternation *state)
{
    xcb_generic_event_t *event = xcb_poll_for_special_event(x11.xcb, state->events);

    if (!event) {
        poll(&(struct pollfd){xcb_get_file_descriptor(x11.xcb), POLLIN, 0}, 1, LOOK_AGAIN_MS);
    }
    for (; event; event = xcb_poll_for_special_event(x11.xcb, state->events)) {
        note_completion(state, (xcb_present_complete_notify_event_t *)event);
        free(event);
    }
}

/* With the divisor, a page that comes too late waits for the next refresh of its own eye. */
static void queue_pages(struct alternation *state)
{
    int64_t period = sequencer_period(state->sequencer);
    int ahead = period < AHEAD_NS / MAX_AHEAD ? MAX_AHEAD : qb_max((int)(AHEAD_NS / period), MIN_AHEAD);

    state->next = state->next > state->count ? state->next : state->count + 1;
    for (; state->queued < (period > 0 ? ahead : MIN_AHEAD); state->queued++, state->next++) {
        struct page page = sequencer_take_page(state->sequencer, state->next);

        xcb_present_pixmap(x11.xcb, id_of(state->sequencer->window), page.pixmap, (uint32_t)state->next, XCB_NONE,
                           XCB_NONE, 0, 0, XCB_NONE, XCB_NONE, XCB_NONE, XCB_PRESENT_OPTION_NONE, state->next, 2,
                           state->next % 2, 0, NULL);
    }
    xcb_flush(x11.xcb);
}

static void alternate(struct sequencer *sequencer)
{
    xcb_connection_t *xcb = x11.xcb;
    xcb_window_t window = id_of(sequencer->window);
    uint32_t selection = xcb_generate_id(xcb);
    struct alternation state = {
        sequencer, .events = allocated(xcb_register_for_special_xge(xcb, &xcb_present_id, selection, NULL))};

    xcb_present_select_input(xcb, selection, window, XCB_PRESENT_EVENT_MASK_COMPLETE_NOTIFY);
    xcb_present_notify_msc(xcb, window, 0, 0, 0, 0);
    xcb_flush(xcb);
    while (!sequencer->is_stopping && !xcb_connection_has_error(xcb)) {
        if (state.has_count) {
            queue_pages(&state);
        }
        await_completions(&state);
    }
    /* A page that is still queued would cover the next mode's picture. */
    for (int64_t deadline = qb_milliseconds() + DRAIN_MS;
         state.queued > 0 && qb_milliseconds() < deadline && !xcb_connection_has_error(xcb);) {
        await_completions(&state);
    }
    xcb_present_select_input(xcb, selection, window, 0);
    xcb_unregister_for_special_event(xcb, state.events);
}

const struct window_system x11_system = {
    .name = "X11",
    .connect = connect_x11,
    .disconnect = disconnect,
    .dispatch = dispatch,
    .outputs = &outputs,
    .open = open_window,
    .close = close_window,
    .init_page = init_page,
    .finish_page = finish_page,
    .alternate = alternate,
};
