#include "core/swapchain/wayland/queue.h"

#include "core/base/clock.h"

#include <errno.h>
#include <poll.h>
#include <time.h>

bool wayland_queue_init(struct wayland_queue *queue, struct wl_display *display)
{
    *queue = (struct wayland_queue){.display = display, .events = wl_display_create_queue(display)};
    queue->wrapper = queue->events ? wayland_queue_wrap(queue, display) : NULL;
    return queue->wrapper != NULL;
}

void wayland_queue_finish(struct wayland_queue *queue)
{
    wayland_callback_cancel(&queue->sync);
    if (queue->wrapper) {
        wl_proxy_wrapper_destroy(queue->wrapper);
    }
    if (queue->events) {
        wl_event_queue_destroy(queue->events);
    }
}

void *wayland_queue_wrap(const struct wayland_queue *queue, void *proxy)
{
    struct wl_proxy *wrapper = wl_proxy_create_wrapper(proxy);

    if (wrapper) {
        wl_proxy_set_queue(wrapper, queue->events);
    }
    return wrapper;
}

bool wayland_queue_alive(const struct wayland_queue *queue)
{
    return !queue->broken && wl_display_get_error(queue->display) == 0;
}

/* True if the socket is full. libwayland does not record a closed socket until something reads from it. */
static bool flush(struct wayland_queue *queue)
{
    if (wl_display_flush(queue->display) >= 0) {
        return false;
    }
    queue->broken |= errno != EAGAIN;
    return !queue->broken;
}

bool wayland_queue_has_room(const struct wayland_queue *queue)
{
    struct pollfd socket = {wl_display_get_fd(queue->display), POLLOUT, 0};

    return poll(&socket, 1, 0) > 0;
}

void wayland_queue_flush(struct wayland_queue *queue)
{
    flush(queue);
}

/* Ends a read that has been prepared. */
static void read_socket(struct wayland_queue *queue, int64_t deadline)
{
    struct pollfd socket = {wl_display_get_fd(queue->display), flush(queue) ? POLLIN | POLLOUT : POLLIN, 0};
    int64_t left = deadline - qb_milliseconds();
    int timeout = left > 0 && !queue->broken ? (int)left : 0;
    bool failed = false;

    if (queue->sleeper) {
        qb_presenter_unlock(queue->sleeper);
    }
    if (poll(&socket, 1, timeout) > 0 && socket.revents != POLLOUT) {
        failed = wl_display_read_events(queue->display) < 0;
    } else {
        wl_display_cancel_read(queue->display);
    }
    if (queue->sleeper) {
        qb_presenter_lock(queue->sleeper);
    }
    queue->broken |= failed;
}

bool wayland_queue_dispatch(struct wayland_queue *queue, int64_t deadline)
{
    if (!wayland_queue_alive(queue)) {
        return false;
    }
    if (wl_display_prepare_read_queue(queue->display, queue->events) == 0) {
        read_socket(queue, deadline);
    }
    wl_display_dispatch_queue_pending(queue->display, queue->events);
    return wayland_queue_alive(queue) && qb_milliseconds() < deadline;
}

void wayland_callback_cancel(struct wl_callback **slot)
{
    if (*slot) {
        wl_callback_destroy(*slot);
        *slot = NULL;
    }
}

static void on_done(void *slot, struct wl_callback *callback, uint32_t value)
{
    (void)callback, (void)value;
    wayland_callback_cancel(slot);
}

void wayland_callback_watch(struct wl_callback **slot, struct wl_callback *callback)
{
    static const struct wl_callback_listener listener = {on_done};

    *slot = callback;
    if (callback) {
        wl_callback_add_listener(callback, &listener, slot);
    }
}

void wayland_queue_start_sync(struct wayland_queue *queue)
{
    if (!queue->sync && wayland_queue_alive(queue)) {
        wayland_callback_watch(&queue->sync, wl_display_sync(queue->wrapper));
    }
}

static bool finish_sync(struct wayland_queue *queue, int64_t deadline)
{
    while (queue->sync && wayland_queue_dispatch(queue, deadline)) {
    }
    return !queue->sync && wayland_queue_alive(queue);
}

/* Requests must not pile up behind a compositor that is stalled, so an older round trip has to end first. */
bool wayland_queue_roundtrip(struct wayland_queue *queue, int64_t deadline)
{
    if (!finish_sync(queue, deadline)) {
        return false;
    }
    wayland_queue_start_sync(queue);
    return queue->sync && finish_sync(queue, deadline);
}
