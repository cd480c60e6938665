#include "core/swapchain/wayland/globals.h"

#include "core/base/clock.h"

#include "linux-dmabuf-unstable-v1.h"

#include <drm_fourcc.h>
#include <string.h>
#include <unistd.h>

enum {
    /* How long eglInitialize waits for a compositor that does not answer. */
    CONNECT_MS = 10000,
    /* Bound at this version, linux-dmabuf lists its modifiers by itself. Only the next one tells the device. */
    MODIFIERS_VERSION = 3,
    FEEDBACK_VERSION = 4,
};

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
    if (newer) {
        zwp_linux_dmabuf_v1_destroy(newer);
    }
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
    if (globals->shm) {
        wl_shm_destroy(globals->shm);
    }
    wayland_queue_finish(&globals->queue);
}
