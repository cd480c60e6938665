/* libEGL itself cannot be used: libglvnd would not let its contexts be current beside a GLX one. */
#include "core/driver/vendor.h"

#include "core/driver/functions.h"
#include "core/settings/log.h"

#include <dlfcn.h>
#include <limits.h>
#include <link.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* What libEGL offers a vendor. Mesa uses it only in dispatch stubs, which are never called here; others may ask. */

static void do_nothing(void)
{
}

static EGLenum current_api(void)
{
    return EGL_OPENGL_API;
}

static __EGLvendorInfo *only_vendor(void)
{
    static char token;

    return (__EGLvendorInfo *)&token;
}

static __EGLvendorInfo *vendor_of(void *handle)
{
    return handle ? only_vendor() : NULL;
}

static EGLContext current_context(void)
{
    return qb_egl.GetCurrentContext ? qb_egl.GetCurrentContext() : EGL_NO_CONTEXT;
}

static EGLDisplay current_display(void)
{
    return qb_egl.GetCurrentDisplay ? qb_egl.GetCurrentDisplay() : EGL_NO_DISPLAY;
}

static EGLSurface no_surface(EGLint which)
{
    (void)which;
    return EGL_NO_SURFACE;
}

static qb_function no_entry(__EGLvendorInfo *vendor, int index)
{
    (void)vendor;
    (void)index;
    return NULL;
}

static void ignore_error(EGLint error)
{
    (void)error;
}

static EGLBoolean accept_vendor(__EGLvendorInfo *vendor)
{
    return vendor == only_vendor();
}

static EGLBoolean accept_device(EGLDeviceEXT device, __EGLvendorInfo *vendor)
{
    return device && accept_vendor(vendor);
}

static const __EGLapiExports exports = {
    .threadInit = do_nothing,
    .getCurrentApi = current_api,
    .getCurrentVendor = only_vendor,
    .getCurrentContext = current_context,
    .getCurrentDisplay = current_display,
    .getCurrentSurface = no_surface,
    .fetchDispatchEntry = no_entry,
    .setEGLError = ignore_error,
    .setLastVendor = accept_vendor,
    .getVendorFromDisplay = vendor_of,
    .getVendorFromDevice = vendor_of,
    .setVendorForDevice = accept_device,
};

qb_function qb_vendor_function(const struct qb_vendor *vendor, const char *name)
{
    return (qb_function)vendor->imports.getProcAddress(name);
}

void qb_vendor_refuse(struct qb_vendor *vendor, const char *reason)
{
    snprintf(vendor->refusal, sizeof(vendor->refusal), "%s %s", vendor->library, reason);
    qb_log("%s", vendor->refusal);
}

static void refuse_as_the_loader_did(struct qb_vendor *vendor)
{
    const char *error = dlerror();
    char reason[sizeof(vendor->refusal) / 4 * 3];

    snprintf(reason, sizeof(reason), "cannot be loaded: %s", error ? error : "the dynamic loader gives no reason");
    qb_vendor_refuse(vendor, reason);
}

static bool has_egl_functions(const struct qb_vendor *vendor)
{
#define NAME(name) "egl" #name,
    static const char *const names[] = {QB_EGL_FUNCTIONS(NAME)};
#undef NAME

    for (size_t i = 0; i < QB_COUNT(names); i++) {
        if (!qb_vendor_function(vendor, names[i])) {
            return false;
        }
    }
    return true;
}

bool qb_vendor_load(struct qb_vendor *vendor)
{
    if (vendor->tried) {
        return vendor->handle != NULL;
    }
    vendor->tried = true;
    void *handle = dlopen(vendor->library, RTLD_LAZY | RTLD_LOCAL | RTLD_NODELETE);
    if (!handle) {
        refuse_as_the_loader_did(vendor);
        return false;
    }
    __PFNEGLMAINPROC vendor_main = (__PFNEGLMAINPROC)dlsym(handle, __EGL_MAIN_PROTO_NAME);
    if (!vendor_main || !vendor_main(EGL_VENDOR_ABI_VERSION, &exports, only_vendor(), &vendor->imports) ||
        !vendor->imports.getProcAddress || !vendor->imports.getPlatformDisplay || !has_egl_functions(vendor)) {
        qb_vendor_refuse(vendor, "is not an EGL 1.5 vendor library");
        return false;
    }
    vendor->handle = handle;
    return true;
}

struct qb_vendor_device qb_vendor_describe_device(const struct qb_vendor *vendor, EGLDeviceEXT handle)
{
    PFNEGLQUERYDEVICESTRINGEXTPROC query =
        (PFNEGLQUERYDEVICESTRINGEXTPROC)qb_vendor_function(vendor, "eglQueryDeviceStringEXT");
    const char *extensions = query && handle ? query(handle, EGL_EXTENSIONS) : NULL;
    bool renders = extensions && qb_has_word(extensions, "EGL_EXT_device_drm_render_node");
    bool has_card = extensions && qb_has_word(extensions, "EGL_EXT_device_drm");
    struct qb_vendor_device device = {handle, .software = qb_has_word(extensions, "EGL_MESA_device_software")};

    qb_device_init(&device.drm, renders ? query(handle, EGL_DRM_RENDER_NODE_FILE_EXT) : NULL,
                   has_card ? query(handle, EGL_DRM_DEVICE_FILE_EXT) : NULL);
    return device;
}

int qb_vendor_list_devices(struct qb_vendor *vendor)
{
    if (!vendor->listed && qb_vendor_load(vendor)) {
        PFNEGLQUERYDEVICESEXTPROC query = (PFNEGLQUERYDEVICESEXTPROC)qb_vendor_function(vendor, "eglQueryDevicesEXT");
        EGLDeviceEXT handles[QB_MAX_DEVICES];
        EGLint count = 0;

        vendor->listed = true;
        vendor->device_count = query && query(QB_MAX_DEVICES, handles, &count) ? qb_min(count, QB_MAX_DEVICES) : 0;
        for (int i = 0; i < vendor->device_count; i++) {
            vendor->devices[i] = qb_vendor_describe_device(vendor, handles[i]);
        }
    }
    return vendor->device_count;
}

bool qb_vendor_is_named(const struct qb_vendor *vendor, const char *name)
{
    const char *slash = strrchr(vendor->library, '/');
    char start[NAME_MAX];
    int length = snprintf(start, sizeof(start), "libEGL_%s.so", name);

    return length < (int)sizeof(start) && strncmp(slash ? slash + 1 : vendor->library, start, (size_t)length) == 0;
}

static int is_gallium(struct dl_phdr_info *object, size_t size, void *unused)
{
    (void)size, (void)unused;
    return strstr(object->dlpi_name, "/libgallium") != NULL;
}

/*
 * A Mesa without libgallium opens a DRI module when a display starts, and drops the loader's error. This opens the
 * module that Mesa falls back to; if that fails, dlerror says why.
 */
static bool dri_module_fails(const struct qb_vendor *vendor)
{
    const char *folders = secure_getenv("LIBGL_DRIVERS_PATH");
    char origin[PATH_MAX], path[PATH_MAX + 32] = "swrast_dri.so";

    if (!qb_vendor_is_named(vendor, "mesa") || dl_iterate_phdr(is_gallium, NULL) ||
        dlinfo(vendor->handle, RTLD_DI_ORIGIN, origin) != 0) {
        return false;
    }
    if (!folders) {
        snprintf(path, sizeof(path), "%s/dri/swrast_dri.so", origin);
    }
    while (folders && *folders && access(path, F_OK) != 0) {
        size_t length = strcspn(folders, ":");

        snprintf(path, sizeof(path), "%.*s/swrast_dri.so", (int)length, folders);
        folders += length + (folders[length] == ':');
    }
    return !dlopen(path, RTLD_NOW | RTLD_LOCAL);
}

void qb_vendor_refuse_displays(struct qb_vendor *vendor, const char *reason)
{
    if (dri_module_fails(vendor)) {
        refuse_as_the_loader_did(vendor);
    } else {
        qb_vendor_refuse(vendor, reason);
    }
}
