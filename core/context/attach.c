#include "core/context/attach.h"

#include "core/context/binding.h"
#include "core/context/encoding.h"
#include "core/context/errors.h"
#include "core/context/view.h"
#include "core/driver/functions.h"
#include "core/driver/renderer.h"
#include "core/surface/gain.h"
#include "core/surface/size.h"

/* Each context adds the buffers that it needs, and limits the images to the kinds that it can use. */
static bool suit_context(struct qb_context *context, struct qb_surface *surface)
{
    if (surface->gains_buffers && context->has_config && !qb_surface_gain(surface, &context->config)) {
        return false;
    }
    struct qb_image_shape shape = surface->shape;
    bool is_es = qb_api_is_es(context->rules.api);

    context->uses_srgb |= is_es;
    shape.format = qb_context_color_format(context, surface);
    shape.flipped = shape.flipped && context->caps.flip;
    /* ES cannot render to an SRGB8 texture, but can to a renderbuffer made from an image of one. */
    shape.portable |= !context->caps.map || (shape.format == QB_FORMAT_SRGB8 && is_es);
    if (shape.format == surface->shape.format && shape.flipped == surface->shape.flipped &&
        (shape.portable == surface->shape.portable || !qb_renderer_get()->mapped)) {
        return true;
    }
    return qb_surface_reshape(surface, &shape, qb_depth_format_for(surface->config));
}

static EGLint attach_surface(struct qb_context *context, struct qb_surface *surface, struct qb_rect *bounds)
{
    if (!qb_surface_is_alive(surface)) {
        return EGL_BAD_SURFACE;
    }
    if (!surface->size_is_fresh) {
        qb_swapchain_update_size(surface->swapchain, true);
    }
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
