/* The life and the size of a surface. */
#include "core/context/registry.h"
#include "core/driver/driver.h"
#include "core/settings/log.h"
#include "core/settings/settings.h"

#include <stdlib.h>

const char *qb_surface_kind_name(const struct qb_surface *surface)
{
    static const char *const kinds[] = {
        [QB_SURFACE_WINDOW] = "window", [QB_SURFACE_PBUFFER] = "pbuffer", [QB_SURFACE_PIXMAP] = "pixmap"};

    return kinds[surface->kind];
}

static void log_surface(const struct qb_surface *surface)
{
    char config[160];
    char buffers[160];

    qb_config_describe(&surface->config, config, sizeof(config));
    qb_buffers_describe(surface->buffers, buffers, sizeof(buffers));
    qb_log("new %dx%d %s: %s; it has %s", surface->width, surface->height, qb_surface_kind_name(surface), config,
           buffers);
}

static struct qb_surface *new_surface(const struct qb_surface_request *request, int width, int height)
{
    const struct qb_config *config = &request->config;
    struct qb_surface *surface = malloc(sizeof(*surface));

    if (!surface) {
        return NULL;
    }
    *surface = (struct qb_surface){
        .kind = request->kind,
        .config = *config,
        .buffers = qb_config_buffers(config),
        .epoch = qb_driver_epoch(),
        .image_count = __builtin_popcount(qb_config_buffers(config)),
        .back_names_front = request->back_names_front,
        .references = 1,
        .holds = 1,
        .stamp = 1,
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .width = width,
        .height = height,
        .shape = {.format = qb_color_format_for(config->color, config->encoding != QB_ENCODING_LINEAR),
                  .width = qb_max(width, 1),
                  .height = qb_max(height, 1),
                  .samples = config->samples,
                  .flipped = qb_renderer_get()->flips},
        .presenter = request->presenter,
        .stereo = {.mode = qb_settings_get()->stereo, .swap_eyes = qb_settings_get()->swap_eyes},
    };
    for (int buffer = 0; buffer < QB_BUFFER_COUNT; buffer++) {
        surface->image_of[buffer] = QB_ALL_ZEROS;
    }
    qb_registry_add_surface(surface);
    return surface;
}

static EGLint measure_new(const struct qb_surface_request *request, int *width, int *height)
{
    const struct qb_renderer *renderer = qb_renderer_get();
    struct qb_presenter *presenter = request->presenter;

    if (!renderer) {
        return EGL_BAD_ALLOC;
    }
    EGLint status = presenter ? presenter->ops->get_size(presenter, false, width, height) : EGL_SUCCESS;
    if (status == EGL_SUCCESS && (*width > renderer->max_size || *height > renderer->max_size)) {
        qb_log("a %dx%d drawable is too large: the driver allows %d a side", *width, *height, renderer->max_size);
        return EGL_BAD_ALLOC;
    }
    return status;
}

EGLint qb_surface_create(const struct qb_surface_request *request, struct qb_surface **result)
{
    int width = request->width;
    int height = request->height;
    EGLint status = measure_new(request, &width, &height);
    struct qb_surface *surface = status == EGL_SUCCESS ? new_surface(request, width, height) : NULL;

    if (!surface) {
        if (request->presenter) {
            request->presenter->ops->destroy(request->presenter);
        }
        return status == EGL_SUCCESS ? EGL_BAD_ALLOC : status;
    }
    /* Programs probe for the largest pbuffer, so it has to fail now rather than when it is made current. */
    pthread_mutex_lock(&surface->lock);
    bool fits = request->kind != QB_SURFACE_PBUFFER || qb_images_reserve(surface);
    pthread_mutex_unlock(&surface->lock);
    if (!fits) {
        qb_surface_unref(surface);
        return EGL_BAD_ALLOC;
    }
    log_surface(surface);
    *result = surface;
    return EGL_SUCCESS;
}

struct qb_surface *qb_surface_ref(struct qb_surface *surface)
{
    if (surface) {
        surface->references++;
    }
    return surface;
}

void qb_surface_drop_hold(struct qb_surface *surface)
{
    if (--surface->holds == 0) {
        free(surface);
    }
}

void qb_surface_unref(struct qb_surface *surface)
{
    if (!surface || surface->epoch != qb_driver_epoch() || --surface->references > 0) {
        return;
    }
    pthread_mutex_lock(&surface->lock);
    qb_images_discard(surface);
    pthread_mutex_unlock(&surface->lock);
    qb_registry_remove_surface(surface);
    if (surface->presenter) {
        surface->presenter->ops->destroy(surface->presenter);
    }
    qb_surface_drop_hold(surface);
    qb_groups_collect(false);
}

bool qb_surface_lock(struct qb_surface *surface)
{
    return surface->epoch == qb_driver_epoch() && pthread_mutex_lock(&surface->lock) == 0;
}

void qb_surface_unlock(struct qb_surface *surface)
{
    pthread_mutex_unlock(&surface->lock);
}

void qb_surface_set_presenter(struct qb_surface *surface, struct qb_presenter *presenter)
{
    if (!qb_surface_lock(surface)) {
        return;
    }
    qb_images_leave_present_buffer(surface);
    if (surface->presenter) {
        surface->presenter->ops->destroy(surface->presenter);
    }
    surface->presenter = presenter;
    surface->screen_shows_back = false;
    qb_surface_unlock(surface);
}

EGLint qb_surface_follow(struct qb_surface *surface, bool exact)
{
    struct qb_presenter *presenter = surface->presenter;
    struct qb_image_shape shape = surface->shape;

    if (!presenter) {
        return EGL_SUCCESS;
    }
    EGLint status = presenter->ops->get_size(presenter, exact, &shape.width, &shape.height);
    shape.width = qb_max(qb_min(shape.width, qb_renderer_get()->max_size), 1);
    shape.height = qb_max(qb_min(shape.height, qb_renderer_get()->max_size), 1);
    if (status != EGL_SUCCESS || (presenter->ops->resizes_between_frames && surface->frame_is_begun) ||
        (shape.width == surface->width && shape.height == surface->height)) {
        return status;
    }
    if (!qb_images_reshape(surface, &shape)) {
        return EGL_BAD_ALLOC;
    }
    surface->width = shape.width;
    surface->height = shape.height;
    surface->buffer_age = 0;
    surface->screen_shows_back = false;
    return EGL_SUCCESS;
}

EGLint qb_surface_size(struct qb_surface *surface, bool exact, int *width, int *height)
{
    if (!qb_surface_lock(surface)) {
        return EGL_BAD_SURFACE;
    }
    EGLint status = qb_surface_follow(surface, exact);
    *width = surface->width;
    *height = surface->height;
    qb_surface_unlock(surface);
    return status;
}

int qb_surface_buffer_age(struct qb_surface *surface)
{
    if (!qb_surface_lock(surface)) {
        return 0;
    }
    qb_surface_follow(surface, false);
    surface->frame_is_begun = true;
    int age = surface->buffer_age;
    qb_surface_unlock(surface);
    return age;
}
