/* The calls on displays and devices. */
#include "egl/entry.h"

#include "egl/call.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* ---- EGL_EXT_device_enumeration and EGL_EXT_device_query ---- */

/* The one device: the one that the driver renders with. egl/passthrough lists the rest. */
static char the_device;
#define OWN_DEVICE ((EGLDeviceEXT)&the_device)

static EGLBoolean query_devices(EGLint capacity, EGLDeviceEXT *devices, EGLint *count)
{
    struct egl_call call = egl_call_begin_bare("eglQueryDevicesEXT");

    egl_call_require(&call, !devices || capacity > 0, EGL_BAD_PARAMETER, "there is no room for a device");
    if (egl_call_require_output(&call, count)) {
        *count = egl_driver() ? 1 : 0;
        if (devices && *count) {
            devices[0] = OWN_DEVICE;
        }
    }
    return egl_call_end(&call);
}

static struct egl_call begin_device_call(const char *name, EGLDeviceEXT device)
{
    struct egl_call call = egl_call_begin_bare(name);

    egl_call_require(&call, device == OWN_DEVICE && egl_driver(), EGL_BAD_DEVICE_EXT, "not a device");
    return call;
}

static EGLBoolean query_device_attribute(EGLDeviceEXT device, EGLint name, EGLAttrib *value)
{
    struct egl_call call = begin_device_call("eglQueryDeviceAttribEXT", device);

    (void)value;
    egl_call_check_name(&call, EGL_BAD_ATTRIBUTE, name);
    return egl_call_end(&call);
}

/* NULL need not be an error: a device may have no render node. */
static const char *driver_string(struct egl_call *call, EGLint name)
{
    const struct egl_driver *driver = egl_driver();

    if (!egl_call_require(call, *egl_device_extensions(), EGL_BAD_PARAMETER, "no such string")) {
        return NULL;
    }
    const char *text = driver->QueryDeviceStringEXT(driver->core->device, name);
    egl_call_check(call, text ? EGL_SUCCESS : driver->GetError(), "no such string");
    return text;
}

static const char *query_device_string(EGLDeviceEXT device, EGLint name)
{
    struct egl_call call = begin_device_call("eglQueryDeviceStringEXT", device);
    const char *text = NULL;

    if (egl_call_ok(&call)) {
        text = name == EGL_EXTENSIONS ? egl_device_extensions() : driver_string(&call, name);
    }
    egl_call_end(&call);
    return text;
}

/* ---- Getting a display ---- */

static const struct egl_platform surfaceless = {.name = EGL_PLATFORM_SURFACELESS_MESA};
static const struct egl_platform device = {.name = EGL_PLATFORM_DEVICE_EXT};

static const struct {
    const struct egl_platform *platform;
    const char *word; /* in EGL_PLATFORM */
} platforms[] = {
    {&egl_platform_x11, "x11"},    {&egl_platform_xcb, "xcb"}, {&egl_platform_wayland, "wayland"},
    {&surfaceless, "surfaceless"}, {&device, "device"},
};

static bool is_set(const char *variable)
{
    const char *value = getenv(variable);

    return value && *value;
}

/* libEGL reads EGL_PLATFORM first, but knows only some of the words that Mesa takes. */
static const struct egl_platform *default_platform(void)
{
    const char *word = getenv("EGL_PLATFORM");

    for (size_t i = 0; word && i < QB_COUNT(platforms); i++) {
        if (strcmp(platforms[i].word, word) == 0) {
            return platforms[i].platform;
        }
    }
    if (is_set("DISPLAY")) {
        return &egl_platform_x11;
    }
    return is_set("WAYLAND_DISPLAY") ? &egl_platform_wayland : &surfaceless;
}

static const struct egl_platform *find_platform(EGLenum name)
{
    for (size_t i = 0; i < QB_COUNT(platforms); i++) {
        if (platforms[i].platform->name == name) {
            return platforms[i].platform;
        }
    }
    return NULL;
}

static EGLint apply_attribute(struct egl_display_key *key, EGLAttrib name, EGLAttrib value)
{
    if (name == key->platform->screen_attribute && name != 0 && value >= 0 && value <= INT16_MAX) {
        key->screen = (int)value;
        return EGL_SUCCESS;
    }
    if (name == EGL_TRACK_REFERENCES_KHR && (value == EGL_TRUE || value == EGL_FALSE)) {
        key->tracks_references = value;
        return EGL_SUCCESS;
    }
    if (name == EGL_DEVICE_EXT && key->platform != &device) {
        return !value || (EGLDeviceEXT)value == OWN_DEVICE ? EGL_SUCCESS : EGL_BAD_DEVICE_EXT;
    }
    /* EGL_EXT_device_drm offers this descriptor for mode setting, which we never do. */
    return name == EGL_DRM_MASTER_FD_EXT && key->platform == &device ? EGL_SUCCESS : EGL_BAD_ATTRIBUTE;
}

static bool make_key(struct egl_call *call, struct egl_display_key *key, EGLenum platform,
                     struct egl_attribute_list list)
{
    EGLAttrib name, value;

    /* With no DRM device to choose, the default GBM display is one without windows, so that probing tools succeed. */
    if (platform == EGL_PLATFORM_GBM_KHR && !key->native && access("/dev/dri", F_OK) != 0) {
        platform = EGL_PLATFORM_SURFACELESS_MESA;
    }
    key->platform = platform == EGL_NONE ? default_platform() : find_platform(platform);
    if (!key->platform) {
        /* libEGL goes on to the passthrough vendor, which takes GBM. */
        return egl_call_check(call, EGL_BAD_PARAMETER,
                              platform == EGL_PLATFORM_GBM_KHR ? NULL : "quadbuf does not have this platform");
    }
    if (platform == EGL_NONE && key->platform == &device) {
        key->native = OWN_DEVICE;
    }
    egl_call_require(call, key->platform != &device || key->native == OWN_DEVICE, EGL_BAD_PARAMETER,
                     "not a device from eglQueryDevicesEXT");
    egl_call_require(call, key->platform != &surfaceless || !key->native, EGL_BAD_PARAMETER,
                     "the surfaceless platform has only the default display");
    while (egl_call_ok(call) && egl_attribute_list_next(&list, &name, &value)) {
        egl_call_check_attribute(call, apply_attribute(key, name, value), &(struct egl_attribute){name, value});
    }
    return egl_call_ok(call);
}

EGLDisplay egl_display_get(EGLenum platform, void *native, const EGLAttrib *attributes)
{
    struct egl_call call = egl_call_begin_bare("eglGetPlatformDisplay");
    struct egl_display_key key = {.native = native, .screen = -1};
    struct egl_display *display = NULL;

    if (make_key(&call, &key, platform, (struct egl_attribute_list){.wide = attributes})) {
        display = egl_display_for_key(&key);
        egl_call_require(&call, display, EGL_BAD_ALLOC, "out of memory");
    }
    egl_call_end(&call);
    return display;
}

/* ---- eglInitialize and eglTerminate ---- */

/* The window system comes first, so that the driver is loaded for the GPU that it uses. */
static bool start_session(struct egl_call *call, struct egl_session *session)
{
    const struct egl_display_key *key = &call->display->key;
    struct egl_features features = {.visual_type = EGL_NONE, .max_swap_interval = 1};

    session->references = 1;
    session->platform = key->platform;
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
        fresh = calloc(1, sizeof(*fresh));
        if (egl_call_require(&call, fresh, EGL_BAD_ALLOC, "out of memory") && start_session(&call, fresh)) {
            count_initialization(call.display, &fresh); /* another thread may have been quicker */
        }
        egl_session_unref(fresh);
    }
    if (egl_call_ok(&call) && major) {
        *major = 1;
    }
    if (egl_call_ok(&call) && minor) {
        *minor = 5;
    }
    return egl_call_end(&call);
}

static EGLBoolean terminate(EGLDisplay handle)
{
    struct egl_call call = egl_call_begin_uninitialized("eglTerminate", handle);

    if (egl_call_ok(&call)) {
        end_session(call.display, call.display->key.tracks_references);
    }
    return egl_call_end(&call);
}

/* ---- Strings and attributes ---- */

/* libEGL keeps only those that it knows. */
static const char client_extensions[] = "EGL_EXT_client_extensions EGL_EXT_device_base EGL_EXT_device_enumeration "
                                        "EGL_EXT_device_query EGL_EXT_platform_base "
                                        "EGL_KHR_client_get_all_proc_addresses EGL_KHR_debug";

static const char *display_string(const struct egl_session *session, EGLint name)
{
    EGLint apis = egl_driver()->apis;

    switch (name) {
    case EGL_VENDOR:
        return "quadbuf";
    case EGL_VERSION:
        return "1.5 quadbuf " QB_VERSION;
    case EGL_CLIENT_APIS:
        return !(apis & EGL_OPENGL_BIT) ? "OpenGL_ES" : apis == EGL_OPENGL_BIT ? "OpenGL" : "OpenGL OpenGL_ES";
    case EGL_EXTENSIONS:
        return egl_display_extensions(session->has_pixmap_images);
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
        text = client ? client_extensions : display_string(call.session, name);
        egl_call_require(&call, text, EGL_BAD_PARAMETER, "no such string");
    }
    egl_call_end(&call);
    return text;
}

static EGLBoolean query_display_attribute(EGLDisplay handle, EGLint name, EGLAttrib *value)
{
    struct egl_call call = egl_call_begin("eglQueryDisplayAttribEXT", handle);

    egl_call_check_name(
        &call, name == EGL_DEVICE_EXT || name == EGL_TRACK_REFERENCES_KHR ? EGL_SUCCESS : EGL_BAD_ATTRIBUTE, name);
    if (egl_call_require_output(&call, value)) {
        *value = name == EGL_DEVICE_EXT ? (EGLAttrib)OWN_DEVICE : call.display->key.tracks_references;
    }
    return egl_call_end(&call);
}

static const char *get_driver_name(EGLDisplay handle)
{
    struct egl_call call = egl_call_begin("eglGetDisplayDriverName", handle);
    const struct egl_driver *driver = egl_call_driver(&call, "EGL_MESA_query_driver");
    const char *name = driver ? driver->GetDisplayDriverName(driver->core->display) : NULL;

    egl_call_check_driver(&call, !driver || name);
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

static void set_blob_cache(EGLDisplay display, EGLSetBlobFuncANDROID set, EGLGetBlobFuncANDROID get)
{
    struct egl_call call = egl_call_begin("eglSetBlobCacheFuncsANDROID", display);

    if (egl_call_driver(&call, "EGL_ANDROID_blob_cache") &&
        egl_call_require(&call, set && get, EGL_BAD_PARAMETER, "a function is missing") &&
        egl_call_require(&call, !atomic_exchange(&call.session->has_blob_cache, true), EGL_BAD_PARAMETER,
                         "the display has its functions already")) {
        egl_blob_cache_begin(call.session, set, get);
    }
    egl_call_end(&call);
}

const struct egl_entry egl_display_entries[] = {
    EGL_ENTRY(eglQueryDevicesEXT, query_devices),
    EGL_ENTRY(eglQueryDeviceAttribEXT, query_device_attribute),
    EGL_ENTRY(eglQueryDeviceStringEXT, query_device_string),
    EGL_ENTRY(eglInitialize, initialize),
    EGL_ENTRY(eglTerminate, terminate),
    EGL_ENTRY(eglQueryString, query_string),
    EGL_ENTRY(eglQueryDisplayAttribEXT, query_display_attribute),
    EGL_ENTRY(eglQueryDisplayAttribKHR, query_display_attribute),
    EGL_ENTRY(eglGetDisplayDriverName, get_driver_name),
    EGL_ENTRY(eglGetDisplayDriverConfig, get_driver_config),
    EGL_ENTRY(eglSetBlobCacheFuncsANDROID, set_blob_cache),
    {0},
};
