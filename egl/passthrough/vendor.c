/*
 * A second EGL vendor, for displays that the layer leaves to the driver: those of GBM, and of the driver's other
 * devices. libglvnd keeps a GL dispatch table for each vendor, so their contexts get the driver's own functions.
 * Handles are the driver's, and the driver is the one that the core has loaded.
 */
#include "egl/entry.h"

#include "core/base/host.h"
#include "core/base/util.h"
#include "core/driver/driver.h"
#include "core/settings/log.h"
#include "core/settings/settings.h"

#include <dlfcn.h>
#include <gbm.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

/* ---- The functions that libEGL asks a vendor for when it loads it, which is too early to load the driver ---- */

/* Each row: the result's type, the name, the parameters and the arguments. */
/* clang-format off */
#define FORWARDED(X) \
    X(EGLBoolean, eglInitialize, (EGLDisplay d, EGLint *a, EGLint *b), (d, a, b)) \
    X(EGLBoolean, eglTerminate, (EGLDisplay d), (d)) \
    X(EGLBoolean, eglGetConfigs, (EGLDisplay d, EGLConfig *a, EGLint b, EGLint *c), (d, a, b, c)) \
    X(EGLBoolean, eglChooseConfig, (EGLDisplay d, const EGLint *a, EGLConfig *b, EGLint c, EGLint *e), (d, a, b, c, e)) \
    X(EGLBoolean, eglGetConfigAttrib, (EGLDisplay d, EGLConfig a, EGLint b, EGLint *c), (d, a, b, c)) \
    X(EGLBoolean, eglDestroyContext, (EGLDisplay d, EGLContext a), (d, a)) \
    X(EGLBoolean, eglQueryContext, (EGLDisplay d, EGLContext a, EGLint b, EGLint *c), (d, a, b, c)) \
    X(EGLBoolean, eglMakeCurrent, (EGLDisplay d, EGLSurface a, EGLSurface b, EGLContext c), (d, a, b, c)) \
    X(EGLSurface, eglCreateWindowSurface, \
      (EGLDisplay d, EGLConfig a, EGLNativeWindowType b, const EGLint *c), (d, a, b, c)) \
    X(EGLSurface, eglCreatePixmapSurface, \
      (EGLDisplay d, EGLConfig a, EGLNativePixmapType b, const EGLint *c), (d, a, b, c)) \
    X(EGLSurface, eglCreatePlatformWindowSurface, (EGLDisplay d, EGLConfig a, void *b, const EGLAttrib *c), (d, a, b, c)) \
    X(EGLSurface, eglCreatePlatformPixmapSurface, (EGLDisplay d, EGLConfig a, void *b, const EGLAttrib *c), (d, a, b, c)) \
    X(EGLSurface, eglCreatePbufferSurface, (EGLDisplay d, EGLConfig a, const EGLint *b), (d, a, b)) \
    X(EGLSurface, eglCreatePbufferFromClientBuffer, \
      (EGLDisplay d, EGLenum a, EGLClientBuffer b, EGLConfig c, const EGLint *e), (d, a, b, c, e)) \
    X(EGLBoolean, eglDestroySurface, (EGLDisplay d, EGLSurface a), (d, a)) \
    X(EGLBoolean, eglQuerySurface, (EGLDisplay d, EGLSurface a, EGLint b, EGLint *c), (d, a, b, c)) \
    X(EGLBoolean, eglSurfaceAttrib, (EGLDisplay d, EGLSurface a, EGLint b, EGLint c), (d, a, b, c)) \
    X(EGLBoolean, eglBindTexImage, (EGLDisplay d, EGLSurface a, EGLint b), (d, a, b)) \
    X(EGLBoolean, eglReleaseTexImage, (EGLDisplay d, EGLSurface a, EGLint b), (d, a, b)) \
    X(EGLBoolean, eglSwapInterval, (EGLDisplay d, EGLint a), (d, a)) \
    X(EGLBoolean, eglSwapBuffers, (EGLDisplay d, EGLSurface a), (d, a)) \
    X(EGLBoolean, eglCopyBuffers, (EGLDisplay d, EGLSurface a, EGLNativePixmapType b), (d, a, b)) \
    X(EGLBoolean, eglWaitClient, (void), ()) \
    X(EGLBoolean, eglWaitGL, (void), ()) \
    X(EGLBoolean, eglWaitNative, (EGLint a), (a)) \
    X(EGLSync, eglCreateSync, (EGLDisplay d, EGLenum a, const EGLAttrib *b), (d, a, b)) \
    X(EGLBoolean, eglDestroySync, (EGLDisplay d, EGLSync a), (d, a)) \
    X(EGLint, eglClientWaitSync, (EGLDisplay d, EGLSync a, EGLint b, EGLTime c), (d, a, b, c)) \
    X(EGLBoolean, eglWaitSync, (EGLDisplay d, EGLSync a, EGLint b), (d, a, b)) \
    X(EGLBoolean, eglGetSyncAttrib, (EGLDisplay d, EGLSync a, EGLint b, EGLAttrib *c), (d, a, b, c)) \
    X(EGLImage, eglCreateImage, \
      (EGLDisplay d, EGLContext a, EGLenum b, EGLClientBuffer c, const EGLAttrib *e), (d, a, b, c, e)) \
    X(EGLBoolean, eglDestroyImage, (EGLDisplay d, EGLImage a), (d, a)) \
    X(EGLBoolean, eglQueryDisplayAttribEXT, (EGLDisplay d, EGLint a, EGLAttrib *b), (d, a, b))
/* clang-format on */

static qb_function resolve(_Atomic qb_function *cache, const char *name)
{
    qb_function function = *cache;

    if (!function) {
        *cache = function = qb_driver_function(name);
    }
    return function;
}

/* NOLINTBEGIN(bugprone-macro-parentheses): types and parameter lists cannot take parentheses. */
#define DEFINE_FORWARDER(type, name, parameters, arguments)                                                            \
    static type forward_##name parameters                                                                              \
    {                                                                                                                  \
        static _Atomic qb_function cache;                                                                              \
        __typeof__(&name) function = (__typeof__(&name))resolve(&cache, #name);                                        \
        return function ? function arguments : 0;                                                                      \
    }
/* NOLINTEND(bugprone-macro-parentheses) */
FORWARDED(DEFINE_FORWARDER)

#define FORWARDER_ROW(type, name, ...) EGL_ENTRY(name, forward_##name),
static const struct egl_entry forwarders[] = {EGL_ENTRY(eglQueryDisplayAttribKHR, forward_eglQueryDisplayAttribEXT),
                                              FORWARDED(FORWARDER_ROW){0}};

/* ---- Extension strings ---- */

/* Extensions that have no functions, or whose functions libEGL or egl/vendor.c has stubs for. */
static const char reachable[] =
    "EGL_ANDROID_blob_cache EGL_ANDROID_native_fence_sync EGL_EXT_buffer_age EGL_EXT_config_select_group "
    "EGL_EXT_create_context_robustness EGL_EXT_gl_colorspace_bt2020_linear EGL_EXT_gl_colorspace_bt2020_pq "
    "EGL_EXT_gl_colorspace_scrgb EGL_EXT_gl_colorspace_scrgb_linear EGL_EXT_image_dma_buf_import "
    "EGL_EXT_image_dma_buf_import_modifiers EGL_EXT_image_gl_colorspace EGL_EXT_pixel_format_float "
    "EGL_EXT_present_opaque EGL_EXT_protected_content EGL_EXT_protected_surface "
    "EGL_EXT_query_reset_notification_strategy EGL_EXT_swap_buffers_with_damage EGL_IMG_context_priority "
    "EGL_KHR_cl_event2 EGL_KHR_config_attribs EGL_KHR_context_flush_control EGL_KHR_create_context "
    "EGL_KHR_create_context_no_error EGL_KHR_fence_sync EGL_KHR_get_all_proc_addresses EGL_KHR_gl_colorspace "
    "EGL_KHR_gl_renderbuffer_image EGL_KHR_gl_texture_2D_image EGL_KHR_gl_texture_3D_image "
    "EGL_KHR_gl_texture_cubemap_image EGL_KHR_image EGL_KHR_image_base EGL_KHR_image_pixmap "
    "EGL_KHR_mutable_render_buffer EGL_KHR_no_config_context EGL_KHR_partial_update EGL_KHR_reusable_sync "
    "EGL_KHR_surfaceless_context EGL_KHR_swap_buffers_with_damage EGL_KHR_wait_sync EGL_MESA_configless_context "
    "EGL_MESA_drm_image EGL_MESA_image_dma_buf_export EGL_MESA_query_driver EGL_NV_context_priority_realtime "
    "EGL_NV_robustness_video_memory_purge EGL_WL_bind_wayland_display";

struct extension_string {
    struct extension_string *next;
    char text[sizeof(reachable)];
};

/* Those of `offered` that a program can use through libEGL. The result lasts for ever; NULL if memory is short. */
static const char *reachable_extensions(const char *offered)
{
    static struct extension_string *_Atomic strings;
    char text[sizeof(reachable)] = "";

    qb_words_append_common(text, reachable, offered);
    for (const struct extension_string *known = strings; known; known = known->next) {
        if (strcmp(known->text, text) == 0) {
            return known->text;
        }
    }
    struct extension_string *added = malloc(sizeof(*added));
    if (!added) {
        return NULL;
    }
    memcpy(added->text, text, sizeof(text));
    added->next = strings;
    while (!atomic_compare_exchange_weak(&strings, &added->next, added)) {
    }
    return added->text;
}

/* ---- The vendor ---- */

#define DRIVER(name) ((__typeof__(&(name)))qb_driver_function(#name))

enum { MAX_DEVICES = 32 };

static const __EGLapiExports *glvnd;

/* Set once the program has a display or a device of ours. Until then, no call may load the driver. */
static atomic_bool in_use;

/* The error of this thread's last call, if the driver did not see that call. */
static _Thread_local EGLint own_error = EGL_SUCCESS;

/* Looked up beforehand, since a look-up clears the driver's error. */
static _Atomic PFNEGLGETERRORPROC get_driver_error;

static _Atomic EGLDEBUGPROCKHR debug_callback;

static EGLint get_error(void)
{
    EGLint error = own_error;
    EGLint driver_error = in_use ? get_driver_error() : EGL_SUCCESS;

    own_error = EGL_SUCCESS;
    return error != EGL_SUCCESS ? error : driver_error;
}

static void start_use(void)
{
    get_driver_error = DRIVER(eglGetError);
    if (!atomic_exchange(&in_use, true) && debug_callback && DRIVER(eglDebugMessageControlKHR)) {
        DRIVER(eglDebugMessageControlKHR)(debug_callback, NULL);
    }
}

/* The driver's devices but the layer's own. There are none if the user has chosen a device. */
static EGLint list_other_devices(EGLDeviceEXT devices[MAX_DEVICES])
{
    const struct qb_driver *driver = qb_driver_get();
    EGLint count = 0, kept = 0;

    if (!driver || !driver->device || qb_settings_get()->device >= 0 || !DRIVER(eglQueryDevicesEXT) ||
        !DRIVER(eglQueryDevicesEXT)(MAX_DEVICES, devices, &count)) {
        return 0;
    }
    for (EGLint i = 0; i < count; i++) {
        if (devices[i] != driver->device) {
            devices[kept++] = devices[i];
        }
    }
    return kept;
}

static EGLBoolean query_devices(EGLint capacity, EGLDeviceEXT *devices, EGLint *count)
{
    EGLDeviceEXT others[MAX_DEVICES];

    *count = list_other_devices(others);
    if (*count > 0) {
        start_use();
    }
    if (devices) {
        *count = qb_min(*count, qb_max(capacity, 0));
        memcpy(devices, others, (size_t)*count * sizeof(*devices));
    }
    return EGL_TRUE;
}

/* The driver gives one display for equal arguments, and the program must never get to terminate the core's. */
static EGLDisplay separate_display(EGLenum platform, void *native, const EGLAttrib *attributes)
{
    static const EGLAttrib empty_list[] = {EGL_NONE};
    EGLDisplay display = qb_driver_platform_display(platform, native, attributes);

    if (display == qb_driver_get()->display) {
        display = qb_driver_platform_display(platform, native, attributes ? NULL : empty_list);
    }
    return display == qb_driver_get()->display ? EGL_NO_DISPLAY : display;
}

/* The program has loaded libgbm, to make its device. */
static void prefer_gbm_device(struct gbm_device *device)
{
    void *library = dlopen("libgbm.so.1", RTLD_LAZY | RTLD_NOLOAD);

    if (!library) {
        return;
    }
    __typeof__(&gbm_device_get_fd) get_fd = dlsym(library, "gbm_device_get_fd");
    struct stat node;

    /* A gbm_device starts with this address, by which libEGL and Mesa recognise one too. */
    if (get_fd && qb_is_mapped(device, sizeof(void *)) && *(void **)device == dlsym(library, "gbm_create_device") &&
        fstat(get_fd(device), &node) == 0) {
        qb_driver_prefer_device(node.st_rdev);
    }
    dlclose(library);
}

/* libEGL brings a device only to the vendor that gave it out. */
static EGLDisplay get_platform_display(EGLenum platform, void *native, const EGLAttrib *attributes)
{
    bool gbm = platform == EGL_PLATFORM_GBM_KHR;

    if (gbm && native) {
        prefer_gbm_device(native);
    }
    if (!(gbm || (platform == EGL_PLATFORM_DEVICE_EXT && native)) || !qb_driver_get()) {
        own_error = EGL_BAD_PARAMETER;
        return EGL_NO_DISPLAY;
    }
    own_error = EGL_SUCCESS;
    start_use();
    qb_log("the driver alone serves a display on %s, without stereo, aux buffers or capture",
           gbm ? "GBM" : "another device than the layer's");
    return separate_display(platform, native, attributes);
}

static const char *query_string(EGLDisplay display, EGLint name)
{
    if (display == EGL_NO_DISPLAY) {
        return name == EGL_EXTENSIONS
                   ? "EGL_EXT_client_extensions EGL_EXT_device_base EGL_EXT_platform_base EGL_KHR_debug"
                   : NULL;
    }
    const char *text = DRIVER(eglQueryString)(display, name);

    return text && name == EGL_EXTENSIONS ? reachable_extensions(text) : text;
}

/* libEGL keeps the bound API to itself, and the layer binds whichever it needs in the driver. */
static EGLContext create_context(EGLDisplay display, EGLConfig config, EGLContext share, const EGLint *attributes)
{
    if (!DRIVER(eglBindAPI)(glvnd->getCurrentApi())) {
        return EGL_NO_CONTEXT;
    }
    return DRIVER(eglCreateContext)(display, config, share, attributes);
}

/* libEGL tells every vendor. A context of the layer's, which may be one of GLX, must stay current in the driver. */
static EGLBoolean release_thread(void)
{
    EGLDisplay display = in_use ? DRIVER(eglGetCurrentDisplay)() : EGL_NO_DISPLAY;

    return display == EGL_NO_DISPLAY || display == qb_driver_get()->display || DRIVER(eglReleaseThread)();
}

static EGLint control_messages(EGLDEBUGPROCKHR callback, const EGLAttrib *attributes)
{
    debug_callback = callback;
    return in_use && DRIVER(eglDebugMessageControlKHR) ? DRIVER(eglDebugMessageControlKHR)(callback, attributes)
                                                       : EGL_SUCCESS;
}

static EGLint label_object(EGLDisplay display, EGLenum type, EGLObjectKHR object, EGLLabelKHR label)
{
    return in_use && DRIVER(eglLabelObjectKHR) ? DRIVER(eglLabelObjectKHR)(display, type, object, label) : EGL_SUCCESS;
}

static void *get_proc_address(const char *name)
{
    static const struct egl_entry entries[] = {
        EGL_ENTRY(eglGetError, get_error),           EGL_ENTRY(eglQueryDevicesEXT, query_devices),
        EGL_ENTRY(eglQueryString, query_string),     EGL_ENTRY(eglCreateContext, create_context),
        EGL_ENTRY(eglReleaseThread, release_thread), EGL_ENTRY(eglDebugMessageControlKHR, control_messages),
        EGL_ENTRY(eglLabelObjectKHR, label_object),  {0},
    };
    qb_function function = egl_entry_find(entries, name);

    function = function ? function : egl_entry_find(forwarders, name);
    return (void *)(function || !in_use ? function : qb_driver_function(name));
}

static const char *get_vendor_string(int name)
{
    return name == __EGL_VENDOR_STRING_PLATFORM_EXTENSIONS ? "EGL_KHR_platform_gbm EGL_MESA_platform_gbm" : NULL;
}

/* The layer's own vendor has the stubs, and they serve every vendor. */
static void *no_dispatch_address(const char *name)
{
    (void)name;
    return NULL;
}

static void ignore_dispatch_index(const char *name, int index)
{
    (void)name, (void)index;
}

EGLBoolean __egl_Main(uint32_t version, const __EGLapiExports *exports, __EGLvendorInfo *vendor,
                      __EGLapiImports *imports)
{
    (void)vendor;
    if (EGL_VENDOR_ABI_GET_MAJOR_VERSION(version) != EGL_VENDOR_ABI_MAJOR_VERSION) {
        return EGL_FALSE;
    }
    glvnd = exports;
    imports->getPlatformDisplay = get_platform_display;
    imports->getSupportsAPI = egl_supports_api;
    imports->getVendorString = get_vendor_string;
    imports->getProcAddress = get_proc_address;
    imports->getDispatchAddress = no_dispatch_address;
    imports->setDispatchIndex = ignore_dispatch_index;
    return EGL_TRUE;
}
