/* The private Weston, through our seat module. */
#include "cli/support.h"
#include "cli/weston_seat/protocol.h"
#include "core/base/clock.h"

#include <errno.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

static const char *const failures[] = {
    [SEAT_NO_WINDOW] = "the private Weston does not show the window",
    [SEAT_NO_KEYMAP] = "the private Weston cannot compile a keymap (package xkb-data)",
    [SEAT_NOT_RESIZABLE] = "the window is a popup, whose size only its program can choose",
    [SEAT_NO_KEYBOARD] = "the program has not asked Weston for a keyboard",
    [SEAT_NO_POINTER] = "the program has not asked Weston for a pointer",
    [SEAT_QUEUE_FULL] = "the program has too much input to read already",
};

static bool connect_seat(struct screen *screen)
{
    screen->seat = screen_connect_socket(screen->folder, SEAT_SOCKET, SOCK_SEQPACKET);
    return screen->seat >= 0 ||
           screen_fail(screen, "the private Weston has no seat module: lib/quadbuf/weston-seat.so is missing, or its "
                               "path has a comma");
}

static void disconnect_seat(struct screen *screen)
{
    if (screen->seat >= 0) {
        close(screen->seat);
    }
}

static bool ask(struct screen *screen, struct seat_request *request, struct seat_reply *reply)
{
    request->scale = screen->record->scale;
    for (int64_t deadline = qb_milliseconds() + INPUT_PATIENCE;; sleep_for(INPUT_RETRY_STEP)) {
        if (send(screen->seat, request, sizeof(*request), MSG_NOSIGNAL) != sizeof(*request) ||
            TEMP_FAILURE_RETRY(recv(screen->seat, reply, sizeof(*reply), 0)) != sizeof(*reply)) {
            return screen_fail(screen, "the private Weston has ended");
        }
        bool up_to_program = reply->status >= SEAT_NO_KEYBOARD;

        if (!up_to_program || request->target.held || qb_milliseconds() > deadline) {
            return reply->status == SEAT_DONE ||
                   screen_fail(screen, "%s%s", failures[reply->status],
                               up_to_program && request->target.held ? "; step it first" : "");
        }
    }
}

static bool describe(struct screen *screen, const struct input_target *target, struct desktop_window *window)
{
    struct seat_reply reply = {0};
    bool found = ask(screen, &(struct seat_request){SEAT_DESCRIBE, .target = *target}, &reply);

    *window = reply.window;
    return found;
}

static bool focus(struct screen *screen, const struct input_target *target)
{
    return ask(screen, &(struct seat_request){SEAT_FOCUS, .target = *target}, &(struct seat_reply){0});
}

static bool read_keymap(struct screen *screen, struct keymap *keymap)
{
    struct seat_reply reply = {0};
    bool found = ask(screen, &(struct seat_request){.type = SEAT_READ_KEYMAP}, &reply);

    *keymap = reply.keymap;
    return found;
}

static bool bind_keys(struct screen *screen, const uint32_t bound[KEYCODE_COUNT])
{
    struct seat_request request = {.type = SEAT_BIND_KEYS};

    if (memchr(screen->record->input.keyboard.down, true, KEYCODE_COUNT)) {
        return screen_fail(screen,
                           "Weston cannot add a character to its US keymap while a key is down: use keyup first");
    }
    memcpy(request.bound, bound, sizeof(request.bound));
    return ask(screen, &request, &(struct seat_reply){0});
}

static bool send_events(struct screen *screen, const struct input_target *target, const struct input_event *events,
                        int count)
{
    struct seat_request request = {SEAT_SEND, *target, .count = count};

    /* Weston learns what is under the pointer when it repaints, and a screenshot is the one way to wait for that. */
    if (events[0].type != EVENT_KEY && !wayland_take_picture(screen, NULL)) {
        return false;
    }
    memcpy(request.events, events, (size_t)count * sizeof(*events));
    return ask(screen, &request, &(struct seat_reply){0});
}

static bool resize(struct screen *screen, const struct input_target *target, struct qb_extent size)
{
    struct seat_request request = {SEAT_RESIZE, *target, .size = size, .screen_size = screen->record->size};

    return ask(screen, &request, &(struct seat_reply){0});
}

const struct backend wayland_backend = {
    .connect = connect_seat,
    .disconnect = disconnect_seat,
    .take_picture = wayland_take_picture,
    .describe = describe,
    .focus = focus,
    .read_keymap = read_keymap,
    .bind_keys = bind_keys,
    .send = send_events,
    .resize = resize,
};
