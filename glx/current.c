/* Binding a thread's context and drawables, and taking them from a Display that closes. */
#include "core/base/host.h"
#include "core/context/flush.h"
#include "glx/context.h"
#include "glx/present.h"

/* ---- Making contexts current: GLX 1.4 section 3.3.7. libGLX holds a lock of its own meanwhile ---- */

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

static void release_current(void)
{
    if (glx_current()->context) {
        qb_make_current(NULL, NULL, NULL);
        replace_current((struct glx_current){0}, NULL);
    }
}

/* A bare window's config is upgraded with any buffer that a context needs, but its colour depth cannot change. */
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
    return glx_error_from_egl(qb_make_current(next->context->core, next->draw ? next->draw->surface : NULL,
                                              next->read ? next->read->surface : NULL));
}

static Bool bind_or_release(Display *x_display, GLXDrawable draw, GLXDrawable read, GLXContext handle, int request)
{
    /* A release asks the server nothing: a thread inside XLockDisplay may be waiting for libGLX's lock. */
    if (!handle) {
        release_current();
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
    qb_at_thread_exit(release_current);
    glx_sweep_without_waiting(display);
    return True;
}

static Bool make_current(Display *x_display, GLXDrawable drawable, GLXContext handle)
{
    return bind_or_release(x_display, drawable, drawable, handle, X_GLXMakeCurrent);
}

static Bool make_context_current(Display *x_display, GLXDrawable draw, GLXDrawable read, GLXContext handle)
{
    return bind_or_release(x_display, draw, read, handle, X_GLXMakeContextCurrent);
}

const struct glx_entry glx_current_entries[] = {
    GLX_ENTRY(glXMakeContextCurrent, make_context_current),
    GLX_ENTRY(glXMakeCurrent, make_current),
    GLX_ENTRY(glXWaitGL, qb_wait_gl),
    GLX_ENTRY(glXWaitX, qb_wait_native),
    {0},
};

/* ---- What XCloseDisplay does to contexts and drawables ---- */

/* Call with glx_lock held. The server destroys the windows that a connection made when it closes. */
static bool dies_with(const struct glx_drawable *drawable, const struct glx_display *display, bool last)
{
    return drawable->serial && drawable->server == display->server &&
           (last || glx_display_owns_id(display, drawable->id) || drawable->creator == display);
}

/* Call with glx_lock held. */
static bool needs_connection(const struct glx_drawable *drawable, const struct glx_display *display)
{
    return drawable->presenting == display ||
           (drawable->switching && (drawable->switching_to == display || drawable->requested == display));
}

/*
 * Call with glx_lock held; it is released meanwhile. The caller holds a reference. A thread that draws through another
 * Display may never swap, so it gets the presenter now.
 */
static void release_connection(struct glx_drawable *drawable, const struct glx_display *display)
{
    while (drawable->switching && needs_connection(drawable, display)) {
        glx_lock_wait();
    }
    if (drawable->presenting == display) {
        glx_drawable_switch(drawable, glx_display_drawing_to(drawable), true);
    }
}

/* Call with glx_lock held. A reference to the first drawable from `drawable` on that has to do with the Display. */
static struct glx_drawable *ref_affected(struct glx_drawable *drawable, const struct glx_display *display, bool last)
{
    while (drawable && (drawable->references == 0 ||
                        !(dies_with(drawable, display, last) || needs_connection(drawable, display)))) {
        drawable = glx_drawable_next(drawable);
    }
    if (drawable) {
        drawable->references++;
    }
    return drawable;
}

/* Call with glx_lock held. Whether another thread is destroying a presenter on the Display's connection. */
static bool is_presenter_dying(const struct glx_display *display)
{
    const struct glx_drawable *drawable = glx_drawable_next(NULL);

    while (drawable && !(drawable->switching && drawable->presenting == display)) {
        drawable = glx_drawable_next(drawable);
    }
    return drawable != NULL;
}

static void remove_drawables(struct glx_display *display, bool last)
{
    glx_lock();
    struct glx_drawable *next = ref_affected(glx_drawable_next(NULL), display, last);

    for (struct glx_drawable *drawable = next; drawable; drawable = next) {
        release_connection(drawable, display);
        bool dies = dies_with(drawable, display, last);
        next = ref_affected(glx_drawable_next(drawable), display, last);
        glx_unlock();
        if (dies) {
            glx_drawable_unlist(drawable);
        }
        glx_drawable_unref(drawable);
        glx_lock();
    }
    while (is_presenter_dying(display)) {
        glx_lock_wait();
    }
    glx_unlock();
}

void glx_close_display(struct glx_display *display, bool last)
{
    /* libGLX forgets this thread's context without telling us. Other threads keep theirs. */
    if (glx_current_display() == display) {
        release_current();
    }
    glx_contexts_leave_display(display);
    glx_sweep_collect(display, true);
    remove_drawables(display, last);
}
