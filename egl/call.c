#include "egl/entry.h"

#include "core/settings/log.h"
#include "egl/call.h"

#include <stdio.h>
#include <stdlib.h>

const __EGLapiExports *egl_glvnd;

/* ---- How a program hears of errors: eglGetError, EGL_KHR_debug and QUADBUF_LOG ---- */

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

/* No lock may be held, since it calls the program. */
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

/* ---- Calls ---- */

struct egl_call egl_call_begin_bare(const char *name)
{
    return (struct egl_call){.name = name, .error = EGL_SUCCESS};
}

struct egl_call egl_call_begin_uninitialized(const char *name, EGLDisplay handle)
{
    struct egl_call call = egl_call_begin_bare(name);

    egl_lock();
    call.display = egl_display_find(handle);
    call.session = call.display ? call.display->session : NULL;
    if (call.session) {
        call.session->references++;
    }
    egl_unlock();
    egl_call_require(&call, call.display, EGL_BAD_DISPLAY, "not a display");
    return call;
}

static bool require_session(struct egl_call *call)
{
    return egl_call_require(call, call->session, EGL_NOT_INITIALIZED, "the display is not initialised");
}

struct egl_call egl_call_begin(const char *name, EGLDisplay handle)
{
    struct egl_call call = egl_call_begin_uninitialized(name, handle);

    require_session(&call);
    return call;
}

static EGLLabelKHR primary_label(const struct egl_call *call)
{
    egl_lock();
    EGLLabelKHR label = call->held_count ? call->held[0]->label : call->display ? call->display->label : NULL;
    egl_unlock();
    return label;
}

static void report(const struct egl_call *call, EGLLabelKHR label)
{
    char text[160];

    snprintf(text, sizeof(text), "%s ", call->cause);
    if (call->blames_value) {
        egl_append_attribute(text, sizeof(text), call->blamed);
    } else {
        egl_append_attribute_name(text, sizeof(text), call->blamed.name);
    }
    announce(call->name, call->error, call->blamed.name ? text : call->cause, label);
}

EGLBoolean egl_call_end(struct egl_call *call)
{
    EGLLabelKHR label = egl_call_ok(call) ? NULL : primary_label(call);

    /* Objects first: they may need the session's connection to the end. */
    for (size_t i = 0; i < call->held_count; i++) {
        egl_object_unref(call->held[i]);
    }
    egl_session_unref(call->session);
    if (!egl_call_ok(call) && call->cause) {
        report(call, label);
    }
    last_error = call->error;
    return egl_call_ok(call);
}

bool egl_call_check_attribute(struct egl_call *call, EGLint result, const struct egl_attribute *refused)
{
    if (result == EGL_SUCCESS || !egl_call_ok(call)) {
        return egl_call_ok(call);
    }
    call->blamed = *refused;
    call->blames_value = true;
    return egl_call_check(call, result,
                          refused->name ? "cannot take" : "the attribute list is not valid, or lacks its EGL_NONE");
}

bool egl_call_check_name(struct egl_call *call, EGLint result, EGLint name)
{
    if (result != EGL_SUCCESS && egl_call_ok(call)) {
        call->blamed.name = name;
    }
    return egl_call_check(call, result, name ? "cannot give" : "no such attribute");
}

bool egl_call_require_connection(struct egl_call *call)
{
    return require_session(call) &&
           egl_call_require(call, !call->session->disconnected, EGL_NOT_INITIALIZED, "the X display has been closed");
}

bool egl_call_check_driver(struct egl_call *call, bool succeeded)
{
    return egl_call_check(call, succeeded ? EGL_SUCCESS : egl_driver_error(), "the driver refused");
}

const struct egl_driver *egl_call_driver(struct egl_call *call, const char *extension)
{
    bool usable = egl_call_ok(call) && egl_call_require(call, egl_has_extension(extension), EGL_BAD_DISPLAY,
                                                        "the driver does not have the extension");

    return usable ? egl_driver() : NULL;
}

const struct egl_config *egl_call_config(struct egl_call *call, EGLConfig handle)
{
    if (!require_session(call)) {
        return NULL;
    }
    const struct egl_config_list *list = &call->session->configs;
    uintptr_t index = (uintptr_t)handle - (uintptr_t)call->display->config_handles;

    return egl_call_require(call, index < (uintptr_t)list->count, EGL_BAD_CONFIG, "not a config of this display")
               ? &list->configs[index]
               : NULL;
}

/* Gives a new reference; or, with `remove`, takes the handle out of its table and gives the table's reference. */
static struct egl_object *look_up(struct egl_call *call, const struct egl_class *class, void *handle, bool remove)
{
    if (!require_session(call)) {
        return NULL;
    }
    egl_lock();
    struct egl_object *object = handle ? qb_map_get_pointer(&call->session->objects, (uintptr_t)handle) : NULL;
    if (object && object->class->type != class->type) {
        object = NULL;
    }
    if (object && remove) {
        qb_map_remove(&call->session->objects, (uintptr_t)handle);
    } else {
        egl_object_ref(object);
    }
    egl_unlock();
    egl_call_require(call, object, class->bad_handle, "the handle names no such object on this display");
    return object;
}

void *egl_call_object(struct egl_call *call, const struct egl_class *class, void *handle)
{
    struct egl_object *object = look_up(call, class, handle, false);

    if (object) {
        call->held[call->held_count++] = object;
    }
    return object;
}

void *egl_call_new_object(struct egl_call *call, const struct egl_class *class, size_t size)
{
    struct egl_object *object = egl_call_ok(call) ? calloc(1, size) : NULL;

    if (!object) {
        egl_call_check(call, EGL_BAD_ALLOC, "out of memory");
        return NULL;
    }
    object->class = class;
    object->display = call->display;
    object->references = 1;
    return object;
}

static void *publish(struct egl_call *call, struct egl_object *object)
{
    /* Odd, so never the address that a driver uses as an image's handle. */
    static uintptr_t last_handle = 0x10001;

    egl_lock();
    if (!object->handle) {
        last_handle += 2;
        object->handle = (void *)last_handle;
    }
    void *handle = object->handle;
    bool published = egl_call_require(call, call->display->session == call->session, EGL_NOT_INITIALIZED,
                                      "another thread terminated the display") &&
                     egl_call_require(call, qb_map_set(&call->session->objects, (uintptr_t)handle, (uintptr_t)object),
                                      EGL_BAD_ALLOC, "out of memory");
    egl_unlock();
    return published ? handle : NULL;
}

void *egl_call_end_creation(struct egl_call *call, void *object)
{
    void *handle = object && egl_call_ok(call) ? publish(call, object) : NULL;

    if (!handle) {
        egl_object_retire(object);
    }
    egl_call_end(call);
    return handle;
}

EGLBoolean egl_destroy_object(const char *name, EGLDisplay display, const struct egl_class *class, void *handle)
{
    struct egl_call call = egl_call_begin(name, display);

    egl_object_retire(look_up(&call, class, handle, true));
    return egl_call_end(&call);
}

bool egl_call_require_context(struct egl_call *call, EGLint error)
{
    const struct egl_object *context = (const struct egl_object *)egl_current()->context;

    return egl_call_require(call, context && context->display == call->display, error,
                            "no context of this display is current");
}

bool egl_call_require_draw_surface(struct egl_call *call, const struct egl_surface *surface)
{
    return egl_call_require(call, surface && surface == egl_current()->draw, EGL_BAD_SURFACE,
                            "the surface is not this thread's draw surface");
}

/* ---- The entry points for errors ---- */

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
    /* EGL_KHR_debug has one error for a bad handle of any class. */
    const struct egl_class class = {.type = type, .bad_handle = EGL_BAD_PARAMETER};

    if (type == EGL_OBJECT_DISPLAY_KHR && handle == call->display) {
        return &call->display->label;
    }
    bool is_object = type >= EGL_OBJECT_CONTEXT_KHR && type <= EGL_OBJECT_SYNC_KHR;
    struct egl_object *object = is_object ? egl_call_object(call, &class, handle) : NULL;

    if (call->error != EGL_NOT_INITIALIZED && !object) {
        call->error = EGL_BAD_PARAMETER;
        call->cause = "there is no such object";
    }
    return object ? &object->label : NULL;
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
