#include "egl/context_attributes.h"

#include "core/base/util.h"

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
