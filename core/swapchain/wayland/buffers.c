#include "core/swapchain/wayland/buffers.h"

#include <stdlib.h>
#include <unistd.h>

enum {
    ROW_ALIGNMENT = 64,
    /* A buffer that was needed during a hiccup is freed after this many frames without use. */
    IDLE_FRAMES = 120,
};

void wayland_buffers_init(struct wayland_buffers *buffers, enum wl_shm_format format)
{
    *buffers = (struct wayland_buffers){.format = format};
    wl_list_init(&buffers->list);
}

/* The protocol allows this even before the release, as long as the memory is not written again. */
static void destroy(struct wayland_buffer *buffer)
{
    if (buffer->proxy) {
        wl_buffer_destroy(buffer->proxy);
    }
    wl_list_remove(&buffer->link);
    qb_shm_finish(&buffer->memory);
    qb_dmabuf_destroy(buffer->dmabuf);
    free(buffer);
}

void wayland_buffers_finish(struct wayland_buffers *buffers)
{
    struct wayland_buffer *buffer, *next;

    wl_list_for_each_safe (buffer, next, &buffers->list, link) {
        destroy(buffer);
    }
}

static bool has_size(const struct wayland_buffer *buffer, int width, int height)
{
    return buffer->pixels.width == width && buffer->pixels.height == height;
}

struct wayland_buffer *wayland_buffers_find(struct wayland_buffers *buffers, int width, int height)
{
    struct wayland_buffer *buffer;

    wl_list_for_each (buffer, &buffers->list, link) {
        if (!buffer->busy && !buffer->lent_serial && (buffer->dmabuf != NULL) == buffers->are_dmabufs &&
            has_size(buffer, width, height)) {
            return buffer;
        }
    }
    return NULL;
}

struct wayland_buffer *wayland_buffers_add(struct wayland_buffers *buffers, int width, int height)
{
    int64_t stride = ((int64_t)width * 4 + ROW_ALIGNMENT - 1) / ROW_ALIGNMENT * ROW_ALIGNMENT;

    /* The protocol has 32 bits for the size of a pool. */
    if (width <= 0 || height <= 0 || stride > INT32_MAX / height) {
        return NULL;
    }
    struct wayland_buffer *buffer = calloc(1, sizeof(*buffer));
    if (!buffer || !qb_shm_init(&buffer->memory, "quadbuf-wayland", (size_t)(stride * height))) {
        free(buffer);
        return NULL;
    }
    /* XRGB8888 ignores its fourth byte, so the alpha can be kept there too. */
    buffer->pixels = (struct qb_pixels){buffer->memory.data, (ptrdiff_t)stride, width, height, QB_LAYOUT_BGRA8};
    buffer->stale = (struct qb_rect){0, 0, width, height};
    wl_list_insert(buffers->list.prev, &buffer->link);
    return buffer;
}

void wayland_buffers_trim(struct wayland_buffers *buffers, const struct wayland_buffer *keep)
{
    struct wayland_buffer *buffer, *next;

    wl_list_for_each_safe (buffer, next, &buffers->list, link) {
        bool useful = has_size(buffer, keep->pixels.width, keep->pixels.height) &&
                      buffers->frame - buffer->last_frame < IDLE_FRAMES;

        if (buffer != keep && !buffer->busy && !useful) {
            destroy(buffer);
        }
    }
}

int wayland_buffers_busy_count(const struct wayland_buffers *buffers)
{
    const struct wayland_buffer *buffer;
    int count = 0;

    wl_list_for_each (buffer, &buffers->list, link) {
        count += buffer->busy;
    }
    return count;
}

void wayland_buffers_filled(struct wayland_buffers *buffers, struct wayland_buffer *buffer, struct qb_rect changed)
{
    struct wayland_buffer *other;

    wl_list_for_each (other, &buffers->list, link) {
        struct qb_rect all = {0, 0, other->pixels.width, other->pixels.height};

        /* The window may come back to the size of an old buffer. */
        other->stale = has_size(buffer, all.width, all.height) ? qb_rect_union(other->stale, changed) : all;
    }
    buffer->stale = (struct qb_rect){0};
    buffer->last_frame = ++buffers->frame;
    wl_list_remove(&buffer->link);
    wl_list_insert(&buffers->list, &buffer->link);
}

static void on_release(void *data, struct wl_buffer *proxy)
{
    struct wayland_buffer *buffer = data;

    (void)proxy;
    buffer->busy = false;
}

static const struct wl_buffer_listener listener = {on_release};

struct wayland_buffer *wayland_buffers_add_dmabuf(struct wayland_buffers *buffers, struct qb_dmabuf *dmabuf,
                                                  struct wl_buffer *proxy)
{
    struct wayland_buffer *buffer = calloc(1, sizeof(*buffer));

    if (!buffer) {
        wl_buffer_destroy(proxy);
        qb_dmabuf_destroy(dmabuf);
        return NULL;
    }
    buffer->dmabuf = dmabuf;
    buffer->proxy = proxy;
    buffer->pixels = (struct qb_pixels){.width = qb_dmabuf_size(dmabuf).width, .height = qb_dmabuf_size(dmabuf).height};
    wl_buffer_add_listener(proxy, &listener, buffer);
    wl_list_insert(buffers->list.prev, &buffer->link);
    return buffer;
}

static bool create_proxy(const struct wayland_buffers *buffers, struct wayland_buffer *buffer, struct wl_shm *shm,
                         const struct qb_shm *memory, size_t offset)
{
    const struct qb_pixels *pixels = &buffer->pixels;
    struct wl_shm_pool *pool = wl_shm_create_pool(shm, memory->fd, (int32_t)memory->size);

    if (!pool) {
        return false;
    }
    buffer->proxy = wl_shm_pool_create_buffer(pool, (int32_t)offset, pixels->width, pixels->height,
                                              (int32_t)pixels->stride, buffers->format);
    wl_shm_pool_destroy(pool);
    if (buffer->proxy) {
        wl_buffer_add_listener(buffer->proxy, &listener, buffer);
    }
    return buffer->proxy != NULL;
}

bool wayland_buffers_share(const struct wayland_buffers *buffers, struct wayland_buffer *buffer, struct wl_shm *shm)
{
    if (!buffer->proxy && create_proxy(buffers, buffer, shm, &buffer->memory, 0)) {
        close(buffer->memory.fd);
        buffer->memory.fd = -1;
    }
    return buffer->proxy != NULL;
}

struct wayland_buffer *wayland_buffers_find_lent(struct wayland_buffers *buffers, uint64_t serial)
{
    struct wayland_buffer *buffer;

    wl_list_for_each (buffer, &buffers->list, link) {
        if (buffer->lent_serial == serial) {
            return buffer;
        }
    }
    return NULL;
}

struct wayland_buffer *wayland_buffers_add_lent(struct wayland_buffers *buffers, const struct qb_image *image,
                                                struct wl_shm *shm)
{
    const struct qb_pixels *pixels = &image->pixels;
    bool suits = qb_layout_is_blue_first(pixels->layout) && image->memory.fd >= 0 && image->memory.size <= INT32_MAX &&
                 (buffers->format == WL_SHM_FORMAT_XRGB8888 || qb_layout_has_alpha(pixels->layout));
    struct wayland_buffer *buffer = suits ? calloc(1, sizeof(*buffer)) : NULL;

    if (!buffer) {
        return NULL;
    }
    buffer->pixels = (struct qb_pixels){NULL, labs(pixels->stride), pixels->width, pixels->height, pixels->layout};
    buffer->lent_serial = image->serial;
    wl_list_insert(buffers->list.prev, &buffer->link);
    if (!create_proxy(buffers, buffer, shm, &image->memory, image->memory_offset)) {
        destroy(buffer);
        return NULL;
    }
    return buffer;
}
