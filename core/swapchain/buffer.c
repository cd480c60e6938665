#include "core/swapchain/buffer.h"

#include <fcntl.h>
#include <stdlib.h>
#include <sys/mman.h>

/* Takes over the buffer's storage, even when memory runs out. */
static struct qb_present_buffer *create(struct qb_present_buffer *contents)
{
    struct qb_present_buffer *buffer = contents->dmabuf || contents->memory.data ? malloc(sizeof(*buffer)) : NULL;

    if (!buffer) {
        qb_dmabuf_unref(contents->dmabuf);
        qb_shm_finish(&contents->memory);
        return NULL;
    }
    *buffer = *contents;
    buffer->references = 1;
    return buffer;
}

/* Private memory for an `fd` of -1. The result has no descriptor. */
static struct qb_shm map(int fd, size_t size)
{
    void *data = fd < 0 ? mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0)
                        : mmap(NULL, size, PROT_READ, MAP_SHARED, fd, 0);

    return (struct qb_shm){data == MAP_FAILED ? NULL : data, size, -1};
}

struct qb_present_buffer *qb_present_buffer_create_memory(size_t capacity, bool wants_shared)
{
    struct qb_present_buffer buffer = {0};

    if (!wants_shared || !qb_shm_init(&buffer.memory, "quadbuf-present", capacity)) {
        buffer.memory = map(-1, capacity);
    }
    return create(&buffer);
}

struct qb_present_buffer *qb_present_buffer_wrap_image(const struct qb_image *image)
{
    struct qb_present_buffer buffer = {.size = {image->pixels.width, image->pixels.height},
                                       .memory = map(image->memory.fd, image->memory.size),
                                       .pixels = qb_pixels_flip(image->pixels),
                                       .image_serial = image->serial};

    if (!buffer.memory.data || (buffer.memory.fd = fcntl(image->memory.fd, F_DUPFD_CLOEXEC, 0)) < 0) {
        qb_shm_finish(&buffer.memory);
        return NULL;
    }
    buffer.pixels.data = buffer.memory.data + image->memory_offset;
    return create(&buffer);
}

struct qb_present_buffer *qb_present_buffer_wrap_dmabuf(struct qb_dmabuf *dmabuf)
{
    const struct qb_image *image = dmabuf ? &dmabuf->image : NULL;

    return image ? create(&(struct qb_present_buffer){.size = {image->shape.width, image->shape.height},
                                                      .dmabuf = dmabuf,
                                                      .image_serial = image->serial})
                 : NULL;
}

struct qb_present_buffer *qb_present_buffer_ref(struct qb_present_buffer *buffer)
{
    if (buffer) {
        buffer->references++;
    }
    return buffer;
}

void qb_present_buffer_unref(struct qb_present_buffer *buffer)
{
    if (buffer && --buffer->references == 0) {
        qb_timeline_finish(&buffer->timeline);
        qb_dmabuf_unref(buffer->dmabuf);
        qb_shm_finish(&buffer->memory);
        free(buffer);
    }
}
