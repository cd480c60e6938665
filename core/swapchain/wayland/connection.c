#include "core/swapchain/wayland/connection.h"

#include "core/base/clock.h"
#include "core/swapchain/wayland/syncobj.h"

#include "linux-dmabuf-unstable-v1.h"

#include <drm_fourcc.h>
#include <errno.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

enum {
    /* How long eglInitialize waits for a compositor that does not answer. */
    CONNECT_MS = 10000,
    /* Bound at this version, linux-dmabuf lists its modifiers by itself. Only the next one tells the device. */
    MODIFIERS_VERSION = 3,
    FEEDBACK_VERSION = 4,
};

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

/* libwayland does not record a closed socket until something reads from it. */
bool wayland_queue_flush(struct wayland_queue *queue)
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

/* Ends a read that has been prepared. */
static void read_socket(struct wayland_queue *queue, int64_t deadline)
{
    struct pollfd socket = {wl_display_get_fd(queue->display), wayland_queue_flush(queue) ? POLLIN | POLLOUT : POLLIN,
                            0};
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

static void on_format(void *data, struct zwp_linux_dmabuf_v1 *dmabuf, uint32_t fourcc)
{
    (void)data, (void)dmabuf, (void)fourcc;
}

static void on_modifier(void *data, struct zwp_linux_dmabuf_v1 *dmabuf, uint32_t fourcc, uint32_t high, uint32_t low)
{
    struct wayland_globals *globals = data;

    (void)dmabuf;
    if (fourcc == globals->opaque.fourcc || fourcc == globals->translucent.fourcc) {
        qb_dmabuf_format_add(fourcc == globals->opaque.fourcc ? &globals->opaque : &globals->translucent,
                             (uint64_t)high << 32 | low);
    }
}

static void on_global(void *data, struct wl_registry *registry, uint32_t name, const char *interface, uint32_t version)
{
    static const struct zwp_linux_dmabuf_v1_listener listener = {on_format, on_modifier};
    struct wayland_globals *globals = data;

    if (!globals->shm && strcmp(interface, wl_shm_interface.name) == 0) {
        globals->shm = wl_registry_bind(registry, name, &wl_shm_interface, 1);
    } else if (!globals->syncobj_manager && strcmp(interface, wayland_syncobj_manager_interface.name) == 0) {
        globals->syncobj_manager = wl_registry_bind(registry, name, &wayland_syncobj_manager_interface, 1);
    } else if (!globals->dmabuf && version >= MODIFIERS_VERSION &&
               strcmp(interface, zwp_linux_dmabuf_v1_interface.name) == 0 &&
               (globals->dmabuf =
                    wl_registry_bind(registry, name, &zwp_linux_dmabuf_v1_interface, MODIFIERS_VERSION))) {
        globals->dmabuf_name = name;
        globals->dmabuf_version = version;
        zwp_linux_dmabuf_v1_add_listener(globals->dmabuf, &listener, globals);
    }
}

static void on_global_remove(void *data, struct wl_registry *registry, uint32_t name)
{
    (void)data, (void)registry, (void)name;
}

/* Of the feedback's seven events, only the main device matters here. The format table's descriptor has to be closed. */
static int on_feedback(const void *unused, void *proxy, uint32_t opcode, const struct wl_message *message,
                       union wl_argument *arguments)
{
    struct wayland_globals *globals = wl_proxy_get_user_data(proxy);

    (void)unused, (void)opcode;
    if (strcmp(message->name, "format_table") == 0) {
        close(arguments[0].h);
    } else if (strcmp(message->name, "main_device") == 0 && arguments[0].a->size == sizeof(globals->device)) {
        memcpy(&globals->device, arguments[0].a->data, sizeof(globals->device));
    }
    return 0;
}

static bool query_dmabuf(struct wayland_globals *globals, struct wl_registry *registry, int64_t deadline)
{
    struct zwp_linux_dmabuf_v1 *newer =
        globals->dmabuf_version >= FEEDBACK_VERSION
            ? wl_registry_bind(registry, globals->dmabuf_name, &zwp_linux_dmabuf_v1_interface, FEEDBACK_VERSION)
            : NULL;
    struct zwp_linux_dmabuf_feedback_v1 *feedback = newer ? zwp_linux_dmabuf_v1_get_default_feedback(newer) : NULL;

    if (feedback) {
        wl_proxy_add_dispatcher((struct wl_proxy *)feedback, on_feedback, NULL, globals);
    }
    bool answered = wayland_queue_roundtrip(&globals->queue, deadline);

    if (feedback) {
        zwp_linux_dmabuf_feedback_v1_destroy(feedback);
    }
    globals->dmabuf_with_feedback = newer;
    return answered;
}

bool wayland_globals_init(struct wayland_globals *globals, struct wl_display *display)
{
    static const struct wl_registry_listener listener = {on_global, on_global_remove};
    int64_t deadline = qb_milliseconds() + CONNECT_MS;

    *globals =
        (struct wayland_globals){.opaque.fourcc = DRM_FORMAT_XRGB8888, .translucent.fourcc = DRM_FORMAT_ARGB8888};

    struct wl_registry *registry =
        wayland_queue_init(&globals->queue, display) ? wl_display_get_registry(globals->queue.wrapper) : NULL;
    if (!registry) {
        return false;
    }
    wl_registry_add_listener(registry, &listener, globals);

    bool bound = wayland_queue_roundtrip(&globals->queue, deadline) && globals->shm &&
                 (!globals->dmabuf || query_dmabuf(globals, registry, deadline));
    wl_registry_destroy(registry);
    return bound;
}

void wayland_globals_finish(struct wayland_globals *globals)
{
    if (globals->dmabuf) {
        zwp_linux_dmabuf_v1_destroy(globals->dmabuf);
    }
    wayland_syncobj_destroy(globals->syncobj_manager);
    if (globals->dmabuf_with_feedback) {
        zwp_linux_dmabuf_v1_destroy(globals->dmabuf_with_feedback);
    }
    if (globals->shm) {
        wl_shm_destroy(globals->shm);
    }
    wayland_queue_finish(&globals->queue);
}
