#include "egl/entry.h"

#include "egl/call.h"
#include "egl/driver.h"
#include "egl/extensions.h"
#include "egl/initialize.h"
#include "egl/lock.h"
#include "egl/surface.h"

#include <stdlib.h>
#include <string.h>

/* The window system comes first, so that the driver is loaded for the GPU that it uses. */
static bool start_session(struct egl_call *call, struct egl_session *session)
{
    const struct egl_display_key *key = &call->display->key;
    struct egl_features features = {.visual_type = EGL_NONE, .max_swap_interval = 1};

    if (key->platform->connect &&
        !egl_call_check(call, key->platform->connect(key->native, key->screen, &session->connection, &features),
                        "cannot use the window system")) {
        return false;
    }
    qb_driver_prefer_device(features.device);
    const struct egl_driver *driver = egl_driver();

    if (!egl_call_require(call, driver, EGL_NOT_INITIALIZED, "there is no working driver")) {
        return false;
    }
    features.apis = driver->apis;
    memcpy(features.sample_counts, driver->core->sample_counts, sizeof(features.sample_counts));
    features.has_depth32 = driver->core->has_depth32;
    egl_config_list_init(&session->configs, &features);
    session->has_pixmap_images = key->platform->export_pixmap && features.device &&
                                 qb_device_has_node(&driver->core->drm, features.device) &&
                                 egl_has_extension("EGL_EXT_image_dma_buf_import");
    return true;
}

static struct egl_session *open_session(struct egl_call *call)
{
    struct egl_session *session = calloc(1, sizeof(*session));

    if (!egl_call_require(call, session, EGL_BAD_ALLOC, "out of memory")) {
        return NULL;
    }
    session->references = 1;
    session->platform = call->display->key.platform;
    if (!start_session(call, session)) {
        egl_session_unref(session);
        return NULL;
    }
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

static EGLBoolean initialize(EGLDisplay handle, EGLint *major, EGLint *minor)
{
    struct egl_call call = egl_call_begin_uninitialized("eglInitialize", handle);
    struct egl_session *fresh = NULL;

    /* Xlib has given the address of a closed Display to a new one. */
    if (call.session && call.session->disconnected) {
        end_session(call.display, false);
    }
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

/* A reference to a window or pixmap surface that still uses the connection, which is marked as closed. Or NULL. */
static struct egl_surface *take_connected_surface(const struct egl_display *display)
{
    struct egl_surface *found = NULL;

    egl_lock();
    if (display->session) {
        display->session->disconnected = true;
        QB_MAP_FOR_EACH (entry, &display->session->objects) {
            struct egl_surface *surface = (struct egl_surface *)(uintptr_t)entry->value;

            if (!found && surface->object.class == &egl_surface_class && surface->native && !surface->disconnected) {
                found = surface;
                found->disconnected = true;
                egl_object_ref(&found->object);
            }
        }
    }
    egl_unlock();
    return found;
}

void egl_display_disconnect_native(void *native)
{
    for (struct egl_display *display = egl_display_first(); display; display = display->next) {
        struct egl_surface *surface;

        while (display->key.native == native && (surface = take_connected_surface(display))) {
            qb_surface_set_presenter(surface->core, NULL);
            egl_object_unref(&surface->object);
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

const struct egl_entry egl_initialize_entries[] = {
    EGL_ENTRY(eglInitialize, initialize),
    EGL_ENTRY(eglTerminate, terminate),
    {0},
};
