#include "core/swapchain/wayland/feedback.h"

#include "core/driver/renderer.h"

#include "linux-dmabuf-unstable-v1.h"

#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

struct table_entry {
    uint32_t fourcc, padding;
    uint64_t modifier;
};

static void map_table(struct wayland_feedback *feedback, int fd, size_t size)
{
    void *data = mmap(NULL, size, PROT_READ, MAP_PRIVATE, fd, 0);

    close(fd);
    qb_shm_finish(&feedback->table);
    if (data != MAP_FAILED) {
        feedback->table = (struct qb_shm){data, size, -1};
    }
}

static void add_formats(struct wayland_feedback *feedback, const struct wl_array *indices)
{
    const struct table_entry *table = (const void *)feedback->table.data;

    for (size_t i = 0; i < indices->size / sizeof(uint16_t); i++) {
        size_t index = ((const uint16_t *)indices->data)[i];

        if (index < feedback->table.size / sizeof(*table) && table[index].fourcc == feedback->tranche.fourcc) {
            qb_dmabuf_format_add(&feedback->tranche, table[index].modifier);
        }
    }
}

/* Tranches come with the best first. */
static void end_tranche(struct wayland_feedback *feedback)
{
    if (!feedback->best.fourcc && !qb_dmabuf_check_device(feedback->tranche_device) &&
        qb_dmabuf_format_is_usable(&feedback->tranche)) {
        feedback->best = feedback->tranche;
    }
    feedback->tranche = (struct qb_dmabuf_format){.fourcc = feedback->fallback->fourcc};
}

static int on_event(const void *unused, void *proxy, uint32_t opcode, const struct wl_message *message,
                    union wl_argument *arguments)
{
    struct wayland_feedback *feedback = wl_proxy_get_user_data(proxy);

    (void)unused, (void)opcode;
    if (strcmp(message->name, "format_table") == 0) {
        map_table(feedback, arguments[0].h, arguments[1].u);
    } else if (strcmp(message->name, "tranche_target_device") == 0 && arguments[0].a->size == sizeof(dev_t)) {
        memcpy(&feedback->tranche_device, arguments[0].a->data, sizeof(dev_t));
    } else if (strcmp(message->name, "tranche_formats") == 0) {
        add_formats(feedback, arguments[0].a);
    } else if (strcmp(message->name, "tranche_done") == 0) {
        end_tranche(feedback);
    } else if (strcmp(message->name, "done") == 0) {
        feedback->format = feedback->best.fourcc ? feedback->best : *feedback->fallback;
        feedback->best.fourcc = 0;
        feedback->presenter->has_new_modifiers |= feedback->has_come;
        feedback->has_come = true;
    }
    return 0;
}

void wayland_feedback_init(struct wayland_feedback *feedback, const struct wayland_globals *globals,
                           const struct wayland_queue *queue, struct wl_surface *surface,
                           struct qb_presenter *presenter)
{
    const struct qb_dmabuf_format *format = presenter->ignores_alpha ? &globals->opaque : &globals->translucent;
    struct zwp_linux_dmabuf_v1 *wrapper =
        globals->dmabuf_with_feedback && qb_renderer_get() && !qb_dmabuf_check_driver()
            ? wayland_queue_wrap(queue, globals->dmabuf_with_feedback)
            : NULL;

    *feedback = (struct wayland_feedback){
        .presenter = presenter, .format = *format, .fallback = format, .tranche.fourcc = format->fourcc};
    if (wrapper) {
        feedback->proxy = zwp_linux_dmabuf_v1_get_surface_feedback(wrapper, surface);
        wl_proxy_wrapper_destroy(wrapper);
    }
    if (feedback->proxy) {
        wl_proxy_add_dispatcher((struct wl_proxy *)feedback->proxy, on_event, NULL, feedback);
    }
}

void wayland_feedback_finish(struct wayland_feedback *feedback)
{
    if (feedback->proxy) {
        zwp_linux_dmabuf_feedback_v1_destroy(feedback->proxy);
    }
    qb_shm_finish(&feedback->table);
}
