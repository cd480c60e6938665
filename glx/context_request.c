#include "glx/context_request.h"

#include "core/base/util.h"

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

    for (size_t i = 0; i < QB_COUNT(rows); i++) {
        if (rows[i].needed) {
            *list++ = rows[i].attribute;
            *list++ = rows[i].value;
        }
    }
    *list = EGL_NONE;
    return es ? EGL_OPENGL_ES_API : EGL_OPENGL_API;
}
