/*
 * A Weston module that adds a seat, and lets the command work it. Headless Weston has no seat, and SDL 2.26 crashes
 * without one.
 */
#include "cli/weston_seat/windows.h"

#include <linux/input-event-codes.h>
#include <linux/sockios.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>
#include <wayland-server-protocol.h>
#include <xkbcommon/xkbcommon.h>

/*
 * The programs of mesa-demos 9, which systems with this Weston have, crash on a seat with no keyboard. On older ones it
 * waits for the first input, because keyboard focus would change the pictures that users have stored.
 */
enum { KEYBOARD_VERSION = 12 };

enum { EVDEV_OFFSET = 8, FAR_CORNER = 30000, CLIENT_BUFFER_SIZE = 1 << 20 };

int wet_module_init(struct weston_compositor *compositor, int *argc, char **argv);

/* Far more room than a struct weston_seat takes. */
static _Alignas(max_align_t) char seat_room[1 << 16];
static struct weston_seat *const seat = (struct weston_seat *)seat_room;

static bool has_devices;
static struct xkb_keymap *keymap; /* NULL while it is Weston's own */

/* The pointer starts where it is least likely to be over a window. */
static void add_devices(void)
{
    if (has_devices) {
        return;
    }
    if (!weston_seat_get_keyboard(seat)) {
        weston_seat_init_keyboard(seat, NULL);
    }
    weston_seat_init_pointer(seat);
    libweston_motion(seat, 0, (struct point){FAR_CORNER, FAR_CORNER}, (struct point){0, 0});
    has_devices = weston_seat_get_keyboard(seat);
}

/* ---- The keymap ---- */

/* The US layout, with `bound` on spare keys. The caller frees it. */
static char *keymap_text(const uint32_t bound[KEYCODE_COUNT])
{
    char *text = NULL;
    size_t size;
    FILE *file = open_memstream(&text, &size);

    if (!file) {
        return NULL;
    }
    fputs("xkb_keymap { xkb_keycodes { include \"evdev+aliases(qwerty)\"\n", file);
    for (int code = 0; code < KEYCODE_COUNT; code++) {
        if (bound[code]) {
            fprintf(file, "<Q%d> = %d;\n", code, code);
        }
    }
    fputs("}; xkb_types { include \"complete\" }; xkb_compat { include \"complete\" };\n"
          "xkb_symbols { include \"pc+us+inet(evdev)\"\n",
          file);
    for (int code = 0; code < KEYCODE_COUNT; code++) {
        if (bound[code]) {
            fprintf(file, "key <Q%d> { [ 0x%x ] };\n", code, bound[code]);
        }
    }
    fputs("}; };\n", file);
    fclose(file);
    return text;
}

static enum seat_status bind_keys(const uint32_t bound[KEYCODE_COUNT])
{
    struct xkb_context *context = xkb_context_new(XKB_CONTEXT_NO_FLAGS);
    char *text = keymap_text(bound);
    struct xkb_keymap *compiled =
        context && text ? xkb_keymap_new_from_string(context, text, XKB_KEYMAP_FORMAT_TEXT_V1, 0) : NULL;

    free(text);
    xkb_context_unref(context);
    if (!compiled) {
        return SEAT_NO_KEYMAP;
    }
    xkb_keymap_unref(keymap);
    keymap = compiled;
    weston_seat_update_keymap(seat, keymap);
    return SEAT_DONE;
}

static enum seat_status read_keymap(struct keymap *table)
{
    static const uint32_t none[KEYCODE_COUNT];

    if (!keymap && bind_keys(none) != SEAT_DONE) {
        return SEAT_NO_KEYMAP;
    }
    for (xkb_keycode_t code = 0; code < KEYCODE_COUNT; code++) {
        for (xkb_level_index_t level = 0; level < 2; level++) {
            const xkb_keysym_t *keysyms;

            table->keysyms[code][level] =
                xkb_keymap_key_get_syms_by_level(keymap, code, 0, level, &keysyms) == 1 ? keysyms[0] : 0;
        }
    }
    return SEAT_DONE;
}

/* ---- Events ---- */

/* The last wl_pointer.enter, unless a motion has followed it. */
static struct {
    struct wl_client *client;
    wl_fixed_t x, y;
} entry;

static enum wl_iterator_result follow_entry(struct wl_resource *resource, void *time)
{
    if (strcmp(wl_resource_get_class(resource), "wl_pointer") == 0) {
        wl_pointer_send_motion(resource, *(uint32_t *)time, entry.x, entry.y);
        if (wl_resource_get_version(resource) >= WL_POINTER_FRAME_SINCE_VERSION) {
            wl_pointer_send_frame(resource);
        }
    }
    return WL_ITERATOR_CONTINUE;
}

/* Newer Westons send no motion after an enter, and some programs take the position from motions alone. */
static void move_pointer(uint32_t time, struct point position)
{
    static struct point last = {-1, -1};

    last = last.x < 0 ? position : last;
    entry.client = NULL;
    libweston_motion(seat, time, position, (struct point){position.x - last.x, position.y - last.y});
    last = position;
    if (entry.client) {
        wl_client_for_each_resource(entry.client, follow_entry, &time);
    }
}

static void send_event(const struct input_event *event, int scale)
{
    static const uint32_t buttons[] = {[BUTTON_LEFT] = BTN_LEFT,
                                       [BUTTON_MIDDLE] = BTN_MIDDLE,
                                       [BUTTON_RIGHT] = BTN_RIGHT,
                                       [BUTTON_BACK] = BTN_SIDE,
                                       [BUTTON_FORWARD] = BTN_EXTRA};

    switch (event->type) {
    case EVENT_KEY:
        libweston_key(seat, event->time, (uint32_t)event->code - EVDEV_OFFSET, event->pressed);
        break;
    case EVENT_BUTTON:
        libweston_button(seat, event->time, buttons[event->code], event->pressed);
        break;
    case EVENT_MOTION:
        move_pointer(event->time, (struct point){event->x / scale, event->y / scale});
        break;
    case EVENT_SCROLL:
        libweston_scroll(seat, event->time,
                         event->y != 0 ? WL_POINTER_AXIS_VERTICAL_SCROLL : WL_POINTER_AXIS_HORIZONTAL_SCROLL,
                         (int)(event->x + event->y));
        break;
    }
}

/* libwayland disconnects a client whose socket is full, and a held program reads nothing. */
static bool has_room(struct wl_client *client)
{
    int fd = wl_client_get_fd(client);
    int capacity = CLIENT_BUFFER_SIZE;
    socklen_t size = sizeof(capacity);
    int queued = 0;

    setsockopt(fd, SOL_SOCKET, SO_SNDBUF, &capacity, size);
    getsockopt(fd, SOL_SOCKET, SO_SNDBUF, &capacity, &size);
    ioctl(fd, SIOCOUTQ, &queued);
    return queued < capacity / 4 * 3;
}

static enum seat_status send_events(const struct client_window *window, const struct seat_request *request)
{
    bool keys = request->events[0].type == EVENT_KEY;

    if (!client_find_resource(window->client, keys ? "wl_keyboard" : "wl_pointer", NULL)) {
        return keys ? SEAT_NO_KEYBOARD : SEAT_NO_POINTER;
    }
    if (!has_room(window->client)) {
        return SEAT_QUEUE_FULL;
    }
    for (int i = 0; i < request->count; i++) {
        send_event(&request->events[i], request->scale);
    }
    return SEAT_DONE;
}

/* ---- What passes between Weston and its clients ---- */

/* A held program cannot answer a ping, and after 10 s the shell would take the pointer away from it. */
static void answer_ping(struct wl_resource *shell, uint32_t serial)
{
    enum { PONG = 3 };
    /* How every wl_resource begins. */
    const struct {
        const struct wl_interface *interface;
        void (*const *requests)(struct wl_client *, struct wl_resource *, uint32_t);
    } *object = (const void *)shell;

    object->requests[PONG](wl_resource_get_client(shell), shell, serial);
}

static bool is_message(const struct wl_protocol_logger_message *message, const char *interface, const char *name)
{
    return strcmp(message->message->name, name) == 0 &&
           strcmp(wl_resource_get_class(message->resource), interface) == 0;
}

/* libwayland calls this before it handles a request or sends an event. */
static void on_message(void *data, enum wl_protocol_logger_type type, const struct wl_protocol_logger_message *message)
{
    union wl_argument *arguments = (union wl_argument *)message->arguments;

    (void)data, (void)type;
    if (is_message(message, "xdg_toplevel", "set_parent")) {
        window_note_parent(message->resource, (struct wl_resource *)arguments[0].o);
    } else if (is_message(message, "wl_pointer", "set_cursor")) {
        arguments[1].o = NULL; /* Weston would draw the cursor into pictures of the desktop */
    } else if (is_message(message, "wl_pointer", "enter")) {
        entry.client = wl_resource_get_client(message->resource);
        entry.x = arguments[2].f;
        entry.y = arguments[3].f;
    } else if (is_message(message, "wl_pointer", "motion")) {
        entry.client = NULL;
    } else if (has_devices && is_message(message, "xdg_wm_base", "ping")) {
        answer_ping(message->resource, arguments[0].u);
    }
}

/* ---- The command's requests ---- */

static enum seat_status serve(const struct seat_request *request, struct seat_reply *reply)
{
    struct client_window window;

    if (request->type != SEAT_DESCRIBE && request->type != SEAT_RESIZE) {
        add_devices();
        if (!has_devices) {
            return SEAT_NO_KEYMAP;
        }
    }
    if (request->type == SEAT_READ_KEYMAP || request->type == SEAT_BIND_KEYS) {
        return request->type == SEAT_READ_KEYMAP ? read_keymap(&reply->keymap) : bind_keys(request->bound);
    }
    if (!window_find(&request->target, &window)) {
        return SEAT_NO_WINDOW;
    }
    switch (request->type) {
    case SEAT_SEND:
        return send_events(&window, request);
    case SEAT_RESIZE:
        return window_resize(&window, request);
    case SEAT_FOCUS:
        window_focus(&window, seat);
        return SEAT_DONE;
    default:
        window_describe(&window, request->scale, &reply->window);
        return SEAT_DONE;
    }
}

/* `data` points to the connection's event source. */
static int on_request(int fd, uint32_t mask, void *data)
{
    struct seat_request request;
    struct seat_reply reply = {0};

    (void)mask;
    if (recv(fd, &request, sizeof(request), 0) != sizeof(request)) {
        wl_event_source_remove(*(struct wl_event_source **)data);
        free(data);
        close(fd);
        return 0;
    }
    reply.status = serve(&request, &reply);
    /* The shell sends its configure events when the loop is idle. */
    wl_event_loop_dispatch_idle(wl_display_get_event_loop(libweston_display()));
    wl_display_flush_clients(libweston_display());
    send(fd, &reply, sizeof(reply), MSG_NOSIGNAL | MSG_DONTWAIT);
    return 0;
}

static int on_connection(int listener, uint32_t mask, void *loop)
{
    int fd = accept4(listener, NULL, NULL, SOCK_CLOEXEC);
    struct wl_event_source **source = fd >= 0 ? malloc(sizeof(void *)) : NULL;

    (void)mask;
    if (source) {
        *source = wl_event_loop_add_fd(loop, fd, WL_EVENT_READABLE, on_request, source);
    }
    return 0;
}

/* If this fails, the command says so when it needs the socket. */
static void listen_for_command(struct wl_event_loop *loop)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    const char *folder = getenv("XDG_RUNTIME_DIR");
    int fd = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0);

    snprintf(address.sun_path, sizeof(address.sun_path), "%s/" SEAT_SOCKET, folder ? folder : "");
    if (fd >= 0 && bind(fd, (struct sockaddr *)&address, sizeof(address)) == 0 && listen(fd, SOMAXCONN) == 0) {
        wl_event_loop_add_fd(loop, fd, WL_EVENT_READABLE, on_connection, loop);
    }
}

int wet_module_init(struct weston_compositor *compositor, int *argc, char **argv)
{
    int version = libweston_init(compositor);

    (void)argc, (void)argv;
    weston_seat_init(seat, compositor, "default");
    if (getenv(SEAT_DEVICES_VARIABLE)) {
        add_devices();
    } else if (version >= KEYBOARD_VERSION) {
        weston_seat_init_keyboard(seat, NULL);
    }
    wl_display_add_protocol_logger(libweston_display(), on_message, NULL);
    listen_for_command(wl_display_get_event_loop(libweston_display()));
    return 0;
}
