/* Posting the colour buffer (EGL 1.5 section 3.10). */
#include "egl/entry.h"

#include "core/context/flush.h"
#include "core/surface/pixmap.h"
#include "core/swapchain/interval.h"
#include "egl/current.h"

_Static_assert(sizeof(struct qb_rect) == 4 * sizeof(EGLint), "EGL's damage list is an array of rectangles");

static EGLBoolean swap(const char *name, EGLDisplay display, EGLSurface handle, const EGLint *damage, EGLint count)
{
    struct egl_call call = egl_call_begin(name, display);
    struct egl_surface *surface = egl_call_object(&call, &egl_surface_class, handle);

    if (egl_call_require_draw_surface(&call, surface) && (!surface->native || egl_call_require_connection(&call)) &&
        egl_call_require(&call, count == 0 || (count > 0 && damage), EGL_BAD_PARAMETER, "the damage is not valid")) {
        int interval = qb_swap_interval(surface->interval);
        EGLint error = surface->kind == QB_SURFACE_WINDOW && !surface->buffers.double_buffered
                           ? qb_swap_single_buffer(surface->core, interval)
                           : qb_swap_buffers(surface->core, interval, (const struct qb_rect *)damage, count);

        egl_call_check(&call, error, error == EGL_BAD_ALLOC ? "out of memory" : "the window or its server has gone");
    }
    return egl_call_end(&call);
}

static EGLBoolean swap_buffers(EGLDisplay display, EGLSurface handle)
{
    return swap("eglSwapBuffers", display, handle, NULL, 0);
}

static EGLBoolean swap_with_damage_khr(EGLDisplay display, EGLSurface handle, const EGLint *damage, EGLint count)
{
    return swap("eglSwapBuffersWithDamageKHR", display, handle, damage, count);
}

static EGLBoolean swap_with_damage_ext(EGLDisplay display, EGLSurface handle, const EGLint *damage, EGLint count)
{
    return swap("eglSwapBuffersWithDamageEXT", display, handle, damage, count);
}

static EGLBoolean set_interval(EGLDisplay display, EGLint interval)
{
    struct egl_call call = egl_call_begin("eglSwapInterval", display);
    struct egl_surface *surface = egl_current()->draw;

    if (egl_call_require_context(&call, EGL_BAD_CONTEXT) &&
        egl_call_require(&call, surface && !surface->retired, EGL_BAD_SURFACE, "the context has no surface")) {
        surface->interval = qb_min(qb_max(interval, 0), surface->config.max_swap_interval);
    }
    return egl_call_end(&call);
}

static EGLBoolean copy_buffers(EGLDisplay display, EGLSurface handle, EGLNativePixmapType native)
{
    struct egl_call call = egl_call_begin("eglCopyBuffers", display);
    struct egl_surface *surface = egl_call_object(&call, &egl_surface_class, handle);
    struct qb_presenter *pixmap = NULL;

    if (egl_call_require_draw_surface(&call, surface) && egl_call_require_connection(&call) &&
        egl_call_require(&call, call.session->platform->open_pixmap, EGL_BAD_NATIVE_PIXMAP,
                         "the platform has no pixmaps") &&
        egl_call_check(&call, call.session->platform->open_pixmap(call.session->connection, native, &pixmap),
                       "cannot use the pixmap")) {
        egl_call_check(&call, qb_surface_copy_to_pixmap(surface->core, pixmap),
                       "cannot copy; the pixmap must have the surface's size");
    }
    return egl_call_end(&call);
}

const struct egl_entry egl_swap_entries[] = {
    EGL_ENTRY(eglSwapBuffers, swap_buffers),
    EGL_ENTRY(eglSwapBuffersWithDamageKHR, swap_with_damage_khr),
    EGL_ENTRY(eglSwapBuffersWithDamageEXT, swap_with_damage_ext),
    EGL_ENTRY(eglSwapInterval, set_interval),
    EGL_ENTRY(eglCopyBuffers, copy_buffers),
    {0},
};
