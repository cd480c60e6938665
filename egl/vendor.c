/* The libglvnd vendor interface. Nothing that is called at load may start the driver. */
#include "egl/entry.h"

#include "core/base/util.h"
#include "core/gl/lookup.h"
#include "egl/call.h"

#include <string.h>

/* ---- Stubs for the extension functions that libEGL does not dispatch. They serve every vendor in the process ---- */

/* Each row: the kind of handle that `owner` is, the result's type, the name, the result of a failure, the arguments. */
/* clang-format off */
#define DISPATCHED(X) \
    X(display, EGLImageKHR, eglCreateImageKHR, EGL_NO_IMAGE_KHR, \
      (EGLDisplay owner, EGLContext a, EGLenum b, EGLClientBuffer c, const EGLint *d), (owner, a, b, c, d)) \
    X(display, EGLBoolean, eglDestroyImageKHR, EGL_FALSE, (EGLDisplay owner, EGLImageKHR a), (owner, a)) \
    X(display, EGLBoolean, eglQueryDmaBufFormatsEXT, EGL_FALSE, \
      (EGLDisplay owner, EGLint a, EGLint *b, EGLint *c), (owner, a, b, c)) \
    X(display, EGLBoolean, eglQueryDmaBufModifiersEXT, EGL_FALSE, \
      (EGLDisplay owner, EGLint a, EGLint b, EGLuint64KHR *c, EGLBoolean *d, EGLint *e), (owner, a, b, c, d, e)) \
    X(display, EGLBoolean, eglExportDMABUFImageQueryMESA, EGL_FALSE, \
      (EGLDisplay owner, EGLImageKHR a, int *b, int *c, EGLuint64KHR *d), (owner, a, b, c, d)) \
    X(display, EGLBoolean, eglExportDMABUFImageMESA, EGL_FALSE, \
      (EGLDisplay owner, EGLImageKHR a, int *b, EGLint *c, EGLint *d), (owner, a, b, c, d)) \
    X(display, EGLSyncKHR, eglCreateSyncKHR, EGL_NO_SYNC_KHR, \
      (EGLDisplay owner, EGLenum a, const EGLint *b), (owner, a, b)) \
    X(display, EGLSyncKHR, eglCreateSync64KHR, EGL_NO_SYNC_KHR, \
      (EGLDisplay owner, EGLenum a, const EGLAttribKHR *b), (owner, a, b)) \
    X(display, EGLBoolean, eglDestroySyncKHR, EGL_FALSE, (EGLDisplay owner, EGLSyncKHR a), (owner, a)) \
    X(display, EGLint, eglClientWaitSyncKHR, EGL_FALSE, \
      (EGLDisplay owner, EGLSyncKHR a, EGLint b, EGLTimeKHR c), (owner, a, b, c)) \
    X(display, EGLint, eglWaitSyncKHR, EGL_FALSE, (EGLDisplay owner, EGLSyncKHR a, EGLint b), (owner, a, b)) \
    X(display, EGLBoolean, eglSignalSyncKHR, EGL_FALSE, (EGLDisplay owner, EGLSyncKHR a, EGLenum b), (owner, a, b)) \
    X(display, EGLBoolean, eglGetSyncAttribKHR, EGL_FALSE, \
      (EGLDisplay owner, EGLSyncKHR a, EGLint b, EGLint *c), (owner, a, b, c)) \
    X(display, EGLint, eglDupNativeFenceFDANDROID, EGL_NO_NATIVE_FENCE_FD_ANDROID, \
      (EGLDisplay owner, EGLSyncKHR a), (owner, a)) \
    X(display, EGLBoolean, eglSwapBuffersWithDamageKHR, EGL_FALSE, \
      (EGLDisplay owner, EGLSurface a, const EGLint *b, EGLint c), (owner, a, b, c)) \
    X(display, EGLBoolean, eglSwapBuffersWithDamageEXT, EGL_FALSE, \
      (EGLDisplay owner, EGLSurface a, const EGLint *b, EGLint c), (owner, a, b, c)) \
    X(display, const char *, eglGetDisplayDriverName, NULL, (EGLDisplay owner), (owner)) \
    X(display, char *, eglGetDisplayDriverConfig, NULL, (EGLDisplay owner), (owner)) \
    X(display, void, eglSetBlobCacheFuncsANDROID, (void)0, \
      (EGLDisplay owner, EGLSetBlobFuncANDROID a, EGLGetBlobFuncANDROID b), (owner, a, b)) \
    X(display, EGLBoolean, eglBindWaylandDisplayWL, EGL_FALSE, (EGLDisplay owner, struct wl_display *a), (owner, a)) \
    X(display, EGLBoolean, eglUnbindWaylandDisplayWL, EGL_FALSE, (EGLDisplay owner, struct wl_display *a), (owner, a)) \
    X(display, EGLBoolean, eglQueryWaylandBufferWL, EGL_FALSE, \
      (EGLDisplay owner, struct wl_resource *a, EGLint b, EGLint *c), (owner, a, b, c)) \
    /* These three are for the displays of egl/passthrough. */ \
    X(display, EGLBoolean, eglSetDamageRegionKHR, EGL_FALSE, \
      (EGLDisplay owner, EGLSurface a, EGLint *b, EGLint c), (owner, a, b, c)) \
    X(display, EGLImageKHR, eglCreateDRMImageMESA, EGL_NO_IMAGE_KHR, (EGLDisplay owner, const EGLint *a), (owner, a)) \
    X(display, EGLBoolean, eglExportDRMImageMESA, EGL_FALSE, \
      (EGLDisplay owner, EGLImageKHR a, EGLint *b, EGLint *c, EGLint *d), (owner, a, b, c, d)) \
    X(device, EGLBoolean, eglQueryDeviceAttribEXT, EGL_FALSE, \
      (EGLDeviceEXT owner, EGLint a, EGLAttrib *b), (owner, a, b)) \
    X(device, const char *, eglQueryDeviceStringEXT, NULL, (EGLDeviceEXT owner, EGLint a), (owner, a))
/* clang-format on */

static qb_function fetch(__EGLvendorInfo *vendor, int index, EGLint error)
{
    qb_function function = vendor && index >= 0 ? egl_glvnd->fetchDispatchEntry(vendor, index) : NULL;

    if (!function) {
        egl_glvnd->setEGLError(error);
        return NULL;
    }
    return egl_glvnd->setLastVendor(vendor) ? function : NULL;
}

static qb_function fetch_for_display(EGLDisplay display, int index)
{
    egl_glvnd->threadInit();
    return fetch(egl_glvnd->getVendorFromDisplay(display), index, EGL_BAD_DISPLAY);
}

static qb_function fetch_for_device(EGLDeviceEXT device, int index)
{
    egl_glvnd->threadInit();
    return fetch(egl_glvnd->getVendorFromDevice(device), index, EGL_BAD_DEVICE_EXT);
}

/* NOLINTBEGIN(bugprone-macro-parentheses): types and parameter lists cannot take parentheses. */
#define DEFINE_STUB(kind, type, name, failure, parameters, arguments)                                                  \
    static int index_of_##name = -1;                                                                                   \
    static type stub_of_##name parameters                                                                              \
    {                                                                                                                  \
        __typeof__(&name) function = (__typeof__(&name))fetch_for_##kind(owner, index_of_##name);                      \
        return function ? function arguments : failure;                                                                \
    }
/* NOLINTEND(bugprone-macro-parentheses) */
DISPATCHED(DEFINE_STUB)

#define STUB_ROW(kind, type, name, ...) {EGL_ENTRY(name, stub_of_##name), &index_of_##name},
static const struct dispatch_stub {
    struct egl_entry entry;
    int *index;
} stubs[] = {DISPATCHED(STUB_ROW)};

static const struct dispatch_stub *find_stub(const char *name)
{
    for (size_t i = 0; i < QB_COUNT(stubs); i++) {
        if (strcmp(stubs[i].entry.name, name) == 0) {
            return &stubs[i];
        }
    }
    return NULL;
}

static void *get_dispatch_address(const char *name)
{
    const struct dispatch_stub *stub = find_stub(name);

    return stub ? (void *)stub->entry.function : NULL;
}

static void set_dispatch_index(const char *name, int index)
{
    const struct dispatch_stub *stub = find_stub(name);

    if (stub) {
        *stub->index = index;
    }
}

/* ---- The vendor interface ---- */

static const struct egl_entry *const entry_tables[] = {
    egl_choice_entries, egl_context_entries, egl_current_entries, egl_debug_entries,   egl_display_entries,
    egl_image_entries,  egl_surface_entries, egl_sync_entries,    egl_wayland_entries,
};

static qb_function find_entry(const char *name)
{
    qb_function function = NULL;

    for (size_t i = 0; !function && i < QB_COUNT(entry_tables); i++) {
        function = egl_entry_find(entry_tables[i], name);
    }
    return function;
}

/* The driver's own EGL functions never get out, since they do not know our handles. */
static void *get_proc_address(const char *name)
{
    return (void *)(strncmp(name, "egl", 3) == 0 ? find_entry(name) : qb_gl_lookup(name));
}

/* libEGL adds these to the client extensions unread. */
static const char platform_extensions[] = "EGL_EXT_explicit_device EGL_EXT_platform_device EGL_EXT_platform_wayland "
                                          "EGL_EXT_platform_x11 EGL_EXT_platform_xcb EGL_KHR_display_reference "
                                          "EGL_KHR_platform_wayland EGL_KHR_platform_x11 EGL_MESA_platform_surfaceless";

static const char *get_vendor_string(int name)
{
    return name == __EGL_VENDOR_STRING_PLATFORM_EXTENSIONS ? platform_extensions : NULL;
}

EGLBoolean __egl_Main(uint32_t version, const __EGLapiExports *exports, __EGLvendorInfo *vendor,
                      __EGLapiImports *imports)
{
    (void)vendor;
    if (EGL_VENDOR_ABI_GET_MAJOR_VERSION(version) != EGL_VENDOR_ABI_MAJOR_VERSION) {
        return EGL_FALSE;
    }
    egl_glvnd = exports;
    egl_exclude_fallback_vendors(exports);
    imports->getPlatformDisplay = egl_display_get;
    imports->getSupportsAPI = egl_supports_api;
    imports->getVendorString = get_vendor_string;
    imports->getProcAddress = get_proc_address;
    imports->getDispatchAddress = get_dispatch_address;
    imports->setDispatchIndex = set_dispatch_index;
    return EGL_TRUE;
}
