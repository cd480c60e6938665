/* The calls at which the layer turns to the window system. */
#include "core/gl/wrapper.h"

#include <string.h>

QB_WRAP(void, Flush, (void))
{
    struct qb_context *context = qb_context_for_call();

    if (context) {
        qb_context_flush(context);
    }
}

QB_WRAP(void, Finish, (void))
{
    if (qb_context_for_call()) {
        qb_wait_gl();
    }
}

/*
 * A program that has just resized its window, and may not even have sent the request yet, sets a viewport of the new
 * size. That is worth a round trip; but not in every frame, for the viewports of its own framebuffers.
 */
static void look_for_resize(struct qb_context *context, struct qb_rect viewport)
{
    struct qb_surface *surface = context->draw;
    struct qb_rect *odd = context->odd_viewports;
    bool is_new = true;

    for (size_t i = 0; i < QB_COUNT(context->odd_viewports); i++) {
        is_new &= memcmp(&odd[i], &viewport, sizeof(viewport)) != 0;
    }
    pthread_mutex_lock(&surface->lock);
    qb_surface_follow(surface, false);
    bool fits = viewport.x || viewport.y ? (int64_t)viewport.x + viewport.width <= surface->width &&
                                               (int64_t)viewport.y + viewport.height <= surface->height
                                         : viewport.width == surface->width && viewport.height == surface->height;
    if (!fits && is_new) {
        unsigned generation = surface->generation;

        qb_surface_follow(surface, true);
        if (generation == surface->generation) {
            memmove(odd + 1, odd, sizeof(context->odd_viewports) - sizeof(*odd));
            odd[0] = viewport;
        }
    }
    qb_surface_unlock(surface);
}

QB_WRAP(void, Viewport, (GLint x, GLint y, GLsizei width, GLsizei height))
{
    struct qb_context *context = qb_current;

    real_Viewport(x, y, width, height);
    if (context && !context->in_begin && qb_draws_to_surface(context) && context->draw->kind == QB_SURFACE_WINDOW &&
        !qb_is_only_compiling(&context->recording)) {
        look_for_resize(context, (struct qb_rect){x, y, width, height});
    }
}

// clang-format off
const struct qb_wrapper qb_flush_wrappers[] = {
    QB_ROW(Flush, "")
    QB_ROW(Finish, "")
    QB_ROW(Viewport, "")
    {0},
};
// clang-format on
