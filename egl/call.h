/*
 * One EGL call in progress. It validates handles, keeps what they name alive until it ends, and remembers the first
 * error. After an error every look-up gives NULL and every check false, so an entry point can simply carry on.
 */
#pragma once

#include "egl/driver.h"
#include "egl/object.h"

#include <glvnd/libeglabi.h>

/* What libglvnd gave us at load. */
extern const __EGLapiExports *egl_glvnd;

struct egl_call {
    const char *name;
    EGLint error;
    const char *cause;           /* of the error, in words; NULL keeps it from the log and the debug callback */
    struct egl_attribute blamed; /* the attribute that the error is about, if its name is not 0 */
    bool blames_value;
    struct egl_display *display;
    struct egl_session *session;
    struct egl_object *held[3];
    size_t held_count;
};

/* A call on no display; on a display that need not be initialised; and on one that must be. */
struct egl_call egl_call_begin_bare(const char *name);
struct egl_call egl_call_begin_uninitialized(const char *name, EGLDisplay handle);
struct egl_call egl_call_begin(const char *name, EGLDisplay handle);

/* Sets the thread's error, and tells the program's debug callback. True if the call succeeded. */
EGLBoolean egl_call_end(struct egl_call *call);

static inline bool egl_call_ok(const struct egl_call *call)
{
    return call->error == EGL_SUCCESS;
}

/* These give true if the call has no error so far. */
static inline bool egl_call_check(struct egl_call *call, EGLint result, const char *cause)
{
    if (egl_call_ok(call) && result != EGL_SUCCESS) {
        call->error = result;
        call->cause = cause;
    }
    return result == EGL_SUCCESS && egl_call_ok(call);
}

static inline bool egl_call_require(struct egl_call *call, bool condition, EGLint error, const char *cause)
{
    return egl_call_check(call, condition ? EGL_SUCCESS : error, cause) && condition;
}

static inline bool egl_call_require_output(struct egl_call *call, const void *pointer)
{
    return egl_call_require(call, pointer, EGL_BAD_PARAMETER, "there is nowhere to put the result");
}

/* For a `result` that is about one attribute, which the message then names. `*refused` is read only after an error. */
bool egl_call_check_attribute(struct egl_call *call, EGLint result, const struct egl_attribute *refused);
bool egl_call_check_name(struct egl_call *call, EGLint result, EGLint name);

/* Fails the call if the program has closed the display's connection. */
bool egl_call_require_connection(struct egl_call *call);

/* Takes over the driver's error unless its function `succeeded`. */
bool egl_call_check_driver(struct egl_call *call, bool succeeded);

/* Calls a function of the driver that gives false on failure, with the driver's display before the other arguments. */
#define EGL_CALL_DRIVER(call, function, ...)                                                                           \
    egl_call_check_driver(call, egl_driver()->function(egl_driver()->core->display, __VA_ARGS__))

/* The driver, if it has the extension. */
const struct egl_driver *egl_call_driver(struct egl_call *call, const char *extension);

const struct egl_config *egl_call_config(struct egl_call *call, EGLConfig handle);

/* The object of a class that `handle` names on the call's display. */
void *egl_call_object(struct egl_call *call, const struct egl_class *class, void *handle);

/* A zeroed object of `size` bytes that has no handle yet, and is retired and freed unless it is published. */
void *egl_call_new_object(struct egl_call *call, const struct egl_class *class, size_t size);

/*
 * Ends a call that made an object, and gives its handle, or NULL if the call failed. Unless the object has been given
 * a handle, it gets one that is never used again.
 */
void *egl_call_end_creation(struct egl_call *call, void *object);

/* The whole of an eglDestroy* call. */
EGLBoolean egl_destroy_object(const char *name, EGLDisplay display, const struct egl_class *class, void *handle);

/* Fails the call with `error` unless this thread has a context of the call's display. */
bool egl_call_require_context(struct egl_call *call, EGLint error);

/* Fails the call with EGL_BAD_SURFACE unless this thread draws to the surface. */
bool egl_call_require_draw_surface(struct egl_call *call, const struct egl_surface *surface);
