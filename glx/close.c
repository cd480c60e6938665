#include "glx/close.h"

#include "glx/context.h"
#include "glx/drawable_surface.h"
#include "glx/lock.h"
#include "glx/make_current.h"
#include "glx/sweep.h"

/* Call with glx_lock held. The server destroys the windows that a connection made when it closes. */
static bool dies_with(const struct glx_drawable *drawable, const struct glx_display *display, bool last)
{
    if (!drawable->serial || drawable->server != display->server) {
        return false;
    }
    const xcb_setup_t *setup = xcb_get_setup(display->connection.xcb);
    bool made_there = setup && (drawable->id & ~(XID)setup->resource_id_mask) == setup->resource_id_base;

    return last || made_there || drawable->creator == display;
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
        glx_drawable_hand_over(drawable, glx_display_drawing_to(drawable));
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
        glx_release_current();
    }
    glx_contexts_leave_display(display);
    glx_sweep_finish(display);
    remove_drawables(display, last);
}
