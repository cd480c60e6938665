#include "core/context/flush.h"

#include "core/surface/present.h"
#include "core/surface/resize.h"

void qb_context_disown_drawing(struct qb_context *context)
{
    const struct qb_producer *own = &context->producer;

    if (context->draw) {
        atomic_compare_exchange_strong(&context->draw->unflushed, &own, NULL);
    }
    qb_context_invalidate(context);
}

/* Before a flush: some drivers count the bound framebuffer as in use, so that other contexts would wait for ever. */
static void let_go(struct qb_context *context)
{
    struct qb_pixel_store store;

    if (context->busy && qb_has_quirk(QB_QUIRK_ATTACHED_IMAGE_STAYS_BUSY)) {
        qb_private_begin(context);
        qb_pixel_store_reset(context, true, &store);
        qb_driver_let_go(context->framebuffer_names, &context->idle_framebuffer);
        qb_pixel_store_restore(&store);
        qb_context_restore_bindings(context);
        qb_private_end(context);
    }
}

static void finish(struct qb_context *context)
{
    let_go(context);
    qb_gl.Finish();
    context->busy = false;
    qb_context_disown_drawing(context);
}

void qb_context_finish_drawing(struct qb_context *context)
{
    if (context->busy) {
        finish(context);
    }
}

void qb_context_fence_drawing(struct qb_context *context, struct qb_fence *fence)
{
    if (!context->busy) {
        return;
    }
    let_go(context);
    if (!qb_fence_advance(fence)) {
        finish(context);
    }
}

/* Lets other contexts and threads wait for what this one has flushed. */
static void leave_fence(struct qb_context *context, struct qb_surface *surface)
{
    if (!surface || !context->busy) {
        return;
    }
    qb_surface_lock(surface);
    if (!qb_fence_advance(&surface->fence)) {
        qb_context_finish_drawing(context);
    }
    qb_surface_unlock(surface);
}

EGLint qb_context_flush(struct qb_context *context)
{
    bool presents = context->draw && context->drawn & QB_SET_FRONT;

    context->drawn = 0;
    if (context->draw && context->draw->pending_rendering) {
        qb_surface_lock(context->draw);
        qb_pending_rendering_collect(context->draw);
        qb_surface_unlock(context->draw);
    }
    if (context->busy && !context->is_fenced && context->draw) {
        let_go(context);
        leave_fence(context, context->draw);
        leave_fence(context, context->read != context->draw ? context->read : NULL);
        context->is_fenced = true;
    } else {
        qb_gl.Flush();
    }
    qb_context_disown_drawing(context);
    return presents ? qb_surface_present_front(context->draw) : EGL_SUCCESS;
}

void qb_wait_gl(void)
{
    struct qb_context *context = qb_current;

    if (!context) {
        return;
    }
    finish(context);
    qb_context_flush(context);
    if (context->draw) {
        qb_swapchain_finish(context->draw->swapchain);
    }
}

void qb_wait_native(void)
{
    struct qb_context *context = qb_current;

    if (context && context->draw) {
        /* A pixmap is fetched at its next use, once none of our drawing is waiting to go the other way. */
        if (context->draw->kind == QB_SURFACE_PIXMAP && context->drawn) {
            qb_context_flush(context);
        }
        qb_swapchain_update_size(context->draw->swapchain, true);
        qb_context_invalidate(context);
    }
    if (context && context->read && context->read != context->draw) {
        qb_swapchain_update_size(context->read->swapchain, true);
    }
}

/* Whatever the context drew to the front buffers is about to be replaced or presented. */
static EGLint flush_for_swap(const struct qb_surface *surface)
{
    struct qb_context *context = qb_current;

    if (context && context->draw == surface && surface->kind != QB_SURFACE_PIXMAP) {
        context->drawn = 0;
    }
    return context ? qb_context_flush(context) : EGL_SUCCESS;
}

EGLint qb_swap_single_buffer(struct qb_surface *surface, int interval)
{
    flush_for_swap(surface);
    return qb_surface_is_alive(surface) ? qb_surface_swap_front(surface, interval) : EGL_BAD_SURFACE;
}

/* A single-buffered context may be on a window that has gained back buffers for another. Its picture is in front. */
static bool is_single_buffered(const struct qb_context *context)
{
    struct qb_selection selection = context->draw_selection.slots[0];

    return context->has_config && !context->config.double_buffered &&
           (!(selection.named & QB_SET_BACK) || selection.name == GL_FRONT_AND_BACK) &&
           (selection.is_initial || context->draw->upgrades_config);
}

EGLint qb_swap_buffers(struct qb_surface *surface, int interval, const struct qb_rect *rects, int count)
{
    struct qb_context *context = qb_current;
    bool is_current = context && context->draw == surface;

    if (!surface->config->double_buffered) {
        EGLint status = context ? qb_context_flush(context) : EGL_SUCCESS;

        return is_current ? status : EGL_SUCCESS;
    }
    if (is_current && surface->kind != QB_SURFACE_PIXMAP && is_single_buffered(context)) {
        return qb_swap_single_buffer(surface, interval);
    }
    flush_for_swap(surface);
    return qb_surface_is_alive(surface) ? qb_surface_swap(surface, interval, rects, count) : EGL_BAD_SURFACE;
}

EGLint qb_copy_sub_buffer(struct qb_surface *surface, struct qb_rect area)
{
    if (qb_current) {
        qb_context_flush(qb_current);
    }
    return surface->config->double_buffered && qb_surface_is_alive(surface) ? qb_surface_copy_to_front(surface, area)
                                                                            : EGL_SUCCESS;
}
