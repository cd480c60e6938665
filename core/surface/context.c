/* The life of a context, and making it current. */
#include "core/driver/driver.h"
#include "core/driver/functions.h"
#include "core/surface/binding.h"
#include "core/surface/registry.h"
#include "core/surface/view.h"

#include <stdlib.h>
#include <string.h>

_Thread_local struct qb_context *qb_current;

static pthread_key_t thread_end_key;

static void release_at_thread_end(void *context)
{
    (void)context;
    qb_make_current(NULL, NULL, NULL);
}

__attribute__((constructor)) static void create_key(void)
{
    pthread_key_create(&thread_end_key, release_at_thread_end);
}

struct qb_home qb_thread_home(void)
{
    if (qb_current) {
        return (struct qb_home){&qb_current->group->service, qb_current->handle};
    }
    return (struct qb_home){qb_service_global(), EGL_NO_CONTEXT};
}

static struct qb_group *join_group(struct qb_context *share, const EGLint *attributes)
{
    struct qb_group *group = share ? share->group : calloc(1, sizeof(*group));

    if (group && !share) {
        qb_service_init(&group->service, attributes);
        qb_lists_init(&group->lists);
    }
    if (group) {
        group->members++;
    }
    return group;
}

static void evacuate(struct qb_surface *surface, void *service)
{
    pthread_mutex_lock(&surface->lock);
    if (!qb_planes_move(surface, service, (struct qb_home){qb_service_global(), EGL_NO_CONTEXT})) {
        qb_planes_discard(surface);
    }
    pthread_mutex_unlock(&surface->lock);
}

/* The group's objects must die with its last context, but surfaces keep the buffers that lived in it. */
static void leave_group(struct qb_group *group)
{
    if (--group->members > 0) {
        return;
    }
    if (group->service.handle) {
        qb_registry_visit_surfaces(evacuate, &group->service);
    }
    qb_service_finish(&group->service);
    qb_lists_finish(&group->lists);
    free(group);
}

static EGLint attribute(const EGLint *attributes, EGLint name, EGLint value)
{
    for (; attributes && attributes[0] != EGL_NONE; attributes += 2) {
        value = attributes[0] == name ? attributes[1] : value;
    }
    return value;
}

EGLint qb_context_create(EGLenum api, const EGLint *attributes, struct qb_context *share, struct qb_context **result)
{
    const struct qb_renderer *renderer = qb_renderer_get();

    if (share && share->epoch != qb_driver_epoch()) {
        return EGL_BAD_CONTEXT;
    }
    struct qb_context *context = renderer ? calloc(1, sizeof(*context)) : NULL;
    if (!context || !(context->group = join_group(share, attributes))) {
        free(context);
        return EGL_BAD_ALLOC;
    }
    if (qb_egl.BindAPI(api)) {
        context->handle = qb_egl.CreateContext(qb_driver_get()->display, EGL_NO_CONFIG_KHR,
                                               share ? share->handle : EGL_NO_CONTEXT, attributes);
    }
    if (!context->handle) {
        EGLint error = qb_egl.GetError();

        leave_group(context->group);
        free(context);
        return error == EGL_SUCCESS ? EGL_BAD_ALLOC : error;
    }
    context->epoch = qb_driver_epoch();
    context->can.no_error = attribute(attributes, EGL_CONTEXT_OPENGL_NO_ERROR_KHR, EGL_FALSE);
    context->can.flush_on_release =
        attribute(attributes, EGL_CONTEXT_RELEASE_BEHAVIOR_KHR, -1) != EGL_CONTEXT_RELEASE_BEHAVIOR_NONE_KHR;
    qb_names_init(&context->own_framebuffer_names, qb_gl.GenFramebuffers);
    context->framebuffer_names =
        renderer->shares_framebuffers ? &context->group->service.framebuffers : &context->own_framebuffer_names;
    qb_registry_add_context(context);
    *result = context;
    return EGL_SUCCESS;
}

/* The context is claimed, and is not this thread's current one. */
static void destroy_claimed(struct qb_context *context)
{
    EGLContext previous = qb_egl.GetCurrentContext();

    qb_registry_remove_context(context);
    if ((context->views.count || context->scratch_framebuffer) && qb_driver_bind(context->handle)) {
        qb_views_sweep(context, true);
        qb_framebuffer_delete(context->framebuffer_names, &context->scratch_framebuffer);
        qb_driver_bind(previous);
    }
    qb_egl.DestroyContext(qb_driver_get()->display, context->handle);
    leave_group(context->group);
    qb_list_unref(context->recording.list);
    qb_names_finish(&context->own_framebuffer_names);
    qb_map_finish(&context->views);
    qb_map_finish(&context->query_offsets);
    free(context->pushed);
    free(context->strip);
    free(context->extensions);
    free(context->extension_words);
    free(context);
}

void qb_context_destroy(struct qb_context *context)
{
    if (context && context->epoch == qb_driver_epoch() && qb_registry_claim(context, true)) {
        destroy_claimed(context);
    }
}

static void learn_version(struct qb_rules *rules)
{
    const char *text = (const char *)qb_gl.GetString(GL_VERSION);
    const char *digits = text ? text + strcspn(text, "0123456789") : "";

    rules->version = strlen(digits) >= 3 ? (digits[0] - '0') * 10 + digits[2] - '0' : 10;
    if (text && digits != text) {
        rules->api = rules->version < 20 ? QB_API_ES1 : QB_API_ES2;
    } else if (rules->version >= 32) {
        rules->api = qb_gl_integer(GL_CONTEXT_PROFILE_MASK) & GL_CONTEXT_CORE_PROFILE_BIT ? QB_API_CORE : QB_API_COMPAT;
    } else {
        rules->api =
            rules->version == 31 && !qb_driver_has_extension("GL_ARB_compatibility") ? QB_API_CORE : QB_API_COMPAT;
    }
}

static void learn_abilities(struct qb_context *context)
{
    struct qb_rules *rules = &context->rules;
    struct qb_abilities *can = &context->can;

    learn_version(rules);
    bool es = qb_api_is_es(rules->api);
    can->two_bindings = !es || rules->version >= 30;
    can->pack_buffers = can->two_bindings;
    can->flip = (!es || rules->version >= 31) && qb_driver_has_extension("GL_MESA_framebuffer_flip_y");
    can->map = qb_driver_has_extension("GL_EXT_memory_object_fd");
    can->debug_output = qb_driver_has_extension("GL_KHR_debug");
    can->program_interface = qb_driver_has_extension("GL_ARB_program_interface_query");
    can->query_buffers = qb_driver_has_extension("GL_ARB_query_buffer_object");
    can->buffer_storage = qb_driver_has_extension(es ? "GL_EXT_buffer_storage" : "GL_ARB_buffer_storage");
    can->read_bgra = !es || qb_driver_has_extension("GL_EXT_read_format_bgra");
    can->pack_invert = qb_driver_has_extension("GL_MESA_pack_invert")               ? GL_PACK_INVERT_MESA
                       : qb_driver_has_extension("GL_ANGLE_pack_reverse_row_order") ? GL_PACK_REVERSE_ROW_ORDER_ANGLE
                                                                                    : 0;
    rules->max_draw_slots = can->two_bindings ? qb_min(qb_gl_integer(GL_MAX_DRAW_BUFFERS), QB_MAX_DRAW_SLOTS) : 1;
}

/* Binds a claimed context, or none, to the surfaces that it has been given. */
static EGLint activate(struct qb_context *context)
{
    if (!qb_driver_bind(context ? context->handle : EGL_NO_CONTEXT) && context) {
        return EGL_BAD_ALLOC;
    }
    qb_current = context;
    pthread_setspecific(thread_end_key, context);
    if (context && !context->rules.version) {
        learn_abilities(context);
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
    if (old && old->can.flush_on_release) {
        qb_context_flush(old);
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
    return EGL_SUCCESS;
}

EGLContext qb_context_driver_handle(const struct qb_context *context)
{
    return context->handle;
}

GLuint qb_context_driver_renderbuffer(struct qb_context *context, GLuint name)
{
    return qb_names_to_driver(&context->group->service.renderbuffers, name, false);
}
