/* A surface's attributes, and its use as a texture. */
#include "egl/entry.h"

#include "egl/current.h"
#include "egl/lock.h"

static void get_attribute(struct egl_call *call, struct egl_surface *surface, EGLint attribute, EGLint *value)
{
    int width = 0, height = 0;

    switch (attribute) {
    case EGL_WIDTH:
    case EGL_HEIGHT:
        if (egl_call_check(call, qb_surface_size(surface->core, true, &width, &height), "cannot follow the window")) {
            *value = attribute == EGL_WIDTH ? width : height;
        }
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
        egl_call_check(call, egl_surface_attributes_get(&surface->attributes, surface->kind, attribute, value),
                       "no such attribute");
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
        egl_call_check(&call, egl_surface_attributes_set(&surface->attributes, attribute, value),
                       "the attribute cannot be set to that");
        egl_unlock();
    }
    return egl_call_end(&call);
}

/* EGL 1.5 section 3.6. */
static struct egl_surface *texture_surface(struct egl_call *call, EGLSurface handle, EGLint buffer)
{
    struct egl_surface *surface = egl_call_object(call, &egl_surface_class, handle);

    if (!surface) {
        return NULL;
    }
    egl_call_require(call, surface->kind == QB_SURFACE_PBUFFER, EGL_BAD_SURFACE, "the surface is not a pbuffer");
    egl_call_require(call, buffer == EGL_BACK_BUFFER, EGL_BAD_PARAMETER, "the buffer must be EGL_BACK_BUFFER");
    egl_call_require(call, surface->attributes.texture_format != EGL_NO_TEXTURE, EGL_BAD_MATCH,
                     "the pbuffer has no texture format");
    return egl_call_ok(call) ? surface : NULL;
}

/* The texture gets a copy. No program may draw to the pbuffer while it is bound, so none can tell. */
static EGLBoolean bind_texture(EGLDisplay display, EGLSurface handle, EGLint buffer)
{
    struct egl_call call = egl_call_begin("eglBindTexImage", display);
    struct egl_surface *surface = texture_surface(&call, handle, buffer);

    if (surface && egl_current()->context &&
        egl_call_require(&call, !atomic_exchange(&surface->bound_to_texture, true), EGL_BAD_ACCESS,
                         "the pbuffer is bound to a texture already")) {
        GLenum format = surface->attributes.texture_format == EGL_TEXTURE_RGB ? GL_RGB : GL_RGBA;
        EGLint error = qb_context_load_texture(surface->core, QB_FRONT_LEFT, GL_TEXTURE_2D, format, false);

        surface->bound_to_texture = egl_call_check(&call, error, "cannot load the texture");
    }
    return egl_call_end(&call);
}

static EGLBoolean release_texture(EGLDisplay display, EGLSurface handle, EGLint buffer)
{
    struct egl_call call = egl_call_begin("eglReleaseTexImage", display);
    struct egl_surface *surface = texture_surface(&call, handle, buffer);

    if (surface) {
        surface->bound_to_texture = false;
    }
    return egl_call_end(&call);
}

const struct egl_entry egl_surface_state_entries[] = {
    EGL_ENTRY(eglQuerySurface, query_surface),
    EGL_ENTRY(eglSurfaceAttrib, set_attribute),
    EGL_ENTRY(eglBindTexImage, bind_texture),
    EGL_ENTRY(eglReleaseTexImage, release_texture),
    {0},
};
