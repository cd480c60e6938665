#include "core/context/context.h"

#include "core/base/host.h"
#include "core/base/util.h"
#include "core/context/copy_attributes.h"
#include "core/context/flush.h"
#include "core/context/validate.h"
#include "core/context/view.h"
#include "core/driver/renderer.h"
#include "core/driver/storage.h"
#include "core/surface/images.h"
#include "core/surface/lifetime.h"
#include "core/surface/present.h"
#include "core/surface/readback.h"
#include "core/surface/surface.h"

#include <stdlib.h>

/* ---- Share groups ---- */

static _Atomic(struct qb_group *) ended_groups;

/* Adds a context with these attributes to a group, or to a new one if that is NULL. NULL without memory. */
static struct qb_group *join_group(struct qb_group *group, const EGLint *attributes)
{
    if (!group && (group = calloc(1, sizeof(*group)))) {
        qb_meta_init(&group->meta, attributes);
        qb_lists_init(&group->lists);
    }
    if (group) {
        group->members++;
    }
    return group;
}

static void free_or_keep(struct qb_group *group)
{
    if (group->meta.renderbuffer_count == 0) {
        qb_meta_finish(&group->meta);
        qb_lists_finish(&group->lists);
        free(group);
        return;
    }
    group->next_ended = ended_groups;
    while (!atomic_compare_exchange_weak(&ended_groups, &group->next_ended, group)) {
    }
}

/*
 * A group ends with its last context, unless a surface still has images in it. Most programs destroy that surface
 * next, often in an exit handler when the driver can no longer copy; so the group waits for collect_groups.
 */
static void leave_group(struct qb_group *group)
{
    if (--group->members == 0) {
        free_or_keep(group);
    }
}

/* Without memory the images stay where they are, until the next try. */
static void move_out(struct qb_surface *surface, void *meta)
{
    qb_surface_lock(surface);
    qb_images_move(surface, meta, (struct qb_home){qb_meta_global(), EGL_NO_CONTEXT});
    qb_surface_unlock(surface);
}

/* Frees the ended groups that hold no images. With `rescue`, their images are moved out first. No lock is held. */
static void collect_groups(bool rescue)
{
    for (struct qb_group *group = atomic_exchange(&ended_groups, NULL), *next; group; group = next) {
        next = group->next_ended;
        if (rescue && group->meta.renderbuffer_count > 0) {
            qb_surfaces_visit(move_out, &group->meta);
        }
        free_or_keep(group);
    }
}

/* ---- All of the process's contexts, and which thread may use one ---- */

static struct registry {
    pthread_mutex_t lock;
    pthread_cond_t swept; /* a context has become idle after a sweep */
    struct qb_context *contexts;
} registry = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER, NULL};

static void sweep_idle(struct qb_context *context)
{
    EGLContext previous = qb_egl.GetCurrentContext();

    if (qb_driver_bind(context->handle)) {
        qb_views_sweep(context, false);
        qb_driver_bind(previous);
    }
}

/* Frees the views of a surface that has ended: at once in idle contexts and this thread's, later in the others. */
static void forget_surface(struct qb_surface *surface)
{
    pthread_mutex_lock(&registry.lock);
    for (struct qb_context *context = registry.contexts; context; context = context->next) {
        if (context->use == QB_CONTEXT_IDLE && qb_map_get(&context->views, (uintptr_t)surface)) {
            context->use = QB_CONTEXT_SWEEPING;
            pthread_mutex_unlock(&registry.lock);
            sweep_idle(context);
            pthread_mutex_lock(&registry.lock);
            context->use = QB_CONTEXT_IDLE;
            pthread_cond_broadcast(&registry.swept);
        } else {
            context->has_dead_views = true;
        }
    }
    pthread_mutex_unlock(&registry.lock);
    if (qb_current && !qb_current->in_begin) {
        qb_views_sweep(qb_current, false);
    }
    collect_groups(false);
}

/* The parent's contexts are dead in the child, and GL calls on its current one do nothing. */
static void empty_in_child(void)
{
    registry = (struct registry){PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER, NULL};
    ended_groups = NULL;
    qb_current_set(NULL);
}

__attribute__((constructor)) static void install_hooks(void)
{
    pthread_atfork(NULL, NULL, empty_in_child);
    qb_surface_set_end_hook(forget_surface);
}

/* Claims a context for this thread, unless another has it. With `doom`, that thread will destroy it at release. */
static bool claim(struct qb_context *context, bool doom)
{
    pthread_mutex_lock(&registry.lock);
    while (context->use == QB_CONTEXT_SWEEPING) {
        pthread_cond_wait(&registry.swept, &registry.lock);
    }
    bool idle = context->use == QB_CONTEXT_IDLE;
    context->use = QB_CONTEXT_CLAIMED;
    context->doomed |= doom;
    pthread_mutex_unlock(&registry.lock);
    return idle;
}

/* Gives a claim up. Returns false, and keeps it, if the context is doomed: the caller then destroys it. */
static bool release_claim(struct qb_context *context)
{
    pthread_mutex_lock(&registry.lock);
    bool released = !context->doomed;
    if (released) {
        context->use = QB_CONTEXT_IDLE;
    }
    pthread_mutex_unlock(&registry.lock);
    return released;
}

/* ---- Contexts ---- */

static void release_current(void)
{
    qb_make_current(NULL, NULL, NULL);
}

static void finish_producer(struct qb_producer *producer)
{
    qb_context_finish_drawing(QB_CONTAINER_OF(producer, struct qb_context, producer));
}

static void flush_producer(struct qb_producer *producer, struct qb_fence *fence)
{
    qb_context_fence_drawing(QB_CONTAINER_OF(producer, struct qb_context, producer), fence);
}

static bool asks_for_defaults(const EGLint *attributes)
{
    for (; attributes && attributes[0] != EGL_NONE; attributes += 2) {
        if ((attributes[0] != EGL_CONTEXT_MAJOR_VERSION || attributes[1] != 1) &&
            (attributes[0] != EGL_CONTEXT_MINOR_VERSION || attributes[1] != 0)) {
            return false;
        }
    }
    return true;
}

/* A spare meta context serves if it is what was asked for. Otherwise it goes first, and its memory is used again. */
static EGLContext create_in_driver(EGLenum api, const EGLint *attributes, EGLContext share)
{
    EGLDisplay display = qb_driver_get()->display;
    EGLContext spare = qb_meta_take_spare();

    if (spare && api == EGL_OPENGL_API && !share && asks_for_defaults(attributes)) {
        return spare;
    }
    if (spare) {
        qb_egl.DestroyContext(display, spare);
    }
    return qb_egl.CreateContext(display, EGL_NO_CONFIG_KHR, share, attributes);
}

EGLint qb_context_create(EGLenum api, const EGLint *attributes, struct qb_context *share, struct qb_context **result)
{
    const struct qb_renderer *renderer = qb_renderer_get();

    if (share && share->epoch != qb_driver_epoch()) {
        return EGL_BAD_CONTEXT;
    }
    if (!renderer || !qb_egl.BindAPI(api)) {
        return EGL_BAD_ALLOC;
    }
    /* The driver judges the attributes before anything else reads them. */
    EGLContext handle = create_in_driver(api, attributes, share ? share->handle : EGL_NO_CONTEXT);

    if (!handle) {
        EGLint error = qb_egl.GetError();

        return error == EGL_SUCCESS ? EGL_BAD_ALLOC : error;
    }
    struct qb_context *context = calloc(1, sizeof(*context));
    if (!context || !(context->group = join_group(share ? share->group : NULL, attributes))) {
        qb_egl.DestroyContext(qb_driver_get()->display, handle);
        free(context);
        return EGL_BAD_ALLOC;
    }
    context->handle = handle;
    context->producer = (struct qb_producer){{&context->group->meta, handle}, finish_producer, flush_producer};
    context->epoch = qb_driver_epoch();
    context->caps.no_error = qb_attribute(attributes, EGL_CONTEXT_OPENGL_NO_ERROR_KHR, EGL_FALSE);
    context->caps.flush_on_release =
        qb_attribute(attributes, EGL_CONTEXT_RELEASE_BEHAVIOR_KHR, -1) != EGL_CONTEXT_RELEASE_BEHAVIOR_NONE_KHR;
    qb_names_init(&context->own_framebuffer_names, qb_gl.GenFramebuffers);
    context->framebuffer_names = qb_has_quirk(QB_QUIRK_SHARES_FRAMEBUFFER_NAMES) ? &context->group->meta.framebuffers
                                                                                 : &context->own_framebuffer_names;
    pthread_mutex_lock(&registry.lock);
    QB_LIST_PREPEND(&registry.contexts, context);
    pthread_mutex_unlock(&registry.lock);
    *result = context;
    return EGL_SUCCESS;
}

void qb_context_set_config(struct qb_context *context, const struct qb_config *config)
{
    context->config = *config;
    context->has_config = true;
}

/* The context is claimed, and is not this thread's current one. */
static void destroy_claimed(struct qb_context *context)
{
    EGLContext previous = qb_egl.GetCurrentContext();

    pthread_mutex_lock(&registry.lock);
    QB_LIST_REMOVE(context);
    pthread_mutex_unlock(&registry.lock);
    if ((context->views.count || context->scratch_framebuffer || context->idle_framebuffer) &&
        qb_driver_bind(context->handle)) {
        qb_views_sweep(context, true);
        qb_framebuffer_delete(context->framebuffer_names, &context->scratch_framebuffer);
        qb_framebuffer_delete(context->framebuffer_names, &context->idle_framebuffer);
        qb_driver_bind(previous);
    }
    qb_egl.DestroyContext(qb_driver_get()->display, context->handle);
    qb_list_unref(context->recording.list);
    leave_group(context->group);
    qb_names_finish(&context->own_framebuffer_names);
    qb_map_finish(&context->views);
    qb_map_finish(&context->query_offsets);
    free(context->pushed);
    free(context->strip);
    free(context);
}

void qb_context_destroy(struct qb_context *context)
{
    if (context && context->epoch == qb_driver_epoch() && claim(context, true)) {
        destroy_claimed(context);
    }
}

/* Binds a claimed context, or none, to the surfaces that it has been given. */
static EGLint activate(struct qb_context *context)
{
    if (!qb_driver_bind(context ? context->handle : EGL_NO_CONTEXT) && context) {
        return EGL_BAD_ALLOC;
    }
    qb_current_set(context);
    if (context) {
        qb_at_thread_exit(release_current);
        qb_capabilities_query(&context->caps, &context->rules);
    }
    return context ? qb_context_attach(context) : EGL_SUCCESS;
}

static void give_up(struct qb_context *context)
{
    context->draw = context->read = NULL;
    if (!release_claim(context)) {
        destroy_claimed(context);
    }
}

EGLint qb_make_current(struct qb_context *context, struct qb_surface *draw, struct qb_surface *read)
{
    struct qb_context *old = qb_current;
    struct qb_surface *old_draw = old ? old->draw : NULL;
    struct qb_surface *old_read = old ? old->read : NULL;

    if (!context && !old) {
        return EGL_SUCCESS;
    }
    if (context && context->epoch != qb_driver_epoch()) {
        return EGL_BAD_CONTEXT;
    }
    if (context && context != old && !claim(context, false)) {
        return EGL_BAD_ACCESS;
    }
    if (old && old->caps.flush_on_release) {
        qb_context_flush(old);
    } else if (old) {
        qb_context_disown_drawing(old);
    }
    if (context) {
        context->draw = draw;
        context->read = read;
    }
    EGLint status = activate(context);
    if (status != EGL_SUCCESS) {
        if (old) {
            old->draw = old_draw;
            old->read = old_read;
        }
        activate(old);
        if (context && context != old) {
            give_up(context);
        }
        return status;
    }
    qb_surface_ref(context ? draw : NULL);
    qb_surface_ref(context ? read : NULL);
    if (old && old != context) {
        give_up(old);
    }
    qb_surface_unref(old_draw);
    qb_surface_unref(old_read);
    if (context) {
        collect_groups(true);
    }
    return EGL_SUCCESS;
}

EGLint qb_context_copy(struct qb_context *source, struct qb_context *target, GLbitfield mask)
{
    EGLint status = EGL_BAD_ACCESS;

    if (source->epoch != qb_driver_epoch() || target->epoch != qb_driver_epoch()) {
        return EGL_BAD_CONTEXT;
    }
    if (!claim(target, false)) {
        return EGL_BAD_ACCESS;
    }
    if (source == target) {
        status = EGL_SUCCESS;
    } else if (source == qb_current) {
        qb_context_flush(source);
        status = qb_copy_attributes(source, target, mask);
    } else if (claim(source, false)) {
        status = qb_copy_attributes(source, target, mask);
        give_up(source);
    }
    give_up(target);
    return status;
}

EGLContext qb_context_driver_handle(const struct qb_context *context)
{
    return context->handle;
}

GLuint qb_context_driver_renderbuffer(struct qb_context *context, GLuint name)
{
    return qb_names_to_driver(&context->group->meta.renderbuffers, name, false);
}

/* ---- Binding a drawable as a texture, which is a copy here ---- */

/* ES cannot drop a channel while it loads a texture. */
static void drop_alpha(uint8_t *data, size_t count)
{
    for (size_t i = 0; i < count * 3; i++) {
        data[i] = data[i / 3 * 4 + i % 3];
    }
}

EGLint qb_context_load_texture(struct qb_surface *surface, enum qb_buffer buffer, GLenum target, GLenum format,
                               bool top_first)
{
    struct qb_context *context = qb_current;
    struct qb_pixels rgba = {.layout = QB_LAYOUT_RGBA8};
    struct qb_pixel_store store;

    if (!context) {
        return EGL_SUCCESS;
    }
    if (!qb_surface_is_alive(surface)) {
        return EGL_BAD_SURFACE;
    }
    if (!qb_surface_fetch(surface, NULL)) {
        return EGL_BAD_ALLOC;
    }
    qb_surface_lock(surface);
    rgba.width = surface->width;
    rgba.height = surface->height;
    qb_surface_unlock(surface);

    size_t count = (size_t)rgba.width * (size_t)rgba.height;
    rgba.stride = (ptrdiff_t)rgba.width * 4;
    rgba.data = calloc(count + 1, 4);
    if (!rgba.data) {
        return EGL_BAD_ALLOC;
    }
    struct qb_pixels rows = top_first || count == 0 ? rgba : qb_pixels_flip(rgba);
    EGLint status = qb_surface_read(surface, buffer, &rows);
    if (status == EGL_SUCCESS) {
        if (format == GL_RGB && qb_api_is_es(context->rules.api)) {
            drop_alpha(rgba.data, count);
        }
        qb_private_begin(context);
        qb_pixel_state_reset(context, false, &store);
        qb_gl.TexImage2D(target, 0, (GLint)format, rgba.width, rgba.height, 0,
                         qb_api_is_es(context->rules.api) ? format : GL_RGBA, GL_UNSIGNED_BYTE, rgba.data);
        qb_pixel_store_restore(&store);
        status = qb_gl.GetError() == GL_OUT_OF_MEMORY ? EGL_BAD_ALLOC : EGL_SUCCESS;
        qb_private_end(context);
    }
    free(rgba.data);
    return status;
}
