#include "egl/entry.h"

#include "core/context/texture.h"
#include "core/gl/lookup.h"
#include "egl/current.h"
#include "egl/lock.h"
#include "egl/texture.h"

#define GL(name) ((__typeof__(&(name)))qb_gl_lookup(#name))

static struct egl_texture_binding binding_of(const struct egl_surface *surface)
{
    egl_lock();
    struct egl_texture_binding binding = surface->binding;
    egl_unlock();
    return binding;
}

static void set_binding(struct egl_surface *surface, struct egl_texture_binding binding)
{
    egl_lock();
    surface->binding = binding;
    egl_unlock();
}

static GLuint selected_texture(void)
{
    GLint name = 0;

    GL(glGetIntegerv)(GL_TEXTURE_BINDING_2D, &name);
    return (GLuint)name;
}

/* Deleting the texture, or binding another pbuffer, releases a pbuffer without a call to us. */
static bool is_bound_here(const struct egl_surface *surface, struct egl_texture_binding binding)
{
    const struct egl_context *context = egl_current()->context;

    return context && binding.context == context->object.handle && context->bound_pbuffer == surface->object.handle &&
           (binding.texture == 0 || GL(glIsTexture)(binding.texture));
}

static EGLint load(const struct egl_surface *surface)
{
    GLenum format = surface->attributes.texture_format == EGL_TEXTURE_RGB ? GL_RGB : GL_RGBA;

    return qb_context_load_texture(surface->core, QB_FRONT_LEFT, GL_TEXTURE_2D, format, false);
}

void egl_texture_refresh(const struct egl_surface *surface)
{
    struct egl_texture_binding binding = binding_of(surface);

    if (is_bound_here(surface, binding)) {
        GLuint selected = selected_texture();

        GL(glBindTexture)(GL_TEXTURE_2D, binding.texture);
        load(surface);
        GL(glBindTexture)(GL_TEXTURE_2D, selected);
    }
}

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

static EGLBoolean bind_texture(EGLDisplay display, EGLSurface handle, EGLint buffer)
{
    struct egl_call call = egl_call_begin("eglBindTexImage", display);
    struct egl_surface *surface = texture_surface(&call, handle, buffer);
    struct egl_context *context = egl_current()->context;

    if (surface && context &&
        egl_call_require(&call, !is_bound_here(surface, binding_of(surface)), EGL_BAD_ACCESS,
                         "the pbuffer is bound to a texture already") &&
        egl_call_check(&call, load(surface), "cannot load the texture")) {
        set_binding(surface, (struct egl_texture_binding){context->object.handle, selected_texture()});
        context->bound_pbuffer = handle;
    }
    return egl_call_end(&call);
}

static EGLBoolean release_texture(EGLDisplay display, EGLSurface handle, EGLint buffer)
{
    struct egl_call call = egl_call_begin("eglReleaseTexImage", display);
    struct egl_surface *surface = texture_surface(&call, handle, buffer);

    if (surface) {
        set_binding(surface, (struct egl_texture_binding){0});
    }
    return egl_call_end(&call);
}

const struct egl_entry egl_texture_entries[] = {
    EGL_ENTRY(eglBindTexImage, bind_texture),
    EGL_ENTRY(eglReleaseTexImage, release_texture),
    {0},
};
