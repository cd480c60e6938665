/* The times that display servers send: Present's completion events, frame callbacks and presentation feedback. */
#include "preload/frames.h"
#include "preload/interpose.h"
#include "preload/threads.h"
#include "preload/timeline.h"
#include "preload/timeout.h"

#include <poll.h>
#include <stdarg.h>
#include <string.h>
#include <wayland-client.h>
#include <xcb/present.h>
#include <xcb/xcbext.h>

/* Xlib gets its events through libxcb too. */
#define XCB(function) NEXT_IN("libxcb", function)

/* Known by its shape: to ask for the extension's number from inside Xlib's event loop would deadlock. */
static bool is_completion(const xcb_present_complete_notify_event_t *event)
{
    return event && event->response_type == XCB_GE_GENERIC && event->event_type == XCB_PRESENT_COMPLETE_NOTIFY &&
           event->length == 2 && event->kind <= XCB_PRESENT_COMPLETE_KIND_NOTIFY_MSC &&
           event->mode <= XCB_PRESENT_COMPLETE_MODE_SUBOPTIMAL_COPY;
}

/* The refresh count stays the server's, since the program sends it back in its requests. */
static xcb_generic_event_t *restamped(const void *caller, xcb_generic_event_t *event)
{
    xcb_present_complete_notify_event_t *completion = (xcb_present_complete_notify_event_t *)event;

    if (is_completion(completion) && preload_is_program(caller)) {
        int64_t time = preload_refresh_time(completion->kind == XCB_PRESENT_COMPLETE_KIND_NOTIFY_MSC);

        completion->ust = (uint64_t)((preload_origin(CLOCK_MONOTONIC) + time) / MICROSECOND);
    }
    return event;
}

xcb_generic_event_t *xcb_wait_for_event(xcb_connection_t *connection)
{
    return restamped(CALLER, XCB(xcb_wait_for_event)(connection));
}

xcb_generic_event_t *xcb_poll_for_event(xcb_connection_t *connection)
{
    return restamped(CALLER, XCB(xcb_poll_for_event)(connection));
}

xcb_generic_event_t *xcb_poll_for_queued_event(xcb_connection_t *connection)
{
    return restamped(CALLER, XCB(xcb_poll_for_queued_event)(connection));
}

xcb_generic_event_t *xcb_wait_for_special_event(xcb_connection_t *connection, xcb_special_event_t *queue)
{
    return restamped(CALLER, XCB(xcb_wait_for_special_event)(connection, queue));
}

xcb_generic_event_t *xcb_poll_for_special_event(xcb_connection_t *connection, xcb_special_event_t *queue)
{
    return restamped(CALLER, XCB(xcb_poll_for_special_event)(connection, queue));
}

/* A thread that waits for a server's answer is blocked, but not idle: the clock must wait for it. */
static void count_round_trip(int change)
{
    if (preload_thread_is_program()) {
        preload_thread()->round_trips += change;
    }
}

/* The events that came before the answer may go through another thread, as Qt's do. The leader waits for that. */
static void end_round_trip(void)
{
    count_round_trip(-1);
    if (preload_thread_is_program() && preload_is_leader()) {
        preload_settle();
    }
}

#define ROUND_TRIP(call)                                                                                               \
    count_round_trip(1);                                                                                               \
    __typeof__(call) result = call;                                                                                    \
    end_round_trip();                                                                                                  \
    return result

void *xcb_wait_for_reply(xcb_connection_t *connection, unsigned request, xcb_generic_error_t **error)
{
    ROUND_TRIP(XCB(xcb_wait_for_reply)(connection, request, error));
}

void *xcb_wait_for_reply64(xcb_connection_t *connection, uint64_t request, xcb_generic_error_t **error)
{
    ROUND_TRIP(XCB(xcb_wait_for_reply64)(connection, request, error));
}

xcb_generic_error_t *xcb_request_check(xcb_connection_t *connection, xcb_void_cookie_t cookie)
{
    ROUND_TRIP(XCB(xcb_request_check)(connection, cookie));
}

#define WAYLAND(function) NEXT_IN("libwayland-client", function)

/* libwayland's limit for a request. Each argument is an integer or a pointer. */
enum { MOST_ARGUMENTS = 20 };

/* A hidden window gets no frame callback at all. */
enum { CALLBACK_PATIENCE_MS = 2000 };

/* The listener of wp_presentation_feedback. */
struct feedback_listener {
    void (*sync_output)(void *data, void *feedback, void *output);
    void (*presented)(void *data, void *feedback, uint32_t seconds_high, uint32_t seconds_low, uint32_t nanoseconds,
                      uint32_t refresh, uint32_t count_high, uint32_t count_low, uint32_t flags);
    void (*discarded)(void *data, void *feedback);
};

/* The thread's newest frame callback, until it has a listener. */
static THREAD_LOCAL struct wl_proxy *new_callback;
/* What has happened since the thread's last frame callback. */
static THREAD_LOCAL enum { NOTHING, REQUESTED, COMMITTED, OVERDUE } progress;
static _Atomic int program_socket = -1;

int wl_display_roundtrip(struct wl_display *display)
{
    ROUND_TRIP(WAYLAND(wl_display_roundtrip)(display));
}

int wl_display_roundtrip_queue(struct wl_display *display, struct wl_event_queue *queue)
{
    ROUND_TRIP(WAYLAND(wl_display_roundtrip_queue)(display, queue));
}

int wl_display_get_fd(struct wl_display *display)
{
    int fd = WAYLAND(wl_display_get_fd)(display);

    if (preload_is_program(CALLER)) {
        program_socket = fd;
    }
    return fd;
}

/* Or the callback would race with the program's timeouts. */
void preload_await_frame_callback(descriptor_test *includes, const void *set)
{
    int socket = program_socket;

    if (progress == COMMITTED && socket >= 0 && includes(set, socket)) {
        count_round_trip(1);
        if (NEXT(poll)(&(struct pollfd){.fd = socket, .events = POLLIN}, 1, CALLBACK_PATIENCE_MS) == 0) {
            progress = OVERDUE;
        }
        count_round_trip(-1);
    }
}

static bool is_a(struct wl_proxy *proxy, const char *interface)
{
    return strcmp(WAYLAND(wl_proxy_get_class)(proxy), interface) == 0;
}

/* Only the request tells a frame callback from that of wl_display.sync, which carries no time. */
struct wl_proxy *wl_proxy_marshal_flags(struct wl_proxy *proxy, uint32_t opcode, const struct wl_interface *interface,
                                        uint32_t version, uint32_t flags, ...)
{
    bool is_frame = interface && opcode == WL_SURFACE_FRAME && is_a(proxy, "wl_surface");
    bool is_commit = progress == REQUESTED && opcode == WL_SURFACE_COMMIT && is_a(proxy, "wl_surface");
    void *words[MOST_ARGUMENTS];
    va_list list;

    va_start(list, flags);
    for (int i = 0; i < MOST_ARGUMENTS; i++) {
        words[i] = va_arg(list, void *);
    }
    va_end(list);

    struct wl_proxy *created = WAYLAND(wl_proxy_marshal_flags)(
        proxy, opcode, interface, version, flags, words[0], words[1], words[2], words[3], words[4], words[5], words[6],
        words[7], words[8], words[9], words[10], words[11], words[12], words[13], words[14], words[15], words[16],
        words[17], words[18], words[19]);

    if (is_frame && preload_is_program(CALLER)) {
        new_callback = created;
        progress = progress == NOTHING ? REQUESTED : progress;
    } else if (is_commit) {
        progress = COMMITTED;
    } else if (created == new_callback) {
        new_callback = NULL; /* that one is gone, and its address in use again */
    }
    return created;
}

static int dispatch_frame(const void *listener, void *callback, uint32_t opcode, const struct wl_message *message,
                          union wl_argument *arguments)
{
    const struct wl_callback_listener *program = listener;
    int64_t time = preload_origin(CLOCK_MONOTONIC) + preload_refresh_time(progress != NOTHING);

    (void)opcode, (void)message, (void)arguments;
    progress = NOTHING;
    program->done(WAYLAND(wl_proxy_get_user_data)(callback), callback, (uint32_t)(time / MILLISECOND));
    return 0;
}

static int dispatch_feedback(const void *listener, void *feedback, uint32_t opcode, const struct wl_message *message,
                             union wl_argument *arguments)
{
    const struct feedback_listener *program = listener;
    void *data = WAYLAND(wl_proxy_get_user_data)(feedback);

    (void)opcode;
    if (strcmp(message->name, "sync_output") == 0) {
        program->sync_output(data, feedback, arguments[0].o);
    } else if (strcmp(message->name, "presented") == 0) {
        int64_t now = preload_now(), count = preload_refresh_at(now);
        struct timespec time = timespec_of(preload_origin(CLOCK_MONOTONIC) + now);

        program->presented(data, feedback, 0, (uint32_t)time.tv_sec, (uint32_t)time.tv_nsec,
                           (uint32_t)(SECOND / preload_fps()), (uint32_t)(count >> 32), (uint32_t)count,
                           arguments[6].u);
    } else if (strcmp(message->name, "discarded") == 0) {
        program->discarded(data, feedback);
    }
    return 0;
}

int wl_proxy_add_listener(struct wl_proxy *proxy, void (**listener)(void), void *data)
{
    if (listener && proxy == new_callback) {
        new_callback = NULL;
        return WAYLAND(wl_proxy_add_dispatcher)(proxy, dispatch_frame, (const void *)listener, data);
    }
    if (listener && is_a(proxy, "wp_presentation_feedback") && preload_is_program(CALLER)) {
        return WAYLAND(wl_proxy_add_dispatcher)(proxy, dispatch_feedback, (const void *)listener, data);
    }
    return WAYLAND(wl_proxy_add_listener)(proxy, listener, data);
}
