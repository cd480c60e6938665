#include "glx/swap.h"

#include "core/context/flush.h"
#include "core/settings/log.h"
#include "core/swapchain/interval.h"
#include "glx/context.h"
#include "glx/drawable_find.h"
#include "glx/drawable_surface.h"
#include "glx/error.h"
#include "glx/sweep.h"

/* All of it without `area`. */
static EGLint present_once(const struct glx_drawable *drawable, const struct qb_rect *area, int interval)
{
    return area ? qb_copy_sub_buffer(drawable->surface, *area) : qb_swap_buffers(drawable->surface, interval, NULL, 0);
}

void glx_drawable_present(struct glx_drawable *drawable, struct glx_display *display, const struct qb_rect *area,
                          int interval)
{
    glx_drawable_prepare(drawable, display, NULL);
    EGLint result = present_once(drawable, area, interval);

    if (result == EGL_BAD_NATIVE_WINDOW && glx_drawable_reconnect(drawable, display)) {
        result = present_once(drawable, area, interval);
    }
    if (result == EGL_BAD_ALLOC && !atomic_exchange(&drawable->complained, true)) {
        qb_complain("cannot show window 0x%lx: out of memory", drawable->id);
    }
}

static void present_back_buffer(Display *x_display, GLXDrawable id, const struct qb_rect *area, int request)
{
    struct glx_display *display = glx_display_get(x_display);
    struct glx_drawable *drawable = NULL;
    int error = glx_drawable_find(display, id, &drawable);

    /* A window that was never current has nothing to show. */
    if (error == Success && drawable->surface) {
        glx_drawable_present(drawable, display, area, qb_swap_interval(drawable->interval));
    }
    glx_drawable_unref(drawable);
    glx_sweep_without_waiting(display);
    glx_report(x_display, error, request, id);
}

void glx_swap_buffers(Display *x_display, GLXDrawable id)
{
    present_back_buffer(x_display, id, NULL, X_GLXSwapBuffers);
}

void glx_copy_sub_buffer(Display *x_display, GLXDrawable id, int x, int y, int width, int height)
{
    if (glx_report(x_display, width < 0 || height < 0 ? BadValue : Success, X_GLXVendorPrivate, id)) {
        present_back_buffer(x_display, id, &(struct qb_rect){x, y, width, height}, X_GLXVendorPrivate);
    }
}

void glx_swap_interval_ext(Display *x_display, GLXDrawable id, int interval)
{
    struct glx_drawable *drawable = NULL;
    int error = interval < 0 ? BadValue : glx_drawable_find(glx_display_get(x_display), id, &drawable);

    /* The extension is for windows, but toolkits set the interval of pbuffers too, and drivers let them. */
    if (error == Success) {
        drawable->interval = qb_min(interval, GLX_LONGEST_INTERVAL);
    }
    glx_drawable_unref(drawable);
    glx_report(x_display, error == GLX_ERROR(GLXBadDrawable) ? BadWindow : error, X_GLXVendorPrivate, id);
}

int glx_swap_interval_mesa(unsigned interval)
{
    const struct glx_current *current = glx_current();

    if ((int)interval < 0) {
        return GLX_BAD_VALUE;
    }
    if (!current->draw) {
        return GLX_BAD_CONTEXT;
    }
    current->draw->interval = qb_min((int)interval, GLX_LONGEST_INTERVAL);
    return 0;
}

int glx_get_swap_interval_mesa(void)
{
    const struct glx_current *current = glx_current();

    return current->draw ? qb_max(qb_swap_interval(current->draw->interval), 0) : 0;
}

int glx_swap_interval_sgi(int interval)
{
    return interval <= 0 ? GLX_BAD_VALUE : glx_swap_interval_mesa((unsigned)interval);
}
