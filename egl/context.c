#include "egl/entry.h"

#include "core/base/util.h"
#include "core/settings/log.h"
#include "core/settings/text.h"
#include "egl/call.h"
#include "egl/context.h"

/* ---- Attribute lists ---- */

static const EGLint passed_on[] = {
    EGL_CONTEXT_MAJOR_VERSION,
    EGL_CONTEXT_MINOR_VERSION,
    EGL_CONTEXT_FLAGS_KHR,
    EGL_CONTEXT_OPENGL_PROFILE_MASK,
    EGL_CONTEXT_OPENGL_RESET_NOTIFICATION_STRATEGY_KHR,
    EGL_CONTEXT_OPENGL_RESET_NOTIFICATION_STRATEGY_EXT,
    EGL_CONTEXT_OPENGL_ROBUST_ACCESS_EXT,
    EGL_CONTEXT_OPENGL_NO_ERROR_KHR,
    EGL_CONTEXT_RELEASE_BEHAVIOR_KHR,
    EGL_CONTEXT_PRIORITY_LEVEL_IMG,
    EGL_GENERATE_RESET_ON_VIDEO_MEMORY_PURGE_NV,
};

_Static_assert(QB_COUNT(passed_on) <= EGL_CONTEXT_ATTRIBUTE_ROOM, "every name needs a place in the list");

static bool is_passed_on(EGLint name)
{
    for (size_t i = 0; i < QB_COUNT(passed_on); i++) {
        if (passed_on[i] == name) {
            return true;
        }
    }
    return false;
}

/* The value of a name in the list; a new one is 0. */
static EGLint *place_of(struct egl_context_attributes *attributes, EGLint name)
{
    EGLint *pair = attributes->list;

    while (pair[0] != EGL_NONE && pair[0] != name) {
        pair += 2;
    }
    if (pair[0] == EGL_NONE) {
        pair[0] = name;
        pair[1] = 0;
        pair[2] = EGL_NONE;
    }
    return &pair[1];
}

/* The bit of EGL_CONTEXT_FLAGS_KHR that a boolean of EGL 1.5 stands for, or 0. */
static EGLint flag_of(EGLint name, bool es)
{
    switch (name) {
    case EGL_CONTEXT_OPENGL_DEBUG:
        return EGL_CONTEXT_OPENGL_DEBUG_BIT_KHR;
    case EGL_CONTEXT_OPENGL_FORWARD_COMPATIBLE:
        return es ? 0 : EGL_CONTEXT_OPENGL_FORWARD_COMPATIBLE_BIT_KHR;
    case EGL_CONTEXT_OPENGL_ROBUST_ACCESS:
        return EGL_CONTEXT_OPENGL_ROBUST_ACCESS_BIT_KHR;
    default:
        return 0;
    }
}

static void add_flags(struct egl_context_attributes *attributes, EGLint flags, bool es)
{
    if (es && flags & EGL_CONTEXT_OPENGL_ROBUST_ACCESS_BIT_KHR) {
        *place_of(attributes, EGL_CONTEXT_OPENGL_ROBUST_ACCESS_EXT) = EGL_TRUE;
        flags &= ~EGL_CONTEXT_OPENGL_ROBUST_ACCESS_BIT_KHR;
    }
    if (flags) {
        *place_of(attributes, EGL_CONTEXT_FLAGS_KHR) |= flags;
    }
}

EGLint egl_context_attributes_parse(struct egl_context_attributes *attributes, EGLenum api, const EGLint *list)
{
    bool es = api == EGL_OPENGL_ES_API;
    EGLint flags = 0, strategy = EGL_NO_RESET_NOTIFICATION;

    *attributes = (struct egl_context_attributes){.major_version = 1, .list = {EGL_NONE}};
    for (; list && list[0] != EGL_NONE; list += 2) {
        EGLint flag = flag_of(list[0], es);

        /* As on Mesa, any value but EGL_TRUE leaves a flag off, and ES may be told that it is not forward compatible.
         */
        if (flag || (list[0] == EGL_CONTEXT_OPENGL_FORWARD_COMPATIBLE && list[1] != EGL_TRUE)) {
            flags = list[1] == EGL_TRUE ? flags | flag : flags & ~flag;
        } else if (es && list[0] == EGL_CONTEXT_OPENGL_RESET_NOTIFICATION_STRATEGY) {
            strategy = list[1];
        } else if (is_passed_on(list[0])) {
            *place_of(attributes, list[0]) = list[1];
        } else {
            attributes->refused = (struct egl_attribute){list[0], list[0] ? list[1] : 0};
            return EGL_BAD_ATTRIBUTE;
        }
        attributes->major_version = list[0] == EGL_CONTEXT_MAJOR_VERSION ? list[1] : attributes->major_version;
    }
    add_flags(attributes, flags, es);
    if (strategy != EGL_NO_RESET_NOTIFICATION) {
        *place_of(attributes, EGL_CONTEXT_OPENGL_RESET_NOTIFICATION_STRATEGY_EXT) = strategy;
    }
    return EGL_SUCCESS;
}

/* ---- Contexts ---- */

static void finish(struct egl_object *object)
{
    qb_context_destroy(((struct egl_context *)object)->core);
}

const struct egl_class egl_context_class = {EGL_OBJECT_CONTEXT_KHR, EGL_BAD_CONTEXT, NULL, finish};

EGLint egl_context_api_bit(const struct egl_context *context)
{
    if (context->api == EGL_OPENGL_API) {
        return EGL_OPENGL_BIT;
    }
    return context->major_version < 2    ? EGL_OPENGL_ES_BIT
           : context->major_version == 2 ? EGL_OPENGL_ES2_BIT
                                         : EGL_OPENGL_ES3_BIT;
}

/* The driver does not say which attribute it has refused. */
static void log_request(EGLenum api, const EGLint *list)
{
    char text[512] = "";

    for (; list[0] != EGL_NONE; list += 2) {
        qb_text_append(text, sizeof(text), ", ");
        egl_append_attribute(text, sizeof(text), (struct egl_attribute){list[0], list[1]});
    }
    qb_log("eglCreateContext: the driver was asked for %s%s", api == EGL_OPENGL_API ? "OpenGL" : "OpenGL ES", text);
}

static void open_context(struct egl_call *call, struct egl_context *context, const struct egl_context *share,
                         const EGLint *list)
{
    struct egl_context_attributes attributes;

    context->api = egl_glvnd->getCurrentApi();
    context->render_buffer = EGL_NONE;
    egl_call_check_attribute(call, egl_context_attributes_parse(&attributes, context->api, list), &attributes.refused);
    context->major_version = attributes.major_version;
    if (egl_call_require(call, context->config.id == 0 || context->config.apis & egl_context_api_bit(context),
                         EGL_BAD_CONFIG, "the config does not support this API")) {
        EGLint error = qb_context_create(context->api, attributes.list, share ? share->core : NULL, &context->core);

        /* A wrong attribute comes first. Mesa's own error for a missing ES 1 is EGL_BAD_ALLOC. */
        if (error != EGL_SUCCESS && error != EGL_BAD_ATTRIBUTE && egl_context_api_bit(context) == EGL_OPENGL_ES_BIT) {
            egl_call_require(call, qb_driver_has_es1(), context->config.id ? EGL_BAD_CONFIG : EGL_BAD_MATCH,
                             "the driver has no OpenGL ES 1, which is the default version");
        }
        if (egl_call_ok(call) && !egl_call_check(call, error, "the driver refused")) {
            log_request(context->api, attributes.list);
        }
    }
}

static EGLContext create_context(EGLDisplay display, EGLConfig config_handle, EGLContext share_handle,
                                 const EGLint *attributes)
{
    struct egl_call call = egl_call_begin("eglCreateContext", display);
    const struct egl_config *config = config_handle ? egl_call_config(&call, config_handle) : NULL;
    struct egl_context *share = share_handle ? egl_call_object(&call, &egl_context_class, share_handle) : NULL;
    struct egl_context *context = egl_call_new_object(&call, &egl_context_class, sizeof(*context));

    if (context) {
        context->config = config ? *config : (struct egl_config){0};
        open_context(&call, context, share, attributes);
    }
    return egl_call_end_creation(&call, context);
}

static EGLBoolean destroy_context(EGLDisplay display, EGLContext handle)
{
    return egl_destroy_object("eglDestroyContext", display, &egl_context_class, handle);
}

static void get_attribute(struct egl_call *call, const struct egl_context *context, EGLint attribute, EGLint *value)
{
    const struct egl_driver *driver = egl_driver();

    switch (attribute) {
    case EGL_CONFIG_ID:
        *value = context->config.id;
        break;
    case EGL_CONTEXT_CLIENT_TYPE:
        *value = (EGLint)context->api;
        break;
    case EGL_CONTEXT_CLIENT_VERSION:
        *value = context->major_version;
        break;
    case EGL_RENDER_BUFFER:
        *value = context->render_buffer;
        break;
    case EGL_MULTIVIEW_VIEW_COUNT_EXT:
        *value = context->view_count;
        break;
    default:
        if (!driver->QueryContext(driver->core->display, qb_context_driver_handle(context->core), attribute, value)) {
            egl_call_check_name(call, egl_driver_error(), attribute);
        }
    }
}

static EGLBoolean query_context(EGLDisplay display, EGLContext handle, EGLint attribute, EGLint *value)
{
    struct egl_call call = egl_call_begin("eglQueryContext", display);
    const struct egl_context *context = egl_call_object(&call, &egl_context_class, handle);

    if (egl_call_require_output(&call, value)) {
        get_attribute(&call, context, attribute, value);
    }
    return egl_call_end(&call);
}

const struct egl_entry egl_context_entries[] = {
    EGL_ENTRY(eglCreateContext, create_context),
    EGL_ENTRY(eglDestroyContext, destroy_context),
    EGL_ENTRY(eglQueryContext, query_context),
    {0},
};
