#include "core/swapchain/presenter.h"

#include "core/driver/quirks.h"
#include "core/settings/log.h"
#include "core/settings/settings.h"

#include <drm_fourcc.h>

enum {
    /* A buffer that was needed during a hiccup, or whose image the surface has freed, goes after this many frames. */
    MAX_IDLE_FRAMES = 60,
    /* The surface has this many images to spare, for the server to hold on to. */
    MAX_BUSY_FOR_ZERO_COPY = 2,
};

static const char *_Atomic last_path, *_Atomic last_fallback_reason;

struct qb_path qb_path_get(void)
{
    return (struct qb_path){.name = last_path, .fallback_reason = last_fallback_reason};
}

static void note_path(const char *name, const char *reason)
{
    bool is_news = atomic_exchange(&last_fallback_reason, reason) != reason;

    last_path = name;
    if (!reason) {
        qb_log("presenting through %s", name);
    } else if (qb_settings_get()->present == QB_PRESENT_DMABUF && is_news) {
        qb_error("presenting through %s, although dmabuf was asked for: %s", name, reason);
    } else {
        qb_log("presenting through %s: %s", name, reason);
    }
}

void qb_presenter_unlock(struct qb_presenter *presenter)
{
    if (presenter->lock) {
        pthread_mutex_unlock(presenter->lock);
    }
}

void qb_presenter_lock(struct qb_presenter *presenter)
{
    if (presenter->lock) {
        pthread_mutex_lock(presenter->lock);
    }
}

void qb_presenter_destroy(struct qb_presenter *presenter)
{
    if (presenter) {
        presenter->lock = NULL;
        presenter->ops->destroy(presenter);
    }
}

size_t qb_presenter_stride(const struct qb_presenter *presenter, int width)
{
    size_t alignment = (size_t)presenter->row_alignment;

    return ((size_t)width * (size_t)qb_layout_size(presenter->layout) + alignment - 1) / alignment * alignment;
}

int qb_presenter_count_busy(struct qb_presenter *presenter)
{
    int count = 0;

    for (struct qb_present_buffer *buffer = presenter->buffers; buffer; buffer = buffer->next) {
        buffer->is_busy = buffer->is_busy && !(buffer->timeline.handle && qb_timeline_is_released(&buffer->timeline));
        count += buffer->is_busy;
    }
    return count;
}

static bool is_reusable(const struct qb_present_buffer *buffer, bool is_dmabuf)
{
    return qb_present_buffer_is_idle(buffer) && !buffer->is_discarded && !buffer->image_serial &&
           (buffer->dmabuf != NULL) == is_dmabuf;
}

/* The one that was filled last has the least to catch up on. */
struct qb_present_buffer *qb_presenter_find_idle(struct qb_presenter *presenter, struct qb_extent size, bool is_dmabuf)
{
    struct qb_present_buffer *best = NULL;

    for (struct qb_present_buffer *buffer = presenter->buffers; buffer; buffer = buffer->next) {
        if (is_reusable(buffer, is_dmabuf) && qb_extent_equal(buffer->size, size) &&
            (!best || buffer->last_frame > best->last_frame)) {
            best = buffer;
        }
    }
    return best;
}

/* Threads that bring an image's first frames together each make one. Then one that is in use counts. */
struct qb_present_buffer *qb_presenter_find_image(struct qb_presenter *presenter, const struct qb_image *image)
{
    struct qb_present_buffer *found = NULL;

    for (struct qb_present_buffer *buffer = presenter->buffers; buffer; buffer = buffer->next) {
        found = buffer->image_serial == image->serial && (!found || qb_present_buffer_is_idle(found)) ? buffer : found;
    }
    return found;
}

/* Accepts NULL. */
static struct qb_present_buffer *add(struct qb_presenter *presenter, struct qb_present_buffer *buffer)
{
    if (buffer) {
        buffer->next = presenter->buffers;
        presenter->buffers = buffer;
    }
    return buffer;
}

static void discard_dmabufs(struct qb_presenter *presenter)
{
    for (struct qb_present_buffer *buffer = presenter->buffers; buffer; buffer = buffer->next) {
        if (buffer->dmabuf) {
            qb_present_buffer_discard(buffer);
        }
    }
}

void qb_presenter_fall_back(struct qb_presenter *presenter, const char *reason)
{
    discard_dmabufs(presenter);
    presenter->dmabuf_transport = NULL;
    note_path("shm", reason);
}

/* For instance, the window has come to fill a screen, and could be scanned out in another layout. */
static void follow_modifiers(struct qb_presenter *presenter)
{
    struct qb_dmabuf_format format = {0};

    presenter->has_new_modifiers = false;
    if (!presenter->dmabuf_transport->probe(presenter, &format) &&
        !qb_dmabuf_format_equal(&format, &presenter->dmabuf_format)) {
        qb_log("the server prefers other modifiers now; the window gets new buffers");
        presenter->dmabuf_format = format;
        discard_dmabufs(presenter);
    }
}

/* Threads that bring a window's first frames together each probe, and the first to finish decides. */
static void probe(struct qb_presenter *presenter)
{
    const char *reason = NULL;

    for (const struct qb_transport *const *at = presenter->transports; (*at)->probe; at++) {
        struct qb_dmabuf_format format = {0};

        reason = qb_dmabuf_check_driver();
        reason = reason ? reason : (*at)->probe(presenter, &format);
        if (!reason && !presenter->has_probed) {
            presenter->has_probed = true;
            presenter->dmabuf_transport = *at;
            presenter->dmabuf_format = format;
            note_path((*at)->name, NULL);
            if (presenter->has_explicit_sync) {
                qb_log("with explicit sync");
            }
            return;
        }
    }
    if (reason && !presenter->has_probed) {
        qb_presenter_fall_back(presenter, reason);
    }
    presenter->has_probed = true;
}

/* With explicit sync, every frame needs a call in the meta context anyway. */
static bool takes_dmabufs_of(const struct qb_presenter *presenter, const struct qb_image_shape *shape)
{
    uint32_t fourcc = presenter->dmabuf_format.fourcc;
    bool shows_alpha = fourcc == DRM_FORMAT_ARGB8888 && qb_layout_has_alpha(presenter->layout);

    return presenter->dmabuf_transport && !qb_has_quirk(QB_QUIRK_NO_IMPLICIT_SYNC) && shape->flipped &&
           !shape->samples &&
           (shape->format == QB_FORMAT_RGBA8 ? fourcc == DRM_FORMAT_XRGB8888 || shows_alpha
                                             : shape->format == QB_FORMAT_RGB8 && fourcc == DRM_FORMAT_XRGB8888);
}

static bool takes_as_it_is(const struct qb_presenter *presenter, const struct qb_dmabuf *dmabuf)
{
    return dmabuf && takes_dmabufs_of(presenter, &dmabuf->image.shape) &&
           qb_dmabuf_format_equal(&dmabuf->format, &presenter->dmabuf_format);
}

struct qb_image *qb_presenter_create_image(struct qb_presenter *presenter, const struct qb_image_shape *shape,
                                           const struct qb_image *spare)
{
    if (presenter->lacks_dmabuf_images || !takes_dmabufs_of(presenter, shape) ||
        (spare && takes_as_it_is(presenter, spare->dmabuf))) {
        return NULL;
    }
    struct qb_image *image = qb_image_create_in_dmabuf(shape, &presenter->dmabuf_format);

    if (!image) {
        qb_log("the driver cannot draw straight into a dma-buf; each frame is copied into one");
        presenter->lacks_dmabuf_images = true;
    }
    return image;
}

/* Whether the server is not holding on to too many images, nor to this one. */
static bool may_send_image(struct qb_presenter *presenter, const struct qb_image *image)
{
    const struct qb_present_buffer *buffer = qb_presenter_find_image(presenter, image);

    return qb_presenter_count_busy(presenter) <= MAX_BUSY_FOR_ZERO_COPY &&
           (!buffer || (qb_present_buffer_is_idle(buffer) && !buffer->is_discarded));
}

struct qb_present_buffer *qb_presenter_get_dmabuf(struct qb_presenter *presenter, struct qb_extent size,
                                                  struct qb_dmabuf *drawn)
{
    if (!presenter->has_probed) {
        probe(presenter);
    } else if (presenter->has_new_modifiers && presenter->dmabuf_transport) {
        follow_modifiers(presenter);
    }
    const struct qb_transport *transport = presenter->dmabuf_transport;
    bool is_zero_copy = takes_as_it_is(presenter, drawn) && may_send_image(presenter, &drawn->image);
    struct qb_present_buffer *buffer = is_zero_copy ? qb_presenter_find_image(presenter, &drawn->image)
                                       : transport  ? qb_presenter_find_idle(presenter, size, true)
                                                    : NULL;

    if (buffer || !transport) {
        return qb_present_buffer_ref(buffer);
    }
    buffer = qb_present_buffer_wrap_dmabuf(is_zero_copy ? qb_dmabuf_ref(drawn)
                                                        : qb_dmabuf_create(size, &presenter->dmabuf_format));
    const char *reason =
        buffer ? transport->import(presenter, buffer) : "the driver cannot make a buffer that the server takes";

    if (reason) {
        qb_present_buffer_unref(buffer);
        qb_presenter_fall_back(presenter, reason);
        return NULL;
    }
    buffer->transport = transport;
    return qb_present_buffer_ref(add(presenter, buffer));
}

/* Memory of at least `needed` bytes, for a size that no idle buffer has. */
static struct qb_present_buffer *find_room(struct qb_presenter *presenter, size_t needed)
{
    size_t capacity = needed;

    for (struct qb_present_buffer *buffer = presenter->buffers; buffer; buffer = buffer->next) {
        if (!is_reusable(buffer, false) || !buffer->transport || !buffer->transport->takes_any_size) {
            continue;
        }
        if (needed > buffer->memory.size) {
            /* A window that has grown is probably being dragged larger. Pages that are never touched cost nothing. */
            capacity = needed + needed / 4;
        } else if (needed >= buffer->memory.size / 2) {
            return buffer;
        }
    }
    return add(presenter, qb_present_buffer_create_memory(capacity, presenter->shares_memory));
}

struct qb_present_buffer *qb_presenter_get_memory(struct qb_presenter *presenter, struct qb_extent size)
{
    struct qb_present_buffer *buffer = qb_presenter_find_idle(presenter, size, false);
    size_t stride = qb_presenter_stride(presenter, size.width);

    /* X11 has 16 bits for a side, and Wayland 32 for the bytes. */
    if (!buffer && qb_min(size.width, size.height) > 0 && qb_max(size.width, size.height) <= INT16_MAX &&
        stride <= INT32_MAX / (size_t)size.height && (buffer = find_room(presenter, stride * (size_t)size.height))) {
        buffer->size = size;
        buffer->pixels =
            (struct qb_pixels){buffer->memory.data, (ptrdiff_t)stride, size.width, size.height, presenter->layout};
        buffer->stale = qb_extent_rect(size);
    }
    return qb_present_buffer_ref(buffer);
}

static bool server_can_read(const struct qb_presenter *presenter, const struct qb_image *image)
{
    enum qb_layout layout = image->pixels.layout;

    return presenter->shares_memory && image->pixels.data && image->shape.flipped && image->memory.fd >= 0 &&
           image->memory.size <= INT32_MAX && -image->pixels.stride / 4 <= INT16_MAX &&
           qb_layout_is_blue_first(layout) && qb_layout_is_blue_first(presenter->layout) &&
           (presenter->ignores_alpha || (qb_layout_has_alpha(layout) && qb_layout_has_alpha(presenter->layout)));
}

struct qb_present_buffer *qb_presenter_get_image(struct qb_presenter *presenter, const struct qb_image *image)
{
    if (!server_can_read(presenter, image) || !may_send_image(presenter, image)) {
        return NULL;
    }
    struct qb_present_buffer *buffer = qb_presenter_find_image(presenter, image);

    return qb_present_buffer_ref(buffer ? buffer : add(presenter, qb_present_buffer_wrap_image(image)));
}

bool qb_presenter_import(struct qb_presenter *presenter, struct qb_present_buffer *buffer)
{
    for (const struct qb_transport *const *at = presenter->transports; *at && !buffer->transport; at++) {
        if (!(*at)->probe && !(*at)->import(presenter, buffer)) {
            buffer->transport = *at;
        }
    }
    buffer->is_discarded |= !buffer->transport;
    return buffer->transport != NULL;
}

/* One on a dma-buf of the surface costs nothing while the surface has that, and a round trip to make again. */
static bool is_useless(const struct qb_present_buffer *buffer, const struct qb_present_buffer *newest)
{
    bool is_old = buffer->dmabuf && buffer->image_serial ? buffer->dmabuf->references == 1
                                                         : buffer->last_frame + MAX_IDLE_FRAMES < newest->last_frame;

    return qb_present_buffer_is_idle(buffer) &&
           (buffer->is_discarded || !qb_extent_equal(buffer->size, newest->size) || is_old);
}

void qb_presenter_trim(struct qb_presenter *presenter, const struct qb_present_buffer *newest)
{
    for (struct qb_present_buffer **link = &presenter->buffers; *link;) {
        struct qb_present_buffer *buffer = *link;

        if (newest && !is_useless(buffer, newest)) {
            link = &buffer->next;
            continue;
        }
        *link = buffer->next;
        if (buffer->transport && buffer->transport->forget) {
            buffer->transport->forget(presenter, buffer);
        }
        qb_present_buffer_unref(buffer);
        link = &presenter->buffers; /* another thread may have changed the list meanwhile */
    }
}
