#include "glx/context.h"

#include "core/base/util.h"
#include "core/driver/driver.h"
#include "core/settings/log.h"
#include "glx/choice.h"
#include "glx/visuals.h"

#include <stdlib.h>

/* ---- Attribute lists, by the rules of the GLX extensions ---- */

static bool read_switch(int value, int off, int on, bool *result)
{
    *result = value == on;
    return value == on || value == off;
}

static bool read_attribute(struct glx_context_request *request, int attribute, int value)
{
    switch (attribute) {
    case GLX_CONTEXT_MAJOR_VERSION_ARB:
        request->major = value;
        return true;
    case GLX_CONTEXT_MINOR_VERSION_ARB:
        request->minor = value;
        return true;
    case GLX_CONTEXT_PROFILE_MASK_ARB:
        request->profile = value;
        return true;
    case GLX_CONTEXT_FLAGS_ARB:
        request->flags = value;
        return !(value & ~(GLX_CONTEXT_DEBUG_BIT_ARB | GLX_CONTEXT_FORWARD_COMPATIBLE_BIT_ARB |
                           GLX_CONTEXT_ROBUST_ACCESS_BIT_ARB));
    case GLX_RENDER_TYPE:
        request->render_type = value;
        return value == GLX_RGBA_TYPE || value == GLX_COLOR_INDEX_TYPE || value == GLX_RGBA_FLOAT_TYPE_ARB;
    case GLX_SCREEN:
        request->screen = value;
        return value >= 0;
    case GLX_CONTEXT_OPENGL_NO_ERROR_ARB:
        request->no_error = value != False;
        return true;
    case GLX_CONTEXT_RESET_NOTIFICATION_STRATEGY_ARB:
        return read_switch(value, GLX_NO_RESET_NOTIFICATION_ARB, GLX_LOSE_CONTEXT_ON_RESET_ARB,
                           &request->loses_context_on_reset);
    case GLX_CONTEXT_RELEASE_BEHAVIOR_ARB:
        return read_switch(value, GLX_CONTEXT_RELEASE_BEHAVIOR_NONE_ARB, GLX_CONTEXT_RELEASE_BEHAVIOR_FLUSH_ARB,
                           &request->flushes_on_release);
    default:
        return false;
    }
}

static bool is_es(const struct glx_context_request *request)
{
    return request->profile == GLX_CONTEXT_ES_PROFILE_BIT_EXT;
}

static bool version_exists(const struct glx_context_request *request)
{
    /* The last minor version of each major one, from 1. */
    static const int last_desktop[] = {5, 1, 3, 6};
    static const int last_es[] = {1, 0, 2};
    const int *last = is_es(request) ? last_es : last_desktop;
    int majors = is_es(request) ? (int)QB_COUNT(last_es) : (int)QB_COUNT(last_desktop);

    return request->major >= 1 && request->major <= majors && request->minor >= 0 &&
           request->minor <= last[request->major - 1];
}

static int refuse(struct glx_context_request *request, int attribute, int error)
{
    request->refused = attribute;
    return error;
}

int glx_context_request_init(struct glx_context_request *request, const int *attributes)
{
    *request = (struct glx_context_request){
        .major = 1,
        .profile = GLX_CONTEXT_CORE_PROFILE_BIT_ARB,
        .render_type = DONT_CARE,
        .screen = DONT_CARE,
        .flushes_on_release = true,
    };
    for (const int *at = attributes; at && at[0] != None; at += 2) {
        if (!read_attribute(request, at[0], at[1])) {
            /* The robustness extension names no error for its attribute; drivers give BadMatch. */
            return refuse(request, at[0], at[0] == GLX_CONTEXT_RESET_NOTIFICATION_STRATEGY_ARB ? BadMatch : BadValue);
        }
    }
    if (!is_es(request) && request->profile != GLX_CONTEXT_CORE_PROFILE_BIT_ARB &&
        request->profile != GLX_CONTEXT_COMPATIBILITY_PROFILE_BIT_ARB) {
        return refuse(request, GLX_CONTEXT_PROFILE_MASK_ARB, GLX_ERROR(GLXBadProfileARB));
    }
    if (!version_exists(request)) {
        return refuse(request, GLX_CONTEXT_MAJOR_VERSION_ARB, is_es(request) ? GLX_ERROR(GLXBadProfileARB) : BadMatch);
    }
    if ((request->flags & GLX_CONTEXT_FORWARD_COMPATIBLE_BIT_ARB) && request->major < 3) {
        return refuse(request, GLX_CONTEXT_FLAGS_ARB, BadMatch);
    }
    if (request->no_error && (request->flags & (GLX_CONTEXT_DEBUG_BIT_ARB | GLX_CONTEXT_ROBUST_ACCESS_BIT_ARB))) {
        return refuse(request, GLX_CONTEXT_OPENGL_NO_ERROR_ARB, BadMatch);
    }
    return Success;
}

EGLenum glx_context_request_to_egl(const struct glx_context_request *request, EGLint list[GLX_EGL_ATTRIBUTE_ROOM])
{
    bool es = is_es(request);
    bool robust = request->flags & GLX_CONTEXT_ROBUST_ACCESS_BIT_ARB;
    /* The flags and the desktop profiles have the same bits in EGL, where ES takes only the debug flag. */
    int flags = es ? request->flags & GLX_CONTEXT_DEBUG_BIT_ARB : request->flags;
    /* Defaults are left out, since a driver may not know the attribute. */
    const struct {
        bool needed;
        EGLint attribute, value;
    } rows[] = {
        {true, EGL_CONTEXT_MAJOR_VERSION, request->major},
        {true, EGL_CONTEXT_MINOR_VERSION, request->minor},
        {!es && request->major * 10 + request->minor >= 32, EGL_CONTEXT_OPENGL_PROFILE_MASK, request->profile},
        {flags != 0, EGL_CONTEXT_FLAGS_KHR, flags},
        {es && robust, EGL_CONTEXT_OPENGL_ROBUST_ACCESS_EXT, EGL_TRUE},
        {request->loses_context_on_reset,
         es ? EGL_CONTEXT_OPENGL_RESET_NOTIFICATION_STRATEGY_EXT : EGL_CONTEXT_OPENGL_RESET_NOTIFICATION_STRATEGY,
         EGL_LOSE_CONTEXT_ON_RESET},
        {request->no_error, EGL_CONTEXT_OPENGL_NO_ERROR_KHR, EGL_TRUE},
        {!request->flushes_on_release, EGL_CONTEXT_RELEASE_BEHAVIOR_KHR, EGL_CONTEXT_RELEASE_BEHAVIOR_NONE_KHR},
    };

    _Static_assert(2 * QB_COUNT(rows) < GLX_EGL_ATTRIBUTE_ROOM, "every row needs a place in the list");
    for (size_t i = 0; i < QB_COUNT(rows); i++) {
        if (rows[i].needed) {
            *list++ = rows[i].attribute;
            *list++ = rows[i].value;
        }
    }
    *list = EGL_NONE;
    return es ? EGL_OPENGL_ES_API : EGL_OPENGL_API;
}

/* ---- Contexts ---- */

/*
 * Address to context. One that is destroyed while it is current stays here until it is released. Guarded by glx_lock.
 */
static struct qb_map contexts;

struct glx_context *glx_context_find(GLXContext handle)
{
    glx_lock();
    struct glx_context *context = handle ? qb_map_get_pointer(&contexts, (uintptr_t)handle) : NULL;
    if (context) {
        context->references++;
    }
    glx_unlock();
    return context;
}

void glx_context_unref(struct glx_context *context)
{
    glx_lock();
    bool last = context && --context->references == 0;
    if (last) {
        qb_map_remove(&contexts, (uintptr_t)context);
    }
    glx_unlock();
    if (last) {
        qb_context_destroy(context->core);
        free(context);
    }
}

/* Fills in what the request leaves to the config. */
static int fit_to_config(struct glx_context_request *request, const struct glx_config *config)
{
    bool is_float = glx_config_value(config, GLX_RENDER_TYPE) == GLX_RGBA_FLOAT_BIT_ARB;
    int own_type = is_float ? GLX_RGBA_FLOAT_TYPE_ARB : GLX_RGBA_TYPE;

    request->render_type = request->render_type == DONT_CARE ? own_type : request->render_type;
    request->screen = request->screen == DONT_CARE ? config->screen : request->screen;
    /* Many programs say GLX_RGBA_TYPE for a float config too, and drivers let them. */
    bool type_fits = request->render_type == own_type || request->render_type == GLX_RGBA_TYPE;

    if (type_fits && request->screen == config->screen) {
        return Success;
    }
    request->refused = type_fits ? GLX_SCREEN : GLX_RENDER_TYPE;
    return BadMatch;
}

/* GLX_EXT_no_config_context. */
static int fit_to_screen(const struct glx_context_request *request, const struct glx_server *server)
{
    if (request->screen == DONT_CARE || request->screen >= server->screen_count) {
        return BadValue;
    }
    return request->render_type == GLX_COLOR_INDEX_TYPE ? BadMatch : Success;
}

static bool can_share(const struct glx_context_request *a, const struct glx_context_request *b)
{
    return a->screen == b->screen && a->loses_context_on_reset == b->loses_context_on_reset &&
           a->no_error == b->no_error;
}

static int create_core(struct glx_context *context, const struct glx_context *share)
{
    EGLint attributes[GLX_EGL_ATTRIBUTE_ROOM];
    EGLenum api = glx_context_request_to_egl(&context->request, attributes);

    if (share && !can_share(&context->request, &share->request)) {
        return BadMatch;
    }
    if (api == EGL_OPENGL_ES_API && context->request.major == 1 && !qb_driver_has_es1()) {
        return GLX_ERROR(GLXBadProfileARB);
    }
    switch (qb_context_create(api, attributes, share ? share->core : NULL, &context->core)) {
    case EGL_SUCCESS:
        if (context->config) {
            struct qb_config buffers = glx_config_surface_buffers(context->config);

            qb_context_set_config(context->core, &buffers);
        }
        return Success;
    case EGL_BAD_ALLOC:
    case EGL_NOT_INITIALIZED:
        return BadAlloc;
    case EGL_BAD_CONTEXT:
        return BadMatch;
    default:
        return GLX_ERROR(GLXBadFBConfig); /* the driver lacks that version, or a feature */
    }
}

static int start(struct glx_context *context, GLXContext share_handle)
{
    struct glx_context *share = glx_context_find(share_handle);
    int error = context->config ? fit_to_config(&context->request, context->config)
                                : fit_to_screen(&context->request, context->server);

    if (error == Success) {
        error = share_handle && !share ? GLX_ERROR(GLXBadContext) : create_core(context, share);
    }
    glx_context_unref(share);
    if (error == Success) {
        glx_lock();
        error = qb_map_set(&contexts, (uintptr_t)context, (uintptr_t)context) ? Success : BadAlloc;
        glx_unlock();
    }
    return error;
}

static void log_refusal(const struct glx_context_request *request, int error)
{
    if (request->refused == GLX_CONTEXT_MAJOR_VERSION_ARB) {
        qb_log("no GLX context: there is no version %d.%d of that profile", request->major, request->minor);
    } else if (request->refused != None) {
        qb_log("no GLX context: %s is refused", glx_name_of_attribute(request->refused).text);
    } else if (error == GLX_ERROR(GLXBadFBConfig) || error == GLX_ERROR(GLXBadProfileARB)) {
        qb_log("no GLX context: the driver lacks version %d.%d with profile mask %d and flags %d", request->major,
               request->minor, request->profile, request->flags);
    }
}

static GLXContext create(Display *x_display, struct glx_config *config, GLXContext share, const int *attributes,
                         int glx_request)
{
    struct glx_display *display = glx_display_get(x_display);
    struct glx_context *context = display ? calloc(1, sizeof *context) : NULL;
    int error = BadAlloc;

    if (context) {
        *context = (struct glx_context){
            .config = config, .server = display->server, .references = 1, .owner = display, .display = display};
        error = glx_context_request_init(&context->request, attributes);
    }
    if (error == Success) {
        error = start(context, share);
    }
    if (error != Success) {
        if (context) {
            log_refusal(&context->request, error);
        }
        glx_context_unref(context);
        glx_report(x_display, error, glx_request, None);
        return NULL;
    }
    return (GLXContext)context;
}

/* Every context is direct: GLX lets an implementation give one even if it was not asked for. */
static GLXContext create_context(Display *x_display, XVisualInfo *visual, GLXContext share, Bool direct)
{
    struct glx_config *config = glx_config_from(glx_get_fbconfig_from_visual(x_display, visual));

    (void)direct;
    if (!config) {
        glx_report(x_display, BadValue, X_GLXCreateContext, visual->visualid);
        return NULL;
    }
    return create(x_display, config, share, NULL, X_GLXCreateContext);
}

static GLXContext create_new_context(Display *x_display, GLXFBConfig config, int render_type, GLXContext share,
                                     Bool direct)
{
    const int attributes[] = {GLX_RENDER_TYPE, render_type, None};

    (void)direct;
    return create(x_display, glx_config_from(config), share, attributes, X_GLXCreateNewContext);
}

static GLXContext create_context_attribs(Display *x_display, GLXFBConfig config, GLXContext share, Bool direct,
                                         const int *attributes)
{
    (void)direct;
    /* libGLX does not look at the config if the list names a screen. */
    if (config && !glx_is_config(config)) {
        glx_report(x_display, GLX_ERROR(GLXBadFBConfig), X_GLXCreateContextAttribsARB, None);
        return NULL;
    }
    return create(x_display, glx_config_from(config), share, attributes, X_GLXCreateContextAttribsARB);
}

static void destroy_context(Display *x_display, GLXContext handle)
{
    struct glx_context *context = glx_context_find(handle);

    /* One that went with its Display is no error: programs clean up in any order. */
    if (context) {
        glx_lock();
        context->references -= !context->destroyed; /* the program's reference, once */
        context->destroyed = true;
        glx_unlock();
        glx_context_unref(context);
    }
    glx_sweep(glx_display_get(x_display));
}

void glx_contexts_leave_display(const struct glx_display *display)
{
    struct glx_context *orphan = NULL;

    /* The map changes when a context goes, so each pass takes one. */
    do {
        orphan = NULL;
        glx_lock();
        QB_MAP_FOR_EACH (entry, &contexts) {
            struct glx_context *context = (struct glx_context *)(uintptr_t)entry->value;

            context->display = context->display == display ? NULL : context->display;
            if (context->owner == display && !(context->owner = context->display) && !context->destroyed) {
                context->destroyed = true;
                orphan = context;
                break;
            }
        }
        glx_unlock();
        glx_context_unref(orphan);
    } while (orphan);
}

struct glx_display *glx_display_drawing_to(const struct glx_drawable *drawable)
{
    struct glx_display *display = NULL;

    QB_MAP_FOR_EACH (entry, &contexts) {
        const struct glx_context *context = (const struct glx_context *)(uintptr_t)entry->value;

        if (context->draw == drawable && context->display) {
            display = context->display;
        }
    }
    return display;
}

struct glx_display *glx_current_display(void)
{
    const struct glx_context *context = glx_current()->context;

    glx_lock();
    struct glx_display *display = context ? context->display : NULL;
    glx_unlock();
    return display;
}

static int copy(const struct glx_context *source, const struct glx_context *target, GLbitfield mask)
{
    if (!source || !target) {
        return GLX_ERROR(GLXBadContext);
    }
    if (source->request.screen != target->request.screen) {
        return BadMatch;
    }
    return glx_error_from_egl(qb_context_copy(source->core, target->core, mask));
}

static void copy_context(Display *x_display, GLXContext source, GLXContext target, unsigned long mask)
{
    struct glx_context *from = glx_context_find(source);
    struct glx_context *to = glx_context_find(target);
    int error = copy(from, to, (GLbitfield)mask);

    glx_context_unref(from);
    glx_context_unref(to);
    glx_report(x_display, error, X_GLXCopyContext, None);
}

static int query(const struct glx_context *context, int attribute, int *value)
{
    switch (attribute) {
    case GLX_FBCONFIG_ID:
        *value = context->config ? context->config->id : 0;
        return Success;
    case GLX_VISUAL_ID:
        *value = context->config ? (int)glx_visual_id_of_config(context->config) : 0;
        return Success;
    case GLX_RENDER_TYPE:
        *value = context->request.render_type;
        return Success;
    case GLX_SHARE_CONTEXT_EXT:
        *value = None; /* an XID, which no direct context has */
        return Success;
    case GLX_SCREEN:
        *value = context->request.screen;
        return Success;
    default:
        return GLX_BAD_ATTRIBUTE;
    }
}

static int query_context(Display *x_display, GLXContext handle, int attribute, int *value)
{
    struct glx_context *context = glx_context_find(handle);

    if (!context) {
        glx_report(x_display, GLX_ERROR(GLXBadContext), X_GLXQueryContext, None);
        return GLX_BAD_CONTEXT;
    }
    int result = query(context, attribute, value);
    glx_context_unref(context);
    return result;
}

static Bool is_direct(Display *x_display, GLXContext handle)
{
    struct glx_context *context = glx_context_find(handle);
    int error = context ? Success : GLX_ERROR(GLXBadContext);

    glx_context_unref(context);
    return glx_report(x_display, error, X_GLXIsDirect, None);
}

const struct glx_entry glx_context_entries[] = {
    GLX_ENTRY(glXCopyContext, copy_context),
    GLX_ENTRY(glXCreateContext, create_context),
    GLX_ENTRY(glXCreateContextAttribsARB, create_context_attribs),
    GLX_ENTRY(glXCreateNewContext, create_new_context),
    GLX_ENTRY(glXDestroyContext, destroy_context),
    GLX_ENTRY(glXIsDirect, is_direct),
    GLX_ENTRY(glXQueryContext, query_context),
    {0},
};
