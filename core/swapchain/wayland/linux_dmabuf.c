#include "core/swapchain/wayland/linux_dmabuf.h"

#include "core/base/clock.h"

#include "linux-dmabuf-unstable-v1.h"

#include <unistd.h>

enum { ANSWER_MS = 5000 };

const char *wayland_dmabuf_init(struct wayland_dmabuf *dmabuf, const struct wayland_globals *globals,
                                struct wayland_queue *queue, bool opaque)
{
    const char *obstacle = qb_dmabuf_obstacle();

    if (obstacle || !globals->dmabuf) {
        return obstacle ? obstacle : "the compositor lacks linux-dmabuf 3";
    }
    obstacle = qb_dmabuf_device_obstacle(globals->device);
    if (obstacle) {
        return obstacle;
    }
    dmabuf->format = opaque ? globals->opaque : globals->translucent;
    dmabuf->factory = wayland_queue_wrap(queue, globals->dmabuf);
    return dmabuf->factory ? NULL : "out of memory";
}

void wayland_dmabuf_finish(struct wayland_dmabuf *dmabuf)
{
    if (dmabuf->factory) {
        wl_proxy_wrapper_destroy(dmabuf->factory);
    }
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
struct wl_buffer *wayland_dmabuf_share(const struct wayland_dmabuf *dmabuf, struct wayland_queue *queue,
                                       const struct qb_dmabuf *buffer)
{
    static const struct zwp_linux_buffer_params_v1_listener listener = {on_created, on_failed};
    int64_t deadline = qb_milliseconds() + ANSWER_MS;
    struct answer answer = {0};
    int fd = qb_dmabuf_export(buffer);

    if (fd < 0) {
        return NULL;
    }
    struct zwp_linux_buffer_params_v1 *params = zwp_linux_dmabuf_v1_create_params(dmabuf->factory);

    for (int i = 0; params && i < buffer->plane_count; i++) {
        zwp_linux_buffer_params_v1_add(params, fd, (uint32_t)i, buffer->offsets[i], buffer->strides[i],
                                       (uint32_t)(buffer->modifier >> 32), (uint32_t)buffer->modifier);
    }
    close(fd);
    if (!params) {
        return NULL;
    }
    zwp_linux_buffer_params_v1_add_listener(params, &listener, &answer);
    zwp_linux_buffer_params_v1_create(params, qb_dmabuf_size(buffer).width, qb_dmabuf_size(buffer).height,
                                      buffer->fourcc, 0);
    while (!answer.has_come && wayland_queue_dispatch(queue, deadline)) {
    }
    zwp_linux_buffer_params_v1_destroy(params);
    return answer.buffer;
}
