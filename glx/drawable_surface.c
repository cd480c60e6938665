#include "glx/drawable_surface.h"

#include "core/surface/largest.h"
#include "core/swapchain/x11/presenter.h"
#include "glx/config_query.h"
#include "glx/error.h"
#include "glx/lock.h"
#include "glx/screen_query.h"
#include "glx/visual_map.h"

static EGLint create_presenter(const struct glx_drawable *drawable, const struct glx_display *display,
                               struct qb_presenter **presenter)
{
    enum qb_x11_target window = drawable->hides_alpha ? QB_X11_OPAQUE_WINDOW : QB_X11_WINDOW;
    enum qb_x11_target target = drawable->kind == QB_SURFACE_PIXMAP ? QB_X11_PIXMAP : window;

    return qb_x11_presenter_open(&display->connection, (xcb_drawable_t)drawable->native, target, presenter);
}

static EGLint create_pbuffer_surface(struct glx_pbuffer_request *pbuffer, struct qb_surface_request *request,
                                     struct qb_surface **surface)
{
    request->width = pbuffer->width;
    request->height = pbuffer->height;
    EGLint result =
        pbuffer->largest ? qb_surface_create_largest(request, INT64_MAX, surface) : qb_surface_create(request, surface);

    pbuffer->width = request->width;
    pbuffer->height = request->height;
    return result;
}

static EGLint create_surface(struct glx_drawable *drawable, struct glx_display *display,
                             const struct glx_config *config, bool is_bare)
{
    struct qb_config buffers = glx_config_surface_buffers(config);
    struct qb_surface_request request = {
        .kind = drawable->kind,
        .config = is_bare ? glx_bare_window_buffers(config, buffers, drawable->visual) : buffers,
        .gains_buffers = is_bare,
        .size_is_fresh = true,
    };
    struct qb_surface *surface = NULL;
    EGLint result = drawable->native ? create_presenter(drawable, display, &request.presenter)
                                     : create_pbuffer_surface(&drawable->pbuffer, &request, &surface);

    if (result == EGL_SUCCESS && drawable->native) {
        result = qb_surface_create(&request, &surface);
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

/*
 * Call with glx_lock held and `switching` set; the lock is released meanwhile. If there is no new presenter, because
 * `display` is NULL or the native drawable is gone, the old one stays unless `drop_old`.
 */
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

/*
 * Call with glx_lock held; it is released meanwhile. A thread that finds a switch under way must not wait, since it
 * may be inside the XLockDisplay that the other is waiting for. It leaves its Display for the other to switch to.
 */
static EGLint switch_presenter(struct glx_drawable *drawable, struct glx_display *display, bool drop_old)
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

int glx_drawable_prepare(struct glx_drawable *drawable, struct glx_display *display, const struct glx_config *config)
{
    EGLint result = drawable->surface ? EGL_SUCCESS : create_surface(drawable, display, config, false);

    if (result == EGL_SUCCESS && drawable->native && drawable->presenting != display) {
        glx_lock();
        result = switch_presenter(drawable, display, false);
        glx_unlock();
        /* A GLXPixmap outlives the name of its X pixmap. */
        result = result == EGL_BAD_NATIVE_WINDOW && drawable->kind == QB_SURFACE_PIXMAP ? EGL_SUCCESS : result;
    }
    return glx_error_from_egl(result);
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
    return create_surface(drawable, display, config, true);
}

int glx_drawable_prepare_for_context(struct glx_drawable *drawable, struct glx_display *display,
                                     const struct glx_config *config)
{
    EGLint result = drawable->surface ? EGL_SUCCESS : create_bare_surface(drawable, display, config);

    if (result != EGL_SUCCESS) {
        return glx_error_from_egl(result);
    }
    if (config && config->buffers.color != QB_COLOR_RGB8 && atomic_exchange(&drawable->hides_alpha, false)) {
        glx_drawable_reconnect(drawable, display);
    }
    return glx_drawable_prepare(drawable, display, NULL);
}

bool glx_drawable_reconnect(struct glx_drawable *drawable, struct glx_display *display)
{
    glx_lock();
    bool reconnected = drawable->kind == QB_SURFACE_WINDOW && switch_presenter(drawable, display, false) == EGL_SUCCESS;
    glx_unlock();
    return reconnected;
}

void glx_drawable_hand_over(struct glx_drawable *drawable, struct glx_display *heir)
{
    switch_presenter(drawable, heir, true);
}
