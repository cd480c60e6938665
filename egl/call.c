#include "egl/call.h"

#include "egl/attribute_names.h"
#include "egl/debug.h"
#include "egl/driver.h"
#include "egl/extensions.h"
#include "egl/lock.h"

#include <stdio.h>
#include <stdlib.h>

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

    if (!call->blamed.name) {
        egl_report(call->name, call->error, call->cause, label);
        return;
    }
    snprintf(text, sizeof(text), "%s ", call->cause);
    if (call->blames_value) {
        egl_append_attribute(text, sizeof(text), call->blamed);
    } else {
        egl_append_attribute_name(text, sizeof(text), call->blamed.name);
    }
    egl_report(call->name, call->error, text, label);
}

EGLBoolean egl_call_end(struct egl_call *call)
{
    EGLLabelKHR label = egl_call_ok(call) ? NULL : primary_label(call);

    /* Objects first: they may need the session's connection to the end. */
    for (size_t i = 0; i < call->held_count; i++) {
        egl_object_unref(call->held[i]);
    }
    egl_session_unref(call->session);
    report(call, label);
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
    if (object && object->class != class) {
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
