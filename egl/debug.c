#include "egl/entry.h"

#include "core/settings/log.h"
#include "egl/attribute_list.h"
#include "egl/call.h"
#include "egl/context.h"
#include "egl/debug.h"
#include "egl/image.h"
#include "egl/lock.h"
#include "egl/surface.h"
#include "egl/sync.h"

static _Thread_local EGLint last_error = EGL_SUCCESS;
static _Thread_local EGLLabelKHR thread_label;

/* Guarded by egl_lock. We send no warnings and no information. */
static struct {
    EGLDEBUGPROCKHR callback;
    bool critical, errors;
} listener = {NULL, true, true};

static const char *error_name(EGLint error)
{
#define NAMED(token) [(token)-EGL_SUCCESS] = #token
    static const char *const names[] = {
        NAMED(EGL_SUCCESS),       NAMED(EGL_NOT_INITIALIZED),     NAMED(EGL_BAD_ACCESS),
        NAMED(EGL_BAD_ALLOC),     NAMED(EGL_BAD_ATTRIBUTE),       NAMED(EGL_BAD_CONFIG),
        NAMED(EGL_BAD_CONTEXT),   NAMED(EGL_BAD_CURRENT_SURFACE), NAMED(EGL_BAD_DISPLAY),
        NAMED(EGL_BAD_MATCH),     NAMED(EGL_BAD_NATIVE_PIXMAP),   NAMED(EGL_BAD_NATIVE_WINDOW),
        NAMED(EGL_BAD_PARAMETER), NAMED(EGL_BAD_SURFACE),         NAMED(EGL_CONTEXT_LOST),
    };
    size_t index = (size_t)error - EGL_SUCCESS;

    return index < QB_COUNT(names) ? names[index] : error == EGL_BAD_DEVICE_EXT ? "EGL_BAD_DEVICE_EXT" : "an error";
}

static void announce(const char *command, EGLint error, const char *cause, EGLLabelKHR object_label)
{
    bool critical = error == EGL_BAD_ALLOC || error == EGL_CONTEXT_LOST;

    qb_log("%s: %s (%s)", command, cause, error_name(error));
    egl_lock();
    EGLDEBUGPROCKHR callback = (critical ? listener.critical : listener.errors) ? listener.callback : NULL;
    egl_unlock();
    if (callback) {
        callback((EGLenum)error, command, critical ? EGL_DEBUG_MSG_CRITICAL_KHR : EGL_DEBUG_MSG_ERROR_KHR, thread_label,
                 object_label, cause);
    }
}

void egl_report(const char *command, EGLint error, const char *cause, EGLLabelKHR object_label)
{
    if (error != EGL_SUCCESS && cause) {
        announce(command, error, cause, object_label);
    }
    last_error = error;
}

static EGLint get_error(void)
{
    EGLint error = last_error;

    last_error = EGL_SUCCESS;
    return error;
}

/* libEGL has checked the list, and answers eglQueryDebugKHR itself. */
static EGLint control_messages(EGLDEBUGPROCKHR callback, const EGLAttrib *attributes)
{
    struct egl_attribute_list list = {.wide = attributes};
    EGLAttrib name, value;

    egl_lock();
    listener.callback = callback;
    while (egl_attribute_list_next(&list, &name, &value)) {
        listener.critical = name == EGL_DEBUG_MSG_CRITICAL_KHR ? value != 0 : listener.critical;
        listener.errors = name == EGL_DEBUG_MSG_ERROR_KHR ? value != 0 : listener.errors;
    }
    if (!callback) {
        listener.critical = listener.errors = true;
    }
    egl_unlock();
    return EGL_SUCCESS;
}

static EGLLabelKHR *find_label(struct egl_call *call, EGLenum type, EGLObjectKHR handle)
{
    static const struct egl_class *const classes[] = {&egl_context_class, &egl_surface_class, &egl_image_class,
                                                      &egl_sync_class};

    if (type == EGL_OBJECT_DISPLAY_KHR && handle == call->display) {
        return &call->display->label;
    }
    for (size_t i = 0; i < QB_COUNT(classes); i++) {
        struct egl_object *object = classes[i]->type == type ? egl_call_object(call, classes[i], handle) : NULL;

        if (object) {
            return &object->label;
        }
    }
    /* EGL_KHR_debug has one error for a bad handle of any class. */
    if (call->error != EGL_NOT_INITIALIZED) {
        call->error = EGL_BAD_PARAMETER;
        call->cause = "there is no such object";
    }
    return NULL;
}

static EGLint label_object(EGLDisplay display, EGLenum type, EGLObjectKHR handle, EGLLabelKHR label)
{
    if (type == EGL_OBJECT_THREAD_KHR) {
        thread_label = label;
        return EGL_SUCCESS;
    }
    struct egl_call call = egl_call_begin_uninitialized("eglLabelObjectKHR", display);
    EGLLabelKHR *place = egl_call_ok(&call) ? find_label(&call, type, handle) : NULL;

    if (place) {
        egl_lock();
        *place = label;
        egl_unlock();
    }
    egl_call_end(&call);
    return call.error;
}

const struct egl_entry egl_debug_entries[] = {
    EGL_ENTRY(eglGetError, get_error),
    EGL_ENTRY(eglDebugMessageControlKHR, control_messages),
    EGL_ENTRY(eglLabelObjectKHR, label_object),
    {0},
};
