#include "core/context/context.h"

#include "core/base/thread_exit.h"
#include "core/context/attach.h"
#include "core/context/copy_attributes.h"
#include "core/context/current.h"
#include "core/context/errors.h"
#include "core/context/flush.h"
#include "core/context/registry.h"
#include "core/context/view.h"
#include "core/driver/framebuffer.h"
#include "core/driver/functions.h"
#include "core/driver/quirks.h"
#include "core/driver/renderer.h"

#include <stdlib.h>

static void release_current(void)
{
    qb_make_current(NULL, NULL, NULL);
}

static struct qb_context *context_of(struct qb_producer *producer)
{
    return (struct qb_context *)((char *)producer - offsetof(struct qb_context, producer));
}

static void finish_producer(struct qb_producer *producer)
{
    qb_context_finish_drawing(context_of(producer));
}

static void flush_producer(struct qb_producer *producer, struct qb_fence *fence)
{
    qb_context_fence_drawing(context_of(producer), fence);
}

static EGLint attribute(const EGLint *attributes, EGLint name, EGLint value)
{
    for (; attributes && attributes[0] != EGL_NONE; attributes += 2) {
        value = attributes[0] == name ? attributes[1] : value;
    }
    return value;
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
    if (!context || !(context->group = qb_group_join(share ? share->group : NULL, attributes))) {
        qb_egl.DestroyContext(qb_driver_get()->display, handle);
        free(context);
        return EGL_BAD_ALLOC;
    }
    context->handle = handle;
    context->producer = (struct qb_producer){{&context->group->meta, handle}, finish_producer, flush_producer};
    context->epoch = qb_driver_epoch();
    context->caps.no_error = attribute(attributes, EGL_CONTEXT_OPENGL_NO_ERROR_KHR, EGL_FALSE);
    context->caps.flush_on_release =
        attribute(attributes, EGL_CONTEXT_RELEASE_BEHAVIOR_KHR, -1) != EGL_CONTEXT_RELEASE_BEHAVIOR_NONE_KHR;
    qb_names_init(&context->own_framebuffer_names, qb_gl.GenFramebuffers);
    context->framebuffer_names = qb_has_quirk(QB_QUIRK_SHARES_FRAMEBUFFER_NAMES) ? &context->group->meta.framebuffers
                                                                                 : &context->own_framebuffer_names;
    qb_registry_add_context(context);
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

    qb_registry_remove_context(context);
    if ((context->views.count || context->scratch_framebuffer || context->idle_framebuffer) &&
        qb_driver_bind(context->handle)) {
        qb_views_sweep(context, true);
        qb_framebuffer_delete(context->framebuffer_names, &context->scratch_framebuffer);
        qb_framebuffer_delete(context->framebuffer_names, &context->idle_framebuffer);
        qb_driver_bind(previous);
    }
    qb_egl.DestroyContext(qb_driver_get()->display, context->handle);
    qb_recording_abandon(&context->recording);
    qb_group_leave(context->group);
    qb_names_finish(&context->own_framebuffer_names);
    qb_map_finish(&context->views);
    qb_map_finish(&context->query_offsets);
    free(context->pushed);
    free(context->strip);
    free(context);
}

void qb_context_destroy(struct qb_context *context)
{
    if (context && context->epoch == qb_driver_epoch() && qb_registry_claim(context, true)) {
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
    if (!qb_registry_release(context)) {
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
    if (context && context != old && !qb_registry_claim(context, false)) {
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
        qb_groups_collect(true);
    }
    return EGL_SUCCESS;
}

/* The default framebuffer's selection is copied unchecked, like one that is kept from another drawable. */
static void copy_selection(const struct qb_context *source, struct qb_context *target, GLbitfield mask)
{
    if (mask & GL_COLOR_BUFFER_BIT && source->has_draw_selection) {
        target->draw_selection = source->draw_selection;
        target->draw_selection.slots[0].is_initial &= source->config.double_buffered == target->config.double_buffered;
        target->has_draw_selection = true;
    }
    if (mask & GL_PIXEL_MODE_BIT && source->has_read_selection) {
        target->read_selection = source->read_selection;
        target->read_selection.is_initial &= source->config.double_buffered == target->config.double_buffered;
        target->has_read_selection = true;
    }
    target->has_viewport |= mask & GL_VIEWPORT_BIT && source->has_viewport;
    target->has_scissor |= mask & GL_SCISSOR_BIT && source->has_scissor;
}

static EGLint copy_claimed(struct qb_context *source, struct qb_context *target, GLbitfield mask)
{
    struct qb_context *both[] = {source, target};
    EGLContext previous = qb_egl.GetCurrentContext();

    for (size_t i = 0; i < QB_COUNT(both); i++) {
        qb_driver_bind(both[i]->handle);
        qb_capabilities_query(&both[i]->caps, &both[i]->rules);
        qb_private_begin(both[i]);
    }
    bool compatible = source->rules.api == QB_API_COMPAT && target->rules.api == QB_API_COMPAT;
    if (compatible) {
        qb_copy_attributes(source, target, mask);
        copy_selection(source, target, mask);
        target->uses_srgb |= source->uses_srgb;
        target->spreading = QB_SPREADING_UNKNOWN;
    }
    for (size_t i = 0; i < QB_COUNT(both); i++) {
        qb_driver_bind(both[i]->handle);
        qb_private_end(both[i]);
    }
    qb_driver_bind(previous);
    return compatible ? EGL_SUCCESS : EGL_BAD_MATCH;
}

EGLint qb_context_copy(struct qb_context *source, struct qb_context *target, GLbitfield mask)
{
    EGLint status = EGL_BAD_ACCESS;

    if (source->epoch != qb_driver_epoch() || target->epoch != qb_driver_epoch()) {
        return EGL_BAD_CONTEXT;
    }
    if (!qb_registry_claim(target, false)) {
        return EGL_BAD_ACCESS;
    }
    if (source == target) {
        status = EGL_SUCCESS;
    } else if (source == qb_current) {
        qb_context_flush(source);
        status = copy_claimed(source, target, mask);
    } else if (qb_registry_claim(source, false)) {
        status = copy_claimed(source, target, mask);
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
