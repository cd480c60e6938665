#include "core/context/texture.h"

#include "core/context/current.h"
#include "core/context/errors.h"
#include "core/context/pixel_state.h"
#include "core/driver/functions.h"
#include "core/surface/pixmap.h"
#include "core/surface/snapshot.h"

#include <stdlib.h>

static void load_with_default_unpacking(const struct qb_context *context, GLenum target, GLenum format,
                                        const struct qb_pixels *rgba)
{
    struct qb_pixel_store store;
    struct qb_pixel_transfer transfer;
    bool transfers = qb_pixel_transfer_get(context, &transfer);

    qb_pixel_store_reset(context, false, &store);
    if (transfers) {
        qb_pixel_transfer_set(NULL);
    }
    qb_gl.TexImage2D(target, 0, (GLint)format, rgba->width, rgba->height, 0,
                     qb_api_is_es(context->rules.api) ? format : GL_RGBA, GL_UNSIGNED_BYTE, rgba->data);
    if (transfers) {
        qb_pixel_transfer_set(&transfer);
    }
    qb_pixel_store_restore(&store);
}

/* ES cannot drop a channel while it loads a texture. */
static void drop_alpha(uint8_t *data, size_t count)
{
    for (size_t i = 0; i < count * 3; i++) {
        data[i] = data[i / 3 * 4 + i % 3];
    }
}

EGLint qb_context_load_texture(struct qb_surface *surface, enum qb_buffer buffer, GLenum target, GLenum format,
                               bool top_first)
{
    struct qb_context *context = qb_current;
    struct qb_pixels rgba = {.layout = QB_LAYOUT_RGBA8};

    if (!context) {
        return EGL_SUCCESS;
    }
    if (!qb_surface_is_alive(surface)) {
        return EGL_BAD_SURFACE;
    }
    if (!qb_surface_fetch(surface, NULL)) {
        return EGL_BAD_ALLOC;
    }
    qb_surface_lock(surface);
    rgba.width = surface->width;
    rgba.height = surface->height;
    qb_surface_unlock(surface);

    size_t count = (size_t)rgba.width * (size_t)rgba.height;
    rgba.stride = (ptrdiff_t)rgba.width * 4;
    rgba.data = calloc(count + 1, 4);
    if (!rgba.data) {
        return EGL_BAD_ALLOC;
    }
    struct qb_pixels rows = top_first || count == 0 ? rgba : qb_pixels_flip(rgba);
    EGLint status = qb_surface_read(surface, buffer, &rows);
    if (status == EGL_SUCCESS) {
        if (format == GL_RGB && qb_api_is_es(context->rules.api)) {
            drop_alpha(rgba.data, count);
        }
        qb_private_begin(context);
        load_with_default_unpacking(context, target, format, &rgba);
        status = qb_gl.GetError() == GL_OUT_OF_MEMORY ? EGL_BAD_ALLOC : EGL_SUCCESS;
        qb_private_end(context);
    }
    free(rgba.data);
    return status;
}
