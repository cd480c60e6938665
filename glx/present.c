#include "glx/present.h"

#include "core/context/flush.h"
#include "core/settings/log.h"
#include "core/surface/lifetime.h"
#include "core/swapchain/swapchain.h"
#include "core/swapchain/x11/presenter.h"
#include "glx/choice.h"
#include "glx/visuals.h"

static EGLint create_presenter(const struct glx_drawable *drawable, const struct glx_display *display,
                               struct qb_presenter **presenter)
{
    enum qb_x11_target window = drawable->hides_alpha ? QB_X11_OPAQUE_WINDOW : QB_X11_WINDOW;
    enum qb_x11_target target = drawable->kind == QB_SURFACE_PIXMAP ? QB_X11_PIXMAP : window;

    return qb_x11_presenter_open(&display->connection, (xcb_drawable_t)drawable->native, target, presenter);
}

static EGLint create_surface(struct glx_drawable *drawable, struct glx_display *display,
                             const struct glx_config *config, struct qb_config buffers, bool is_bare)
{
    struct qb_surface_request request = {
        .kind = drawable->kind,
        .config = buffers,
        .upgrades_config = is_bare,
        .size_is_fresh = true,
        .width = drawable->pbuffer.width,
        .height = drawable->pbuffer.height,
    };
    struct qb_surface *surface = NULL;
    EGLint result = drawable->native ? create_presenter(drawable, display, &request.presenter) : EGL_SUCCESS;

    if (result == EGL_SUCCESS) {
        result = drawable->pbuffer.largest ? qb_surface_create_largest(&request, INT64_MAX, &surface)
                                           : qb_surface_create(&request, &surface);
    }
    if (result != EGL_SUCCESS) {
        return result;
    }
    glx_lock();
    /* Another thread may have been quicker. */
    if (!drawable->surface) {
        drawable->config = config;
        drawable->is_bare = is_bare;
        drawable->presenting = drawable->native ? display : NULL;
        drawable->surface = surface;
        surface = NULL;
    }
    glx_unlock();
    qb_surface_unref(surface);
    return EGL_SUCCESS;
}

/* Call with glx_lock held and `switching` set; the lock is released meanwhile. */
static EGLint replace_presenter(struct glx_drawable *drawable, struct glx_display *display, bool drop_old)
{
    struct qb_presenter *presenter = NULL;

    drawable->switching_to = display;
    glx_unlock();
    EGLint result = display ? create_presenter(drawable, display, &presenter) : EGL_BAD_NATIVE_WINDOW;
    if (result == EGL_SUCCESS || drop_old) {
        qb_surface_set_presenter(drawable->surface, presenter);
    }
    glx_lock();
    if (result == EGL_SUCCESS || drop_old) {
        drawable->presenting = result == EGL_SUCCESS ? display : NULL;
    }
    drawable->switching_to = NULL;
    return result;
}

EGLint glx_drawable_switch(struct glx_drawable *drawable, struct glx_display *display, bool drop_old)
{
    if (drawable->switching) {
        drawable->requested = display;
        return EGL_SUCCESS;
    }
    drawable->switching = true;
    drawable->requested = NULL;
    EGLint result = replace_presenter(drawable, display, drop_old);

    if (drawable->requested && drawable->requested != drawable->presenting) {
        replace_presenter(drawable, drawable->requested, false);
    }
    drawable->switching = false;
    glx_lock_broadcast();
    return result;
}

bool glx_drawable_provide_surface(struct glx_drawable *drawable, struct glx_display *display)
{
    return drawable->surface || (drawable->config && create_surface(drawable, display, drawable->config,
                                                                    drawable->buffers, false) == EGL_SUCCESS);
}

int glx_drawable_prepare(struct glx_drawable *drawable, struct glx_display *display, const struct glx_config *config)
{
    EGLint result = drawable->surface
                        ? EGL_SUCCESS
                        : create_surface(drawable, display, config, glx_config_surface_buffers(config), false);

    if (result == EGL_SUCCESS && drawable->native && drawable->presenting != display) {
        glx_lock();
        result = glx_drawable_switch(drawable, display, false);
        glx_unlock();
        /* A GLXPixmap outlives the name of its X pixmap. */
        result = result == EGL_BAD_NATIVE_WINDOW && drawable->kind == QB_SURFACE_PIXMAP ? EGL_SUCCESS : result;
    }
    return glx_error_from_egl(result);
}

/* Gives a window a new presenter, in case its XID has come to name another window. False if it has not. */
static bool reconnect(struct glx_drawable *drawable, struct glx_display *display)
{
    glx_lock();
    bool reconnected =
        drawable->kind == QB_SURFACE_WINDOW && glx_drawable_switch(drawable, display, false) == EGL_SUCCESS;
    glx_unlock();
    return reconnected;
}

static EGLint create_bare_surface(struct glx_drawable *drawable, struct glx_display *display,
                                  const struct glx_config *config)
{
    const struct glx_config *of_visual =
        glx_config_of_visual(glx_screen_get(display->x_display, drawable->screen), drawable->visual, NULL);

    if (!of_visual) {
        return EGL_BAD_MATCH;
    }
    config = config ? config : of_visual;
    drawable->hides_alpha = of_visual->visual_kind == GLX_VISUALS_ALPHA && config->buffers.color == QB_COLOR_RGB8;
    return create_surface(drawable, display, config,
                          glx_bare_window_buffers(config, glx_config_surface_buffers(config), drawable->visual), true);
}

int glx_drawable_prepare_for_context(struct glx_drawable *drawable, struct glx_display *display,
                                     const struct glx_config *config)
{
    EGLint result = drawable->surface  ? EGL_SUCCESS
                    : drawable->config ? create_surface(drawable, display, drawable->config, drawable->buffers, false)
                                       : create_bare_surface(drawable, display, config);

    if (result != EGL_SUCCESS) {
        return glx_error_from_egl(result);
    }
    if (config && config->buffers.color != QB_COLOR_RGB8 && atomic_exchange(&drawable->hides_alpha, false)) {
        reconnect(drawable, display);
    }
    return glx_drawable_prepare(drawable, display, NULL);
}

/* ---- Swapping, GLX_MESA_copy_sub_buffer and the three swap_control extensions ---- */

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

    if (result == EGL_BAD_NATIVE_WINDOW && reconnect(drawable, display)) {
        result = present_once(drawable, area, interval);
    }
    if (result == EGL_BAD_ALLOC && !atomic_exchange(&drawable->complained, true)) {
        qb_error("cannot show window 0x%lx: out of memory", drawable->id);
    }
}

static void present_back_buffer(Display *x_display, GLXDrawable id, const struct qb_rect *area, int request)
{
    struct glx_display *display = glx_display_get(x_display);
    struct glx_drawable *drawable = NULL;
    int error = glx_drawable_find(display, id, &drawable);

    /* A bare window that was never current has nothing to show. */
    if (error == Success && glx_drawable_provide_surface(drawable, display)) {
        glx_drawable_present(drawable, display, area, qb_swap_interval(drawable->interval));
    }
    glx_drawable_unref(drawable);
    glx_sweep_without_waiting(display);
    glx_report(x_display, error, request, id);
}

static void swap_buffers(Display *x_display, GLXDrawable id)
{
    present_back_buffer(x_display, id, NULL, X_GLXSwapBuffers);
}

static void copy_sub_buffer(Display *x_display, GLXDrawable id, int x, int y, int width, int height)
{
    if (glx_report(x_display, width < 0 || height < 0 ? BadValue : Success, X_GLXVendorPrivate, id)) {
        present_back_buffer(x_display, id, &(struct qb_rect){x, y, width, height}, X_GLXVendorPrivate);
    }
}

static void swap_interval_ext(Display *x_display, GLXDrawable id, int interval)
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

static int swap_interval_mesa(unsigned interval)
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

static int get_swap_interval_mesa(void)
{
    return glx_current()->draw ? qb_max(qb_swap_interval(glx_current()->draw->interval), 0) : 0;
}

static int swap_interval_sgi(int interval)
{
    return interval <= 0 ? GLX_BAD_VALUE : swap_interval_mesa((unsigned)interval);
}

const struct glx_entry glx_present_entries[] = {
    GLX_ENTRY(glXCopySubBufferMESA, copy_sub_buffer),
    GLX_ENTRY(glXGetSwapIntervalMESA, get_swap_interval_mesa),
    GLX_ENTRY(glXSwapBuffers, swap_buffers),
    GLX_ENTRY(glXSwapIntervalEXT, swap_interval_ext),
    GLX_ENTRY(glXSwapIntervalMESA, swap_interval_mesa),
    GLX_ENTRY(glXSwapIntervalSGI, swap_interval_sgi),
    {0},
};
