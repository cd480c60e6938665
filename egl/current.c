/* Making contexts current, and the calls that act on what is current. */
#include "egl/entry.h"

#include "core/base/host.h"
#include "core/context/context.h"
#include "core/context/flush.h"
#include "core/gl/lookup.h"
#include "core/surface/present.h"
#include "core/surface/resize.h"
#include "core/swapchain/swapchain.h"
#include "egl/call.h"
#include "egl/context.h"
#include "egl/surface.h"

/* ---- Pbuffers as textures (EGL 1.5 section 3.6). The texture gets a copy ---- */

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

/*
 * Call when this thread has stopped drawing to `surface`. Drawing to a bound pbuffer is undefined, but on Mesa it
 * reaches the texture, and programs such as piglit count on that.
 */
static void refresh_texture(const struct egl_surface *surface)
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

/* ---- Binding and waiting (sections 3.7.3 and 3.8) ---- */

/* EGL 1.5 section 3.7.3: a surface is current in one thread at most. */
static bool claim(struct egl_surface *surface)
{
    const void *owner = NULL;

    return !surface || atomic_compare_exchange_strong(&surface->thread, &owner, egl_current()) ||
           owner == egl_current();
}

static void unclaim_if_unused(struct egl_surface *surface)
{
    const void *owner = egl_current();

    if (surface && surface != egl_current()->draw && surface != egl_current()->read) {
        atomic_compare_exchange_strong(&surface->thread, &owner, NULL);
    }
}

static void describe_draw_surface(struct egl_context *context, const struct egl_surface *draw)
{
    if (context) {
        context->render_buffer = draw ? draw->attributes.render_buffer : EGL_NONE;
        context->view_count = draw ? 1 + draw->buffers.stereo : 0;
    }
}

/* Records what the core has just made current. */
static void replace(struct egl_current next)
{
    struct egl_current old = *egl_current();

    egl_object_ref((struct egl_object *)next.context);
    egl_object_ref((struct egl_object *)next.draw);
    egl_object_ref((struct egl_object *)next.read);
    *egl_current() = next;
    describe_draw_surface(old.context, NULL);
    describe_draw_surface(next.context, next.draw);
    if (old.draw && old.draw != next.draw) {
        refresh_texture(old.draw);
    }
    unclaim_if_unused(old.draw);
    unclaim_if_unused(old.read);
    egl_object_unref((struct egl_object *)old.draw);
    egl_object_unref((struct egl_object *)old.read);
    egl_object_unref((struct egl_object *)old.context);
}

/* libEGL tells every vendor of eglReleaseThread, even when the thread's context is one of GLX. */
static void release(void)
{
    if (egl_current()->context) {
        qb_make_current(NULL, NULL, NULL);
        replace((struct egl_current){0});
    }
}

static bool suits(const struct egl_context *context, const struct egl_surface *surface)
{
    return !surface || (surface->config.apis & egl_context_api_bit(context) &&
                        (context->config.id == 0 || egl_configs_compatible(&context->config, &surface->config)));
}

/* This round trip also gives the core the size that it binds with. */
static bool window_exists(const struct egl_surface *surface)
{
    int width = 0, height = 0;

    return !surface || surface->kind != QB_SURFACE_WINDOW ||
           qb_surface_size(surface->core, true, &width, &height) != EGL_BAD_NATIVE_WINDOW;
}

static void bind(struct egl_call *call, struct egl_current next)
{
    egl_call_require(call, suits(next.context, next.draw) && suits(next.context, next.read), EGL_BAD_MATCH,
                     "the configs of the context and the surface are not compatible");
    egl_call_require(call, qb_at_thread_exit(release), EGL_BAD_ALLOC, "out of memory");
    if (!egl_call_ok(call)) {
        return;
    }
    if (egl_call_require(call, claim(next.draw) && claim(next.read), EGL_BAD_ACCESS,
                         "the surface is current in another thread") &&
        egl_call_require(call, window_exists(next.draw) && (next.read == next.draw || window_exists(next.read)),
                         EGL_BAD_NATIVE_WINDOW, "the window or its server has gone") &&
        egl_call_check(
            call,
            qb_make_current(next.context->core, next.draw ? next.draw->core : NULL, next.read ? next.read->core : NULL),
            "cannot bind the context")) {
        replace(next);
    } else {
        unclaim_if_unused(next.draw);
        unclaim_if_unused(next.read);
    }
}

static EGLBoolean make_current(EGLDisplay display, EGLSurface draw, EGLSurface read, EGLContext context)
{
    struct egl_call call = egl_call_begin_uninitialized("eglMakeCurrent", display);

    if (context == EGL_NO_CONTEXT) {
        if (egl_call_require(&call, !draw && !read, EGL_BAD_MATCH, "surfaces need a context")) {
            release();
        }
        return egl_call_end(&call);
    }
    struct egl_current next = {.context = egl_call_object(&call, &egl_context_class, context)};

    next.draw = draw ? egl_call_object(&call, &egl_surface_class, draw) : NULL;
    next.read = read ? egl_call_object(&call, &egl_surface_class, read) : NULL;
    if (egl_call_require(&call, !draw == !read, EGL_BAD_MATCH, "give both surfaces or neither")) {
        bind(&call, next);
    }
    return egl_call_end(&call);
}

static EGLBoolean release_thread(void)
{
    struct egl_call call = egl_call_begin_bare("eglReleaseThread");

    release();
    return egl_call_end(&call);
}

/* Section 3.8. Without a context there is nothing to wait for. */
static EGLBoolean wait_with(struct egl_call *call, void (*wait)(void))
{
    egl_call_require(call, !egl_current()->draw || !egl_current()->draw->retired, EGL_BAD_CURRENT_SURFACE,
                     "the current surface has been destroyed");
    if (egl_call_ok(call) && egl_current()->context) {
        wait();
    }
    return egl_call_end(call);
}

static EGLBoolean wait_client(void)
{
    struct egl_call call = egl_call_begin_bare("eglWaitClient");

    return wait_with(&call, qb_wait_gl);
}

static EGLBoolean wait_native(EGLint engine)
{
    struct egl_call call = egl_call_begin_bare("eglWaitNative");

    egl_call_require(&call, engine == EGL_CORE_NATIVE_ENGINE, EGL_BAD_PARAMETER, "no such engine");
    return wait_with(&call, qb_wait_native);
}

/* ---- Posting the colour buffer (section 3.10) ---- */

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

const struct egl_entry egl_current_entries[] = {
    EGL_ENTRY(eglMakeCurrent, make_current),
    EGL_ENTRY(eglReleaseThread, release_thread),
    EGL_ENTRY(eglWaitClient, wait_client),
    EGL_ENTRY(eglWaitGL, wait_client),
    EGL_ENTRY(eglWaitNative, wait_native),
    EGL_ENTRY(eglSwapBuffers, swap_buffers),
    EGL_ENTRY(eglSwapBuffersWithDamageKHR, swap_with_damage_khr),
    EGL_ENTRY(eglSwapBuffersWithDamageEXT, swap_with_damage_ext),
    EGL_ENTRY(eglSwapInterval, set_interval),
    EGL_ENTRY(eglCopyBuffers, copy_buffers),
    EGL_ENTRY(eglBindTexImage, bind_texture),
    EGL_ENTRY(eglReleaseTexImage, release_texture),
    {0},
};
