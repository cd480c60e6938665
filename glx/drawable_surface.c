/* A drawable's surface, and the Display that it is presented through. */
#include "core/swapchain/x11/presenter.h"
#include "glx/context.h"
#include "glx/visual.h"

#include <X11/Xlib-xcb.h>

int glx_drawable_error(EGLint result)
{
    switch (result) {
    case EGL_SUCCESS:
        return Success;
    case EGL_BAD_NATIVE_WINDOW:
    case EGL_BAD_SURFACE:
        return GLX_ERROR(GLXBadDrawable);
    case EGL_BAD_CONTEXT:
        return GLX_ERROR(GLXBadContext);
    case EGL_BAD_MATCH:
        return BadMatch;
    case EGL_BAD_ACCESS:
        return BadAccess;
    default:
        return BadAlloc;
    }
}

static EGLint create_presenter(const struct glx_drawable *drawable, const struct glx_display *display,
                               struct qb_presenter **presenter)
{
    enum qb_x11_target target = drawable->kind == QB_SURFACE_PIXMAP ? QB_X11_PIXMAP : QB_X11_WINDOW;

    return qb_x11_presenter_open(&QB_X11_XLIB_CONNECTION(display->x_display), (xcb_drawable_t)drawable->native, target,
                                 presenter);
}

/* Call with the drawable's lock held. */
static EGLint create_surface(struct glx_drawable *drawable, struct glx_display *display,
                             const struct glx_config *config)
{
    struct qb_surface_request request = {
        .kind = drawable->kind,
        .config = glx_config_surface_buffers(config),
        .width = drawable->pbuffer.width,
        .height = drawable->pbuffer.height,
    };
    struct qb_surface *surface = NULL;
    EGLint result = drawable->native ? create_presenter(drawable, display, &request.presenter) : EGL_SUCCESS;

    if (result == EGL_SUCCESS) {
        result = qb_surface_create(&request, &surface);
    }
    if (result == EGL_SUCCESS) {
        drawable->config = config;
        drawable->surface = surface;
        drawable->presenting = drawable->native ? display : NULL;
    }
    return result;
}

/* Call with the drawable's lock held. */
static EGLint replace_presenter(struct glx_drawable *drawable, struct glx_display *display)
{
    struct qb_presenter *presenter = NULL;
    EGLint result = create_presenter(drawable, display, &presenter);

    if (result == EGL_SUCCESS) {
        qb_surface_set_presenter(drawable->surface, presenter);
        drawable->presenting = display;
    }
    return result;
}

int glx_drawable_prepare(struct glx_drawable *drawable, struct glx_display *display, const struct glx_config *config)
{
    EGLint result = EGL_SUCCESS;

    if (drawable->surface && (drawable->presenting == display || !drawable->native)) {
        return Success;
    }
    pthread_mutex_lock(&drawable->lock);
    if (!drawable->surface) {
        config = config ? config : glx_config_of_visual(display->x_display, drawable->screen, drawable->visual, NULL);
        result = config ? create_surface(drawable, display, config) : EGL_BAD_MATCH;
    } else if (drawable->presenting != display) {
        result = replace_presenter(drawable, display);
        /* A GLXPixmap outlives the name of its X pixmap. */
        result = result == EGL_BAD_NATIVE_WINDOW && drawable->kind == QB_SURFACE_PIXMAP ? EGL_SUCCESS : result;
    }
    pthread_mutex_unlock(&drawable->lock);
    return glx_drawable_error(result);
}

bool glx_drawable_reconnect(struct glx_drawable *drawable, struct glx_display *display)
{
    pthread_mutex_lock(&drawable->lock);
    bool reconnected = drawable->kind == QB_SURFACE_WINDOW && replace_presenter(drawable, display) == EGL_SUCCESS;
    pthread_mutex_unlock(&drawable->lock);
    return reconnected;
}

/* A thread that draws to it through another Display may never swap, so it gets the presenter now. */
void glx_drawable_stop_presenting(struct glx_drawable *drawable, const struct glx_display *display)
{
    pthread_mutex_lock(&drawable->lock);
    struct glx_display *heir = glx_display_drawing_to(drawable);

    if (drawable->presenting == display && (!heir || replace_presenter(drawable, heir) != EGL_SUCCESS)) {
        qb_surface_set_presenter(drawable->surface, NULL);
        drawable->presenting = NULL;
    }
    pthread_mutex_unlock(&drawable->lock);
}
