/* Flushing and finishing a context's drawing. */
#include "core/context/binding.h"
#include "core/context/pixel_state.h"
#include "core/driver/driver.h"
#include "core/driver/functions.h"

/* Comes before the flush after which another context may use the surfaces. */
static void let_go(struct qb_context *context)
{
    struct qb_pixel_store store;

    if (context->busy && qb_renderer_get()->zink) {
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
    context->draw_seen = 0;
}

void qb_context_finish_drawing(struct qb_context *context)
{
    if (context->busy) {
        finish(context);
    }
}

/* Lets other contexts and threads wait for what this one has flushed. */
static void leave_fence(struct qb_context *context, struct qb_surface *surface)
{
    EGLDisplay display = qb_driver_get()->display;

    pthread_mutex_lock(&surface->lock);
    if (surface->fence_owner != context) {
        qb_surface_wait_for_fence(surface);
    } else if (surface->fence) {
        qb_egl.DestroySync(display, surface->fence);
    }
    surface->fence = qb_egl.CreateSync(display, EGL_SYNC_FENCE, NULL);
    surface->fence_owner = context;
    if (!surface->fence) {
        qb_context_finish_drawing(context);
    }
    pthread_mutex_unlock(&surface->lock);
}

EGLint qb_context_flush(struct qb_context *context)
{
    bool shows = context->draw && context->drawn & QB_SET_FRONT;

    context->drawn = 0;
    context->draw_seen = 0;
    EGLint status = shows ? qb_surface_show_front(context->draw) : EGL_SUCCESS;
    let_go(context);
    if (context->busy && context->draw) {
        leave_fence(context, context->draw);
    }
    if (context->busy && context->read && context->read != context->draw) {
        leave_fence(context, context->read);
    }
    qb_gl.Flush();
    return status;
}

void qb_wait_gl(void)
{
    struct qb_context *context = qb_current;

    if (!context) {
        return;
    }
    finish(context);
    qb_context_flush(context);
    if (context->draw && qb_surface_lock(context->draw)) {
        if (context->draw->presenter && context->draw->server_is_behind) {
            context->draw->presenter->ops->wait(context->draw->presenter);
        }
        context->draw->server_is_behind = false;
        qb_surface_unlock(context->draw);
    }
}

void qb_wait_native(void)
{
    struct qb_context *context = qb_current;
    int width;
    int height;

    if (context && context->draw) {
        /* A pixmap is fetched at its next use, once none of our drawing is waiting to go the other way. */
        if (context->draw->kind == QB_SURFACE_PIXMAP && context->drawn) {
            qb_context_flush(context);
        }
        qb_surface_size(context->draw, true, &width, &height);
    }
    if (context && context->read && context->read != context->draw) {
        qb_surface_size(context->read, true, &width, &height);
    }
}
