/* Querying and changing a surface's attributes. */
#include "egl/entry.h"

#include "core/surface/size.h"
#include "egl/current.h"
#include "egl/lock.h"
#include "egl/wayland.h"

static void get_size(struct egl_call *call, const struct egl_surface *surface, EGLint attribute, EGLint *value)
{
    int width = 0, height = 0;
    EGLint error = qb_surface_size(surface->core, true, &width, &height);

    /* Mesa never asks a compositor, so it answers after the wl_egl_window has gone. */
    if (error == EGL_BAD_NATIVE_WINDOW && call->session->platform == &egl_platform_wayland) {
        error = EGL_SUCCESS;
    }
    if (egl_call_check(call, error, "cannot get the size of the window")) {
        *value = attribute == EGL_WIDTH ? width : height;
    }
}

static void get_attribute(struct egl_call *call, struct egl_surface *surface, EGLint attribute, EGLint *value)
{
    switch (attribute) {
    case EGL_WIDTH:
    case EGL_HEIGHT:
        get_size(call, surface, attribute, value);
        break;
    case EGL_POST_SUB_BUFFER_SUPPORTED_NV: /* Mesa answers without the extension */
        *value = EGL_FALSE;
        break;
    case EGL_BUFFER_AGE_EXT:
        if (egl_call_require_draw_surface(call, surface)) {
            *value = surface->buffers.double_buffered ? qb_surface_buffer_age(surface->core) : 0;
        }
        break;
    case EGL_CONFIG_ID:
        *value = surface->config.id;
        break;
    case EGL_HORIZONTAL_RESOLUTION:
    case EGL_VERTICAL_RESOLUTION:
    case EGL_PIXEL_ASPECT_RATIO:
        *value = EGL_UNKNOWN;
        break;
    default:
        egl_lock();
        egl_call_check_name(call, egl_surface_attributes_get(&surface->attributes, surface->kind, attribute, value),
                            attribute);
        egl_unlock();
    }
}

static EGLBoolean query_surface(EGLDisplay display, EGLSurface handle, EGLint attribute, EGLint *value)
{
    struct egl_call call = egl_call_begin("eglQuerySurface", display);
    struct egl_surface *surface = egl_call_object(&call, &egl_surface_class, handle);

    if (egl_call_require_output(&call, value)) {
        get_attribute(&call, surface, attribute, value);
    }
    return egl_call_end(&call);
}

static EGLBoolean set_attribute(EGLDisplay display, EGLSurface handle, EGLint attribute, EGLint value)
{
    struct egl_call call = egl_call_begin("eglSurfaceAttrib", display);
    struct egl_surface *surface = egl_call_object(&call, &egl_surface_class, handle);

    if (surface) {
        egl_lock();
        egl_call_check_attribute(&call, egl_surface_attributes_set(&surface->attributes, attribute, value),
                                 &(struct egl_attribute){attribute, value});
        egl_unlock();
    }
    return egl_call_end(&call);
}

const struct egl_entry egl_surface_state_entries[] = {
    EGL_ENTRY(eglQuerySurface, query_surface),
    EGL_ENTRY(eglSurfaceAttrib, set_attribute),
    {0},
};
