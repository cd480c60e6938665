/* The calls at which the layer turns to the window system. */
#include "core/context/flush.h"
#include "core/gl/wrapper.h"
#include "core/surface/resize.h"

#include <string.h>

QB_WRAP(void, Flush, "", (void))
{
    struct qb_context *context = qb_context_for_call();

    if (context) {
        qb_context_flush(context);
    }
}

QB_WRAP(void, Finish, "", (void))
{
    if (qb_context_for_call()) {
        qb_wait_gl();
    }
}

static bool fits(struct qb_rect viewport, struct qb_extent size)
{
    if (viewport.x || viewport.y) {
        return (int64_t)viewport.x + viewport.width <= size.width &&
               (int64_t)viewport.y + viewport.height <= size.height;
    }
    return viewport.width == size.width && viewport.height == size.height;
}

static bool is_known_misfit(const struct qb_context *context, struct qb_rect viewport)
{
    for (size_t i = 0; i < QB_COUNT(context->misfit_viewports); i++) {
        if (memcmp(&context->misfit_viewports[i], &viewport, sizeof(viewport)) == 0) {
            return true;
        }
    }
    return false;
}

/*
 * A program that has just resized its window, and may not even have sent the request yet, sets a viewport of the new
 * size. That is worth a round trip; but not in every frame, for viewports that never fit.
 */
static void look_for_resize(struct qb_context *context, struct qb_rect viewport)
{
    struct qb_surface *surface = context->draw;
    struct qb_extent before = qb_swapchain_size(surface->swapchain);
    struct qb_rect *misfits = context->misfit_viewports;

    /* One that is off the corner is mostly an inset, and is not worth a look at the events each time. */
    if (fits(viewport, before) || ((viewport.x || viewport.y) && surface->has_checked_size)) {
        return;
    }
    bool has_asked =
        !surface->has_checked_size && !is_known_misfit(context, viewport) && qb_surface_suspect_resize(surface);

    qb_surface_poll(surface, QB_FRAME_NEW);
    if (!qb_extent_equal(before, qb_swapchain_size(surface->swapchain))) {
        qb_context_invalidate(context);
    } else if (has_asked) {
        memmove(misfits + 1, misfits, sizeof(context->misfit_viewports) - sizeof(*misfits));
        misfits[0] = viewport;
    }
}

QB_WRAP(void, Viewport, "", (GLint x, GLint y, GLsizei width, GLsizei height))
{
    struct qb_context *context = qb_current;

    real_Viewport(x, y, width, height);
    if (context && !context->in_begin && qb_draws_to_surface(context) && context->draw->kind == QB_SURFACE_WINDOW &&
        !qb_is_only_compiling(&context->recording)) {
        look_for_resize(context, (struct qb_rect){x, y, width, height});
    }
}
