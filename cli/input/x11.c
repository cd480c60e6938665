/* The private X server, through XTEST. Where it has no window manager, this does a manager's part. */
#include "cli/input/backend.h"
#include "cli/support.h"
#include "core/base/clock.h"

#include <stdlib.h>
#include <string.h>
#include <xcb/xcb.h>
#include <xcb/xtest.h>

enum { WHEEL_UP = 4, WHEEL_DOWN, WHEEL_LEFT, WHEEL_RIGHT };
enum { ROWS_AT_ONCE = 256 };

static bool connect_x11(struct screen *screen)
{
    char protocol[] = "MIT-MAGIC-COOKIE-1";
    xcb_auth_info_t authority = {sizeof(protocol) - 1, protocol, X11_COOKIE_SIZE, screen->record->x11_cookie};
    char *name = formatted("unix/:%d", screen->record->x11_display); /* never TCP */

    screen->x11 = xcb_connect_to_display_with_auth_info(name, &authority, NULL);
    free(name);
    if (xcb_connection_has_error(screen->x11)) {
        return screen_fail(screen, "the private X server does not answer");
    }
    screen->root = xcb_setup_roots_iterator(xcb_get_setup(screen->x11)).data->root;
    return true;
}

static void disconnect_x11(struct screen *screen)
{
    xcb_disconnect(screen->x11);
}

/* A round trip. The answer is the window that has the focus. */
static xcb_window_t get_focus(struct screen *screen)
{
    xcb_get_input_focus_reply_t *reply = xcb_get_input_focus_reply(screen->x11, xcb_get_input_focus(screen->x11), NULL);
    xcb_window_t focus = reply ? reply->focus : XCB_NONE;

    free(reply);
    return focus;
}

/* The server may answer us before it writes to its other clients, but not twice. */
static bool await_delivery(struct screen *screen)
{
    get_focus(screen);
    get_focus(screen);
    return !xcb_connection_has_error(screen->x11) || screen_fail(screen, "the private X server has ended");
}

bool x11_prepare(struct screen *screen, bool park_pointer)
{
    struct qb_extent size = screen->record->size;
    char *resources = formatted("Xft.dpi:\t%d\n", X11_BASE_DPI * screen->record->scale);

    if (screen->record->scale > 1) {
        xcb_change_property(screen->x11, XCB_PROP_MODE_REPLACE, screen->root, XCB_ATOM_RESOURCE_MANAGER,
                            XCB_ATOM_STRING, 8, (uint32_t)strlen(resources), resources);
    }
    if (park_pointer) {
        xcb_warp_pointer(screen->x11, XCB_NONE, screen->root, 0, 0, 0, 0, (int16_t)(size.width - 1),
                         (int16_t)(size.height - 1));
    }
    free(resources);
    return await_delivery(screen);
}

/* The server is grabbed, so that all bands show one moment. */
static bool take_picture(struct screen *screen, uint8_t *pixels)
{
    struct qb_extent size = screen->record->size;
    size_t stride = 4 * (size_t)size.width;
    bool taken = true;

    xcb_grab_server(screen->x11);
    for (int y = 0; taken && y < size.height; y += ROWS_AT_ONCE) {
        uint16_t rows = (uint16_t)qb_min(ROWS_AT_ONCE, size.height - y);
        xcb_get_image_cookie_t cookie = xcb_get_image(screen->x11, XCB_IMAGE_FORMAT_Z_PIXMAP, screen->root, 0,
                                                      (int16_t)y, (uint16_t)size.width, rows, UINT32_MAX);
        xcb_get_image_reply_t *band = xcb_get_image_reply(screen->x11, cookie, NULL);

        taken = band && (size_t)xcb_get_image_data_length(band) == rows * stride;
        if (taken) {
            memcpy(pixels + (size_t)y * stride, xcb_get_image_data(band), rows * stride);
        }
        free(band);
    }
    xcb_ungrab_server(screen->x11);
    return taken || screen_fail(screen, "the private X server gave no picture of %dx%d", size.width, size.height);
}

/* ---- Windows ---- */

static xcb_atom_t atom(struct screen *screen, const char *name)
{
    xcb_intern_atom_cookie_t cookie = xcb_intern_atom(screen->x11, false, (uint16_t)strlen(name), name);
    xcb_intern_atom_reply_t *reply = xcb_intern_atom_reply(screen->x11, cookie, NULL);
    xcb_atom_t result = reply ? reply->atom : XCB_NONE;

    free(reply);
    return result;
}

/* Copies up to `size` bytes of a property. False if it is missing or empty. */
static bool read_property(struct screen *screen, xcb_window_t window, const char *name, void *value, size_t size)
{
    xcb_get_property_cookie_t cookie =
        xcb_get_property(screen->x11, false, window, atom(screen, name), XCB_ATOM_ANY, 0, (uint32_t)size / 4);
    xcb_get_property_reply_t *reply = xcb_get_property_reply(screen->x11, cookie, NULL);
    int length = reply ? xcb_get_property_value_length(reply) : 0;

    if (length > 0) {
        memcpy(value, xcb_get_property_value(reply), (size_t)length);
    }
    free(reply);
    return length > 0;
}

/* The first 32 bits of a property, or 0. */
static uint32_t read_number(struct screen *screen, xcb_window_t window, const char *name)
{
    uint32_t number = 0;

    read_property(screen, window, name, &number, sizeof(number));
    return number;
}

static xcb_query_tree_reply_t *query_tree(struct screen *screen, xcb_window_t window)
{
    return xcb_query_tree_reply(screen->x11, xcb_query_tree(screen->x11, window), NULL);
}

/* The program's outermost window around this one: a window manager marks it, and else it is a child of the root. */
static xcb_window_t toplevel_of(struct screen *screen, xcb_window_t window)
{
    while (window && !read_number(screen, window, "WM_STATE")) {
        xcb_query_tree_reply_t *tree = query_tree(screen, window);
        xcb_window_t parent = tree ? tree->parent : XCB_NONE;

        free(tree);
        if (parent == screen->root) {
            break;
        }
        window = parent;
    }
    return window;
}

enum showing { HIDDEN, SHOWN, SHOWN_UNMANAGED };

static enum showing showing_of(struct screen *screen, xcb_window_t window)
{
    xcb_get_window_attributes_reply_t *reply =
        xcb_get_window_attributes_reply(screen->x11, xcb_get_window_attributes(screen->x11, window), NULL);
    bool viewable = reply && reply->map_state == XCB_MAP_STATE_VIEWABLE;
    enum showing showing = !viewable ? HIDDEN : reply->override_redirect ? SHOWN_UNMANAGED : SHOWN;

    free(reply);
    return showing;
}

/* Empty if the window is gone. */
static struct qb_rect place_of(struct screen *screen, xcb_window_t window)
{
    xcb_get_geometry_reply_t *size = xcb_get_geometry_reply(screen->x11, xcb_get_geometry(screen->x11, window), NULL);
    xcb_translate_coordinates_reply_t *corner = xcb_translate_coordinates_reply(
        screen->x11, xcb_translate_coordinates(screen->x11, window, screen->root, 0, 0), NULL);
    struct qb_rect place = {0};

    if (size && corner) {
        place = (struct qb_rect){corner->dst_x, corner->dst_y, size->width, size->height};
    }
    free(size);
    free(corner);
    return place;
}

/* Games bypass the window manager too, to fill the screen, so a popup must also name an owner or a type. */
static bool is_popup(struct screen *screen, xcb_window_t toplevel)
{
    xcb_atom_t type = read_number(screen, toplevel, "_NET_WM_WINDOW_TYPE");

    return showing_of(screen, toplevel) == SHOWN_UNMANAGED &&
           (read_number(screen, toplevel, "WM_TRANSIENT_FOR") ||
            (type && type != atom(screen, "_NET_WM_WINDOW_TYPE_NORMAL")));
}

static bool describe(struct screen *screen, const struct input_target *target, struct desktop_window *window)
{
    *window =
        (struct desktop_window){.toplevel = toplevel_of(screen, target->id), .place = place_of(screen, target->id)};
    if (qb_rect_empty(window->place) || showing_of(screen, target->id) == HIDDEN) {
        return screen_fail(screen, "the private X server does not show the window");
    }
    if (!read_property(screen, window->toplevel, "_NET_WM_NAME", window->title, sizeof(window->title) - 1)) {
        read_property(screen, window->toplevel, "WM_NAME", window->title, sizeof(window->title) - 1);
    }
    window->size = (struct qb_extent){window->place.width, window->place.height};
    window->popup = is_popup(screen, window->toplevel);
    window->dialog = !window->popup && read_number(screen, window->toplevel, "WM_TRANSIENT_FOR");
    return true;
}

/* Goes up the stack of windows, from `owner` to its dialog, and on to that one's. */
static xcb_window_t topmost_dialog(struct screen *screen, xcb_window_t owner)
{
    xcb_window_t managed[256] = {0};
    xcb_query_tree_reply_t *tree = query_tree(screen, screen->root);
    const xcb_window_t *stack = managed;
    int count = QB_COUNT(managed);
    xcb_window_t top = owner;

    if (!read_property(screen, screen->root, "_NET_CLIENT_LIST_STACKING", managed, sizeof(managed)) && tree) {
        stack = xcb_query_tree_children(tree);
        count = xcb_query_tree_children_length(tree);
    }
    for (int i = 0; i < count && stack[i]; i++) {
        xcb_window_t parent =
            showing_of(screen, stack[i]) == SHOWN ? read_number(screen, stack[i], "WM_TRANSIENT_FOR") : XCB_NONE;

        if (parent == owner || parent == top) {
            top = stack[i];
        }
    }
    free(tree);
    return top;
}

static bool focus(struct screen *screen, const struct input_target *target)
{
    xcb_window_t wanted = topmost_dialog(screen, toplevel_of(screen, target->id));
    xcb_window_t current = toplevel_of(screen, get_focus(screen));
    uint32_t mode = XCB_AUTO_REPEAT_MODE_OFF;

    xcb_change_keyboard_control(screen->x11, XCB_KB_AUTO_REPEAT_MODE, &mode);
    if (current != wanted && !is_popup(screen, current)) {
        xcb_set_input_focus(screen->x11, XCB_INPUT_FOCUS_POINTER_ROOT, wanted, XCB_CURRENT_TIME);
    }
    return true;
}

/* A window manager answers each request to configure with this event, even if it changes nothing. */
static bool await_configure(struct screen *screen)
{
    for (int64_t deadline = qb_milliseconds() + INPUT_PATIENCE; qb_milliseconds() < deadline;) {
        xcb_generic_event_t *event = xcb_poll_for_event(screen->x11);
        bool configured = event && (event->response_type & 0x7f) == XCB_CONFIGURE_NOTIFY;

        if (!event) {
            sleep_for(INPUT_RETRY_STEP);
        }
        free(event);
        if (configured) {
            return await_delivery(screen);
        }
    }
    return screen_fail(screen, "the window manager did not resize the window");
}

/* A window inside a toolkit's frame is taken to grow as much as that does. */
static bool resize(struct screen *screen, const struct input_target *target, struct qb_extent size)
{
    xcb_window_t toplevel = toplevel_of(screen, target->id);
    struct qb_rect inner = place_of(screen, target->id);
    struct qb_rect outer = place_of(screen, toplevel);
    int32_t wanted[] = {qb_max(size.width + outer.width - inner.width, 1),
                        qb_max(size.height + outer.height - inner.height, 1)};
    uint32_t mask = XCB_EVENT_MASK_STRUCTURE_NOTIFY;

    if (wanted[0] == outer.width && wanted[1] == outer.height) {
        return true;
    }
    xcb_change_window_attributes(screen->x11, toplevel, XCB_CW_EVENT_MASK, &mask);
    xcb_configure_window(screen->x11, toplevel, XCB_CONFIG_WINDOW_WIDTH | XCB_CONFIG_WINDOW_HEIGHT, wanted);
    return await_delivery(screen) && await_configure(screen);
}

/* ---- Keys and the pointer ---- */

static bool read_keymap(struct screen *screen, struct keymap *keymap)
{
    const xcb_setup_t *setup = xcb_get_setup(screen->x11);
    uint8_t count = (uint8_t)(setup->max_keycode - setup->min_keycode + 1);
    xcb_get_keyboard_mapping_reply_t *reply = xcb_get_keyboard_mapping_reply(
        screen->x11, xcb_get_keyboard_mapping(screen->x11, setup->min_keycode, count), NULL);
    bool found = reply && reply->keysyms_per_keycode >= 2;

    *keymap = (struct keymap){0};
    for (size_t i = 0; found && i < count; i++) {
        memcpy(keymap->keysyms[setup->min_keycode + i],
               xcb_get_keyboard_mapping_keysyms(reply) + i * reply->keysyms_per_keycode, sizeof(keymap->keysyms[0]));
    }
    free(reply);
    return found || screen_fail(screen, "the private X server has no keymap");
}

/* Both levels get the keysym, since X would make a lone capital the second level of its small letter. */
static bool bind_keys(struct screen *screen, const uint32_t bound[KEYCODE_COUNT])
{
    for (int code = 0; code < KEYCODE_COUNT; code++) {
        if (bound[code] && bound[code] != screen->record->input.keyboard.bound[code]) {
            xcb_change_keyboard_mapping(screen->x11, 1, (xcb_keycode_t)code, 2, (uint32_t[]){bound[code], bound[code]});
        }
    }
    return await_delivery(screen);
}

static void fake(struct screen *screen, uint8_t type, int detail, double x, double y)
{
    xcb_test_fake_input(screen->x11, type, (uint8_t)detail, XCB_CURRENT_TIME, screen->root, (int16_t)x, (int16_t)y, 0);
}

static void fake_event(struct screen *screen, const struct input_event *event)
{
    int wheel = event->y < 0 ? WHEEL_UP : event->y > 0 ? WHEEL_DOWN : event->x < 0 ? WHEEL_LEFT : WHEEL_RIGHT;

    switch (event->type) {
    case EVENT_KEY:
        fake(screen, event->pressed ? XCB_KEY_PRESS : XCB_KEY_RELEASE, event->code, 0, 0);
        break;
    case EVENT_BUTTON:
        fake(screen, event->pressed ? XCB_BUTTON_PRESS : XCB_BUTTON_RELEASE, event->code, 0, 0);
        break;
    case EVENT_MOTION:
        fake(screen, XCB_MOTION_NOTIFY, false, event->x, event->y);
        break;
    case EVENT_SCROLL:
        fake(screen, XCB_BUTTON_PRESS, wheel, 0, 0);
        fake(screen, XCB_BUTTON_RELEASE, wheel, 0, 0);
        break;
    }
}

/* XTEST takes no time stamp. So the server's clock is set for each event, or else the gaps are waited for. */
static bool send_events(struct screen *screen, const struct input_target *target, const struct input_event *events,
                        int count)
{
    struct screen_record *record = screen->record;
    int64_t sent_at = record->input.real_time;

    (void)target;
    get_focus(screen);
    for (int i = 0; i < count; i++) {
        if (record->has_x11_clock) {
            atomic_store(&record->x11_time, events[i].time);
        } else {
            uint32_t gap = events[i].time - (i ? events[i - 1].time : record->input.time);
            int64_t wait = sent_at + (gap < SAME_KEY_GAP ? gap : SAME_KEY_GAP) - qb_milliseconds();

            sleep_for(wait > 0 ? (int)wait : 0);
        }
        fake_event(screen, &events[i]);
        get_focus(screen);
        sent_at = qb_milliseconds();
    }
    atomic_store(&record->x11_time, 0);
    return await_delivery(screen);
}

const struct backend x11_backend = {
    .connect = connect_x11,
    .disconnect = disconnect_x11,
    .take_picture = take_picture,
    .describe = describe,
    .focus = focus,
    .read_keymap = read_keymap,
    .bind_keys = bind_keys,
    .send = send_events,
    .resize = resize,
};
