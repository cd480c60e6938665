#include "core/swapchain/wayland/transports.h"

#include "core/base/clock.h"
#include "core/swapchain/wayland/syncobj.h"

#include "linux-dmabuf-unstable-v1.h"

#include <unistd.h>

enum { ANSWER_MS = 5000 };

static void on_release(void *data, struct wl_buffer *proxy)
{
    struct qb_present_buffer *buffer = data;

    (void)proxy;
    buffer->is_busy &= buffer->timeline_proxy != NULL;
}

/* Gives `reason` if there is no proxy. */
static const char *adopt(struct qb_present_buffer *buffer, struct wl_buffer *proxy, const char *reason)
{
    static const struct wl_buffer_listener listener = {on_release};

    buffer->proxy = proxy;
    if (proxy) {
        wl_buffer_add_listener(proxy, &listener, buffer);
    }
    return proxy ? NULL : reason;
}

/* The protocol allows this even before the release, as long as the memory is not written again. */
static void forget(struct qb_presenter *presenter, struct qb_present_buffer *buffer)
{
    (void)presenter;
    wl_buffer_destroy(buffer->proxy);
    wayland_syncobj_destroy(buffer->timeline_proxy);
}

static const char *shm_import(struct qb_presenter *presenter, struct qb_present_buffer *buffer)
{
    const struct wayland_target *target = (struct wayland_target *)presenter;
    const struct qb_pixels *pixels = &buffer->pixels;
    struct qb_shm *memory = &buffer->memory;
    struct wl_shm_pool *pool =
        memory->fd >= 0 ? wl_shm_create_pool(target->globals->shm, memory->fd, (int32_t)memory->size) : NULL;

    if (!pool) {
        return "the memory cannot be shared";
    }
    close(memory->fd);
    memory->fd = -1;
    wl_proxy_set_queue((struct wl_proxy *)pool, target->queue.events); /* it has no events that could come first */

    struct wl_buffer *proxy = wl_shm_pool_create_buffer(
        pool, (int32_t)(pixels->data - memory->data), pixels->width, pixels->height, (int32_t)pixels->stride,
        presenter->ignores_alpha ? WL_SHM_FORMAT_XRGB8888 : WL_SHM_FORMAT_ARGB8888);

    wl_shm_pool_destroy(pool);
    return adopt(buffer, proxy, "out of memory");
}

static const char *dmabuf_probe(struct qb_presenter *presenter, struct qb_dmabuf_format *format)
{
    struct wayland_target *target = (struct wayland_target *)presenter;
    const struct wayland_globals *globals = target->globals;

    if (target->feedback.proxy && !target->feedback.has_come) {
        wayland_queue_roundtrip(&target->queue, qb_milliseconds() + ANSWER_MS);
    }
    *format = target->feedback.format;
    presenter->has_explicit_sync =
        globals->syncobj_manager && presenter->may_sync_explicitly && qb_timeline_is_wanted();
    return globals->dmabuf ? qb_dmabuf_check_device(globals->device) : "the compositor lacks linux-dmabuf 3";
}

struct answer {
    bool has_come;
    struct wl_buffer *buffer;
};

static void on_created(void *data, struct zwp_linux_buffer_params_v1 *params, struct wl_buffer *buffer)
{
    (void)params;
    *(struct answer *)data = (struct answer){true, buffer};
}

static void on_failed(void *data, struct zwp_linux_buffer_params_v1 *params)
{
    on_created(data, params, NULL);
}

/* create_immed would save the round trip, but a compositor may answer that with a fatal error. */
static const char *dmabuf_import(struct qb_presenter *presenter, struct qb_present_buffer *buffer)
{
    static const struct zwp_linux_buffer_params_v1_listener listener = {on_created, on_failed};
    struct wayland_target *target = (struct wayland_target *)presenter;
    const struct qb_dmabuf_layout *layout = &buffer->dmabuf->layout;
    int64_t deadline = qb_milliseconds() + ANSWER_MS;
    struct answer answer = {0};
    int fd = qb_dmabuf_export(buffer->dmabuf);

    if (fd < 0) {
        return "the buffer cannot be exported";
    }
    struct zwp_linux_buffer_params_v1 *params = zwp_linux_dmabuf_v1_create_params(target->globals->dmabuf);

    for (int i = 0; params && i < layout->plane_count; i++) {
        zwp_linux_buffer_params_v1_add(params, fd, (uint32_t)i, layout->offsets[i], layout->strides[i],
                                       (uint32_t)(layout->modifier >> 32), (uint32_t)layout->modifier);
    }
    close(fd);
    if (!params) {
        return "out of memory";
    }
    wl_proxy_set_queue((struct wl_proxy *)params, target->queue.events); /* only the create brings an event */
    zwp_linux_buffer_params_v1_add_listener(params, &listener, &answer);
    zwp_linux_buffer_params_v1_create(params, buffer->size.width, buffer->size.height, layout->fourcc, 0);
    while (!answer.has_come && wayland_queue_dispatch(&target->queue, deadline)) {
    }
    zwp_linux_buffer_params_v1_destroy(params);
    if (answer.buffer && presenter->has_explicit_sync) {
        wayland_syncobj_import(target->globals->syncobj_manager, buffer);
    }
    return adopt(buffer, answer.buffer, "the compositor refuses the buffer");
}

const struct qb_transport *const wayland_transports[] = {
    &(const struct qb_transport){
        .name = "linux-dmabuf", .probe = dmabuf_probe, .import = dmabuf_import, .forget = forget},
    &(const struct qb_transport){.name = "wl_shm", .import = shm_import, .forget = forget},
    NULL,
};
