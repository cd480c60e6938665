#include "glx/make_current.h"

#include "core/base/thread_exit.h"
#include "glx/context.h"
#include "glx/drawable_find.h"
#include "glx/drawable_surface.h"
#include "glx/error.h"
#include "glx/lock.h"
#include "glx/sweep.h"

struct glx_display *glx_current_display(void)
{
    const struct glx_context *context = glx_current()->context;

    glx_lock();
    struct glx_display *display = context ? context->display : NULL;
    glx_unlock();
    return display;
}

static void unref_all(struct glx_current held)
{
    glx_context_unref(held.context);
    glx_drawable_unref(held.draw);
    glx_drawable_unref(held.read);
}

static void replace_current(struct glx_current next, struct glx_display *display)
{
    struct glx_current *current = glx_current();
    struct glx_current previous = *current;

    glx_lock();
    /* Another thread may have taken the old context by now. */
    if (previous.context && previous.context->thread == current) {
        previous.context->draw = NULL;
    }
    if (next.context) {
        next.context->display = display;
        next.context->thread = current;
        next.context->draw = next.draw;
    }
    glx_unlock();

    *current = next;
    unref_all(previous);
}

void glx_release_current(void)
{
    if (glx_current()->context) {
        qb_make_current(NULL, NULL, NULL);
        replace_current((struct glx_current){0}, NULL);
    }
}

static struct qb_surface *surface_of(const struct glx_drawable *drawable)
{
    return drawable ? drawable->surface : NULL;
}

/* A bare window gains any buffer that a context needs, but its colour cannot become deeper or shallower. */
static bool needs_new_surface(const struct glx_drawable *drawable, const struct glx_config *config)
{
    return config && drawable->surface && drawable->is_bare &&
           glx_config_value(config, GLX_RED_SIZE) != glx_config_value(drawable->config, GLX_RED_SIZE);
}

/* Threads that have the old buffers current keep them. */
static int start_window_afresh(struct glx_display *display, struct glx_drawable **drawable)
{
    struct glx_drawable *old = *drawable;

    glx_drawable_unlist(old);
    int error = glx_drawable_find_fresh(display, old->id, drawable);
    if (error == Success) {
        (*drawable)->interval = old->interval;
    }
    glx_drawable_unref(old);
    return error;
}

static int find_target(struct glx_display *display, const struct glx_context *context, GLXDrawable id,
                       struct glx_drawable **drawable)
{
    const struct glx_config *config = context->config;
    int error = glx_drawable_find_fresh(display, id, drawable);

    if (error == Success && ((*drawable)->screen != context->request.screen || display->server != context->server)) {
        return BadMatch;
    }
    if (error == Success && needs_new_surface(*drawable, config)) {
        error = start_window_afresh(display, drawable);
    }
    if (error == Success) {
        error = glx_drawable_prepare_for_context(*drawable, display, config);
    }
    if (error == Success && config && !(*drawable)->is_bare && !glx_configs_compatible(config, (*drawable)->config)) {
        return BadMatch;
    }
    return error;
}

/* Fills `next`, also when it fails; `blamed` is the drawable that an error is about. */
static int bind_context(struct glx_display *display, GLXDrawable draw, GLXDrawable read, struct glx_current *next,
                        XID *blamed)
{
    int error = (draw == None) == (read == None) ? Success : BadMatch;

    *blamed = draw;
    if (error == Success && draw != None) {
        error = find_target(display, next->context, draw, &next->draw);
    }
    if (error == Success && read != draw) {
        *blamed = read;
        error = find_target(display, next->context, read, &next->read);
    } else if (error == Success) {
        next->read = glx_drawable_ref(next->draw);
    }
    if (error != Success) {
        return error;
    }
    return glx_error_from_egl(qb_make_current(next->context->core, surface_of(next->draw), surface_of(next->read)));
}

static Bool make_current(Display *x_display, GLXDrawable draw, GLXDrawable read, GLXContext handle, int request)
{
    /* A release asks the server nothing: a thread inside XLockDisplay may be waiting for libGLX's lock. */
    if (!handle) {
        glx_release_current();
        return True;
    }
    struct glx_display *display = glx_display_get(x_display);
    struct glx_current next = {.context = glx_context_find(handle)};
    XID blamed = None;
    int error = next.context ? BadAlloc : GLX_ERROR(GLXBadContext);

    if (next.context && display) {
        error = bind_context(display, draw, read, &next, &blamed);
    }
    if (error != Success) {
        unref_all(next);
        return glx_report(x_display, error, request, blamed);
    }
    replace_current(next, display);
    qb_at_thread_exit(glx_release_current);
    glx_sweep_without_waiting(display);
    return True;
}

Bool glx_make_current(Display *x_display, GLXDrawable drawable, GLXContext handle)
{
    return make_current(x_display, drawable, drawable, handle, X_GLXMakeCurrent);
}

Bool glx_make_context_current(Display *x_display, GLXDrawable draw, GLXDrawable read, GLXContext handle)
{
    return make_current(x_display, draw, read, handle, X_GLXMakeContextCurrent);
}
