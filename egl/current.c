#include "egl/entry.h"

#include "core/base/thread_exit.h"
#include "core/context/flush.h"
#include "core/surface/size.h"
#include "egl/current.h"
#include "egl/texture.h"

#include <pthread.h>

static _Thread_local struct egl_current current;

const struct egl_current *egl_current(void)
{
    return &current;
}

bool egl_call_require_context(struct egl_call *call, EGLint error)
{
    return egl_call_require(call, current.context && current.context->object.display == call->display, error,
                            "no context of this display is current");
}

bool egl_call_require_draw_surface(struct egl_call *call, const struct egl_surface *surface)
{
    return egl_call_require(call, surface && surface == current.draw, EGL_BAD_SURFACE,
                            "the surface is not this thread's draw surface");
}

/* EGL 1.5 section 3.7.3: a surface is current in one thread at most. */
static bool claim(struct egl_surface *surface)
{
    const void *owner = NULL;

    return !surface || atomic_compare_exchange_strong(&surface->thread, &owner, &current) || owner == &current;
}

static void unclaim_if_unused(struct egl_surface *surface)
{
    const void *owner = &current;

    if (surface && surface != current.draw && surface != current.read) {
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
    struct egl_current old = current;

    egl_object_ref((struct egl_object *)next.context);
    egl_object_ref((struct egl_object *)next.draw);
    egl_object_ref((struct egl_object *)next.read);
    current = next;
    describe_draw_surface(old.context, NULL);
    describe_draw_surface(next.context, next.draw);
    if (old.draw && old.draw != next.draw) {
        egl_texture_refresh(old.draw);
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
    if (current.context) {
        qb_make_current(NULL, NULL, NULL);
        replace((struct egl_current){0});
    }
}

/* libEGL forgets the current context in a child, without telling us. */
static void on_fork_child(void)
{
    current = (struct egl_current){0};
}

__attribute__((constructor)) static void watch_forks(void)
{
    pthread_atfork(NULL, NULL, on_fork_child);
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
    egl_call_require(call, !current.draw || !current.draw->retired, EGL_BAD_CURRENT_SURFACE,
                     "the current surface has been destroyed");
    if (egl_call_ok(call) && current.context) {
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

const struct egl_entry egl_current_entries[] = {
    EGL_ENTRY(eglMakeCurrent, make_current), EGL_ENTRY(eglReleaseThread, release_thread),
    EGL_ENTRY(eglWaitClient, wait_client),   EGL_ENTRY(eglWaitGL, wait_client),
    EGL_ENTRY(eglWaitNative, wait_native),   {0},
};
