/* The time in the X server's PresentCompleteNotify events. Xlib gets its events through these functions too. */
#include "preload/caller.h"
#include "preload/next.h"
#include "preload/timeline.h"

#include <xcb/present.h>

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
