/* Initialising, terminating and querying a display. */
#include "egl/entry.h"

#include "egl/call.h"
#include "egl/driver.h"
#include "egl/extensions.h"
#include "egl/lock.h"

#include <stdlib.h>
#include <string.h>

void egl_session_unref(struct egl_session *session)
{
    if (!session || --session->references > 0) {
        return;
    }
    if (session->connection) {
        session->platform->disconnect(session->connection);
    }
    free(session);
}

static struct egl_session *open_session(struct egl_call *call)
{
    const struct egl_display_key *key = &call->display->key;
    const struct egl_driver *driver = egl_driver();

    if (!egl_call_require(call, driver, EGL_NOT_INITIALIZED, "there is no working driver")) {
        return NULL;
    }
    struct egl_features features = {.visual_type = EGL_NONE, .max_swap_interval = 1, .apis = driver->apis};
    struct egl_session *session = calloc(1, sizeof(*session));

    if (!egl_call_require(call, session, EGL_BAD_ALLOC, "out of memory")) {
        return NULL;
    }
    if (key->platform->connect &&
        !egl_call_check(call, key->platform->connect(key->native, key->screen, &session->connection, &features),
                        "cannot use the window system")) {
        free(session);
        return NULL;
    }
    memcpy(features.sample_counts, driver->core->sample_counts, sizeof(features.sample_counts));
    egl_config_list_init(&session->configs, &features);
    session->references = 1;
    session->platform = key->platform;
    return session;
}

/* Counts one more initialisation if the display has a session, or can take over `*fresh`. */
static bool count_initialization(struct egl_display *display, struct egl_session **fresh)
{
    egl_lock();
    if (!display->session) {
        display->session = *fresh;
        *fresh = NULL;
    }
    bool initialized = display->session != NULL;
    display->initializations += initialized;
    egl_unlock();
    return initialized;
}

static EGLBoolean initialize(EGLDisplay handle, EGLint *major, EGLint *minor)
{
    struct egl_call call = egl_call_begin_uninitialized("eglInitialize", handle);
    struct egl_session *fresh = NULL;

    if (egl_call_ok(&call) && !count_initialization(call.display, &fresh)) {
        fresh = open_session(&call);
        if (fresh) {
            /* Another thread may have been quicker. */
            count_initialization(call.display, &fresh);
            egl_session_unref(fresh);
        }
    }
    if (egl_call_ok(&call) && major) {
        *major = 1;
    }
    if (egl_call_ok(&call) && minor) {
        *minor = 5;
    }
    return egl_call_end(&call);
}

/* EGL 1.5 section 3.2: every handle dies now, but what is current stays usable until it is released. */
static void end_session(struct egl_display *display, bool counted)
{
    struct qb_map objects = {0};

    egl_lock();
    display->initializations = counted && display->initializations > 0 ? display->initializations - 1 : 0;
    struct egl_session *session = display->initializations == 0 ? display->session : NULL;
    if (session) {
        display->session = NULL;
        objects = session->objects;
        session->objects = (struct qb_map){0};
    }
    egl_unlock();

    QB_MAP_FOR_EACH (entry, &objects) {
        egl_object_retire((struct egl_object *)(uintptr_t)entry->value);
    }
    qb_map_finish(&objects);
    egl_session_unref(session);
}

void egl_display_terminate_native(void *native)
{
    for (struct egl_display *display = egl_display_first(); display; display = display->next) {
        if (display->key.native == native) {
            end_session(display, false);
        }
    }
}

static EGLBoolean terminate(EGLDisplay handle)
{
    struct egl_call call = egl_call_begin_uninitialized("eglTerminate", handle);

    if (egl_call_ok(&call)) {
        end_session(call.display, call.display->key.tracks_references);
    }
    return egl_call_end(&call);
}

static const char *client_apis(void)
{
    EGLint apis = egl_driver()->apis;

    return !(apis & EGL_OPENGL_BIT) ? "OpenGL_ES" : apis == EGL_OPENGL_BIT ? "OpenGL" : "OpenGL OpenGL_ES";
}

static const char *display_string(EGLint name)
{
    switch (name) {
    case EGL_VENDOR:
        return "quadbuf";
    case EGL_VERSION:
        return "1.5 quadbuf " QB_VERSION;
    case EGL_CLIENT_APIS:
        return client_apis();
    case EGL_EXTENSIONS:
        return egl_display_extensions();
    default:
        return NULL;
    }
}

static const char *query_string(EGLDisplay handle, EGLint name)
{
    bool client = handle == EGL_NO_DISPLAY && name == EGL_EXTENSIONS;
    struct egl_call call = client ? egl_call_begin_bare("eglQueryString") : egl_call_begin("eglQueryString", handle);
    const char *text = NULL;

    if (egl_call_ok(&call)) {
        text = client ? egl_client_extensions : display_string(name);
        egl_call_require(&call, text, EGL_BAD_PARAMETER, "no such string");
    }
    egl_call_end(&call);
    return text;
}

static EGLBoolean query_display_attribute(EGLDisplay handle, EGLint name, EGLAttrib *value)
{
    struct egl_call call = egl_call_begin("eglQueryDisplayAttribEXT", handle);

    egl_call_require(&call, name == EGL_DEVICE_EXT || name == EGL_TRACK_REFERENCES_KHR, EGL_BAD_ATTRIBUTE,
                     "no such attribute");
    if (egl_call_require_output(&call, value)) {
        *value = name == EGL_DEVICE_EXT ? (EGLAttrib)egl_device() : call.display->key.tracks_references;
    }
    return egl_call_end(&call);
}

static const char *get_driver_name(EGLDisplay handle)
{
    struct egl_call call = egl_call_begin("eglGetDisplayDriverName", handle);
    const struct egl_driver *driver = egl_call_driver(&call, "EGL_MESA_query_driver");
    const char *name = driver ? driver->GetDisplayDriverName(driver->core->display) : NULL;

    egl_call_end(&call);
    return name;
}

static char *get_driver_config(EGLDisplay handle)
{
    struct egl_call call = egl_call_begin("eglGetDisplayDriverConfig", handle);
    const struct egl_driver *driver = egl_call_driver(&call, "EGL_MESA_query_driver");
    char *text = driver ? driver->GetDisplayDriverConfig(driver->core->display) : NULL;

    egl_call_end(&call);
    return text;
}

const struct egl_entry egl_display_entries[] = {
    EGL_ENTRY(eglInitialize, initialize),
    EGL_ENTRY(eglTerminate, terminate),
    EGL_ENTRY(eglQueryString, query_string),
    EGL_ENTRY(eglQueryDisplayAttribEXT, query_display_attribute),
    EGL_ENTRY(eglQueryDisplayAttribKHR, query_display_attribute),
    EGL_ENTRY(eglGetDisplayDriverName, get_driver_name),
    EGL_ENTRY(eglGetDisplayDriverConfig, get_driver_config),
    {0},
};
