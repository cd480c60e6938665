#include "core/context/attach.h"

#include "core/context/binding.h"
#include "core/context/errors.h"
#include "core/context/view.h"
#include "core/driver/functions.h"
#include "core/driver/renderer.h"
#include "core/surface/size.h"

/* The first context decides an open encoding, and each limits the storage to what it can use. */
static bool suit_context(struct qb_context *context, struct qb_surface *surface)
{
    struct qb_image_shape shape = surface->shape;
    bool is_es = qb_api_is_es(context->rules.api);

    if (!surface->has_had_context) {
        enum qb_encoding encoding = surface->config.encoding;

        surface->is_srgb = qb_image_formats[qb_color_format_for(surface->config.color, true)].srgb &&
                           (encoding == QB_ENCODING_SRGB || (encoding == QB_ENCODING_SRGB_ON_DESKTOP && !is_es));
        surface->has_had_context = true;
    }
    context->uses_srgb |= is_es;
    if (context->uses_srgb && surface->is_srgb) {
        shape.format = qb_color_format_for(surface->config.color, true);
    }
    shape.flipped = shape.flipped && context->caps.flip;
    /* ES cannot render to an SRGB8 texture, but can to a renderbuffer made from an image of one. */
    shape.portable |= !context->caps.map || (shape.format == QB_FORMAT_SRGB8 && is_es);
    if (shape.format == surface->shape.format && shape.flipped == surface->shape.flipped &&
        (shape.portable == surface->shape.portable || !qb_renderer_get()->mapped)) {
        return true;
    }
    return qb_surface_reshape(surface, &shape);
}

static EGLint attach_surface(struct qb_context *context, struct qb_surface *surface, struct qb_rect *bounds)
{
    if (surface->config.samples && !context->caps.separate_read_draw) {
        return EGL_BAD_MATCH;
    }
    if (!qb_surface_is_alive(surface)) {
        return EGL_BAD_SURFACE;
    }
    qb_swapchain_update_size(surface->swapchain, true);
    qb_surface_lock(surface);
    qb_surface_resize(surface);
    bool done = suit_context(context, surface) && qb_view_update(context, surface);
    *bounds = qb_surface_bounds(surface);
    qb_surface_unlock(surface);
    return done ? EGL_SUCCESS : EGL_BAD_ALLOC;
}

/* A context without a config follows each of its drawables, until the program selects a buffer itself. */
static void set_initial_selection(struct qb_context *context)
{
    const struct qb_config *config = context->has_config ? &context->config : NULL;
    struct qb_rules draw_rules = qb_context_rules(context, context->draw);
    struct qb_rules read_rules = qb_context_rules(context, context->read);

    if (!context->has_draw_selection || context->draw_selection.slots[0].is_initial) {
        context->draw_selection.slots[0] = qb_initial_selection(&draw_rules, config);
    }
    if (!context->has_read_selection || context->read_selection.is_initial) {
        context->read_selection = qb_initial_selection(&read_rules, config);
    }
    context->has_draw_selection = context->has_read_selection = true;
}

/* As in Mesa, this waits for the first surface: toolkits often make a context current without one first. */
static void set_initial_viewport(struct qb_context *context, struct qb_rect bounds)
{
    if ((context->has_viewport && context->has_scissor) || qb_rect_empty(bounds)) {
        return;
    }
    qb_private_begin(context);
    if (!context->has_viewport) {
        qb_gl.Viewport(0, 0, bounds.width, bounds.height);
    }
    if (!context->has_scissor) {
        qb_gl.Scissor(0, 0, bounds.width, bounds.height);
    }
    qb_private_end(context);
    context->has_viewport = context->has_scissor = true;
}

EGLint qb_context_attach(struct qb_context *context)
{
    static const atomic_uint unchanging = 1;
    struct qb_rect bounds = {0};
    EGLint status = EGL_SUCCESS;

    context->draw_stamp = context->draw ? &context->draw->stamp : &unchanging;
    qb_context_invalidate(context);
    context->draw_framebuffer = context->read_framebuffer = 0;
    qb_views_sweep(context, false);
    if (context->read && context->read != context->draw) {
        status = attach_surface(context, context->read, &bounds);
    }
    if (context->draw && status == EGL_SUCCESS) {
        status = attach_surface(context, context->draw, &bounds);
    }
    qb_context_restore_bindings(context);
    if (status == EGL_SUCCESS && context->draw) {
        set_initial_selection(context);
        set_initial_viewport(context, bounds);
    }
    return status;
}
