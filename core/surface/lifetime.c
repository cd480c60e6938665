#include "core/surface/lifetime.h"

#include "core/driver/renderer.h"
#include "core/settings/log.h"
#include "core/surface/capture.h"
#include "core/surface/images.h"
#include "core/surface/present.h"
#include "core/surface/resize.h"

#include <stdlib.h>

enum { USUAL_PIXELS = 1024 * 1024 };

static void (*end_hook)(struct qb_surface *surface);

void qb_surface_set_end_hook(void (*hook)(struct qb_surface *surface))
{
    end_hook = hook;
}

static void log_surface(const struct qb_surface *surface)
{
    char config[160];
    char buffers[160];

    qb_config_describe(surface->config, config, sizeof(config));
    qb_buffers_describe(surface->buffers, buffers, sizeof(buffers));
    qb_log("new %dx%d %s: %s; it has %s", surface->width, surface->height, qb_surface_kind_name(surface), config,
           buffers);
}

static struct qb_surface *new_surface(const struct qb_surface_request *request, struct qb_swapchain *swapchain,
                                      struct qb_extent size)
{
    const struct qb_config *config = &request->config;
    struct qb_surface *surface = malloc(sizeof(*surface));

    if (!surface) {
        return NULL;
    }
    *surface = (struct qb_surface){
        .kind = request->kind,
        .first_config = {.config = *config},
        .config = &surface->first_config.config,
        .buffers = qb_config_buffers(config),
        .epoch = qb_driver_epoch(),
        .image_count = qb_images_count_for(request->kind, qb_config_buffers(config)),
        .back_names_front = request->back_names_front,
        .size_is_fresh = request->size_is_fresh,
        .upgrades_config = request->upgrades_config,
        .resizes_between_frames = request->presenter && request->presenter->resizes_between_frames,
        .references = 1,
        .weak_references = 1,
        .stamp = 1,
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .repeat_lock = PTHREAD_MUTEX_INITIALIZER,
        .width = size.width,
        .height = size.height,
        .next_size = size,
        .kept = size,
        .shape = {.format = qb_color_format_for(config->color, false),
                  .width = qb_max(size.width, 1),
                  .height = qb_max(size.height, 1),
                  .samples = config->samples,
                  .flipped = qb_renderer_get()->flips},
        .swapchain = swapchain,
        .wayland_surface = request->presenter ? request->presenter->wayland_surface : 0,
    };
    for (int buffer = 0; buffer < QB_BUFFER_COUNT; buffer++) {
        surface->image_of[buffer] = QB_ALL_ZEROS;
    }
    surface->capture.present_again = qb_surfaces_present_again;
    qb_surface_capture_init(surface, request->presenter ? request->presenter->x11_window : 0);
    qb_surfaces_add(surface);
    qb_swapchain_on_move(swapchain, (struct qb_move_handler){qb_surface_present_again, surface->number});
    return surface;
}

/* A window that is too large, such as a scrolled canvas, gets the largest buffers that the driver has. */
static bool fit_driver(enum qb_surface_kind kind, struct qb_extent *size)
{
    const struct qb_renderer *renderer = qb_renderer_get();

    if (renderer && kind == QB_SURFACE_WINDOW) {
        *size = qb_extent_min(*size, (struct qb_extent){renderer->max_size, renderer->max_size});
    } else if (renderer && qb_max(size->width, size->height) > renderer->max_size) {
        qb_log("a %dx%d drawable is too large: the driver allows %d a side", size->width, size->height,
               renderer->max_size);
        return false;
    }
    return renderer != NULL;
}

EGLint qb_surface_create(const struct qb_surface_request *request, struct qb_surface **result)
{
    struct qb_swapchain *swapchain = NULL;
    EGLint status = qb_swapchain_create(request->presenter, &swapchain);

    if (status != EGL_SUCCESS) {
        return status;
    }
    struct qb_extent size =
        request->presenter ? qb_swapchain_size(swapchain) : (struct qb_extent){request->width, request->height};
    struct qb_surface *surface = fit_driver(request->kind, &size) ? new_surface(request, swapchain, size) : NULL;

    if (!surface) {
        qb_swapchain_destroy(swapchain);
        return EGL_BAD_ALLOC;
    }
    /* Programs probe for the largest pbuffer, so a large one has to fail now rather than when it is made current. */
    bool is_large = request->kind == QB_SURFACE_PBUFFER && (int64_t)size.width * size.height > USUAL_PIXELS;

    qb_surface_lock(surface);
    bool fits = !is_large || qb_images_reserve(surface);
    qb_surface_unlock(surface);
    if (!fits) {
        qb_surface_unref(surface);
        return EGL_BAD_ALLOC;
    }
    log_surface(surface);
    *result = surface;
    return EGL_SUCCESS;
}

EGLint qb_surface_create_largest(struct qb_surface_request *request, int64_t max_pixels, struct qb_surface **result)
{
    EGLint status = qb_surface_create(request, result);
    const struct qb_renderer *renderer = status == EGL_BAD_ALLOC ? qb_renderer_get() : NULL;

    if (!renderer) {
        return status;
    }
    request->width = qb_min(request->width, renderer->max_size);
    request->height = qb_min(request->height, renderer->max_size);
    for (;;) {
        int *longer = request->width > request->height ? &request->width : &request->height;

        if ((int64_t)request->width * request->height <= max_pixels) {
            status = qb_surface_create(request, result);
        }
        if (status != EGL_BAD_ALLOC || *longer <= 1) {
            return status;
        }
        *longer /= 2;
    }
}

struct qb_surface *qb_surface_ref(struct qb_surface *surface)
{
    if (surface) {
        surface->references++;
    }
    return surface;
}

void qb_surface_unref(struct qb_surface *surface)
{
    if (!surface || !qb_surface_is_alive(surface) || --surface->references > 0) {
        return;
    }
    qb_surface_capture_finish(surface);
    qb_surface_lock(surface);
    qb_pending_rendering_destroy(surface->pending_rendering);
    qb_images_discard(surface);
    for (int slot = 0; slot < QB_EXPORT_SLOTS; slot++) {
        qb_dmabuf_unref(surface->exported_eyes[slot][0]);
        qb_dmabuf_unref(surface->exported_eyes[slot][1]);
    }
    free(surface->accum);
    qb_surface_unlock(surface);
    qb_surfaces_remove(surface);
    qb_swapchain_close(surface->swapchain);
    if (end_hook) {
        end_hook(surface);
    }
    qb_surface_weak_unref(surface);
}

void qb_surface_set_presenter(struct qb_surface *surface, struct qb_presenter *presenter)
{
    if (qb_surface_is_alive(surface)) {
        qb_swapchain_set_presenter(surface->swapchain, presenter);
    }
}
