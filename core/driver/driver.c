/* Plays libEGL's part to the driver: libglvnd would not let its EGL contexts be current beside a GLX one. */
#include "core/driver/driver.h"

#include "core/driver/functions.h"
#include "core/driver/process.h"
#include "core/driver/vendors.h"
#include "core/settings/log.h"
#include "core/settings/settings.h"

#include <dlfcn.h>
#include <glvnd/libeglabi.h>
#include <limits.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>

enum { MAX_DEVICES = 32, MAX_CONFIGS = 512 };

struct qb_egl_functions qb_egl;
struct qb_gl_functions qb_gl;

static struct qb_driver driver;
static __EGLapiImports imports;
static char library_name[PATH_MAX];
static char refusal[PATH_MAX + 256]; /* why the last candidate was passed over */
static bool loaded, configs_claim_es1;
static pthread_once_t load_once = PTHREAD_ONCE_INIT;
static unsigned epoch;

/* What libEGL offers a vendor. Mesa uses them only in dispatch stubs, which are never called here; other vendors may
 * ask. */

static void do_nothing(void)
{
}

static EGLenum current_api(void)
{
    return EGL_OPENGL_API;
}

static __EGLvendorInfo *only_vendor(void)
{
    return (__EGLvendorInfo *)&driver;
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
    return driver.display;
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

static qb_function find(const char *name)
{
    return (qb_function)imports.getProcAddress(name);
}

static bool refuse(const char *library, const char *reason)
{
    snprintf(refusal, sizeof(refusal), "%s %s", library, reason);
    qb_log("%s", refusal);
    return false;
}

static bool find_egl_functions(void)
{
    bool complete = true;

#define FIND(name) complete &= (qb_egl.name = (__typeof__(qb_egl.name))find("egl" #name)) != NULL;
    QB_EGL_FUNCTIONS(FIND)
#undef FIND
    return complete;
}

static void find_gl_functions(void)
{
#define FIND(name) qb_gl.name = (__typeof__(qb_gl.name))find("gl" #name);
    QB_GL_FUNCTIONS(FIND)
#undef FIND
}

static bool try_display(EGLenum platform, void *native)
{
    static const char *const needed[] = {"EGL_KHR_no_config_context", "EGL_KHR_surfaceless_context"};

    static const EGLAttrib empty_list[] = {EGL_NONE};

    /* Mesa gives a new display for each platform and each spelling of the attributes: four epochs' worth. */
    driver.display = epoch < 4 ? imports.getPlatformDisplay(platform, native, epoch % 2 ? empty_list : NULL) : NULL;
    if (!driver.display || !qb_egl.Initialize(driver.display, NULL, NULL)) {
        return false;
    }
    driver.egl_extensions = qb_egl.QueryString(driver.display, EGL_EXTENSIONS);
    for (size_t i = 0; i < QB_COUNT(needed); i++) {
        if (!qb_has_word(driver.egl_extensions, needed[i])) {
            return false;
        }
    }
    return true;
}

/* The chosen device; or the driver's own choice; or else the first device that works. */
static bool open_display(void)
{
    PFNEGLQUERYDEVICESEXTPROC query_devices = (PFNEGLQUERYDEVICESEXTPROC)find("eglQueryDevicesEXT");
    PFNEGLQUERYDISPLAYATTRIBEXTPROC query_display = (PFNEGLQUERYDISPLAYATTRIBEXTPROC)find("eglQueryDisplayAttribEXT");
    int wanted = qb_settings_get()->device;
    EGLDeviceEXT devices[MAX_DEVICES];
    EGLint count = 0;

    if (wanted < 0 && epoch < 2 && try_display(EGL_PLATFORM_SURFACELESS_MESA, EGL_DEFAULT_DISPLAY)) {
        EGLAttrib device = 0;

        if (query_display && query_display(driver.display, EGL_DEVICE_EXT, &device)) {
            driver.device = (EGLDeviceEXT)device;
        }
        return true;
    }
    if (!query_devices || !query_devices(MAX_DEVICES, devices, &count)) {
        return false;
    }
    for (EGLint i = 0; i < count; i++) {
        if ((wanted < 0 || wanted == i) && try_display(EGL_PLATFORM_DEVICE_EXT, devices[i])) {
            driver.device = devices[i];
            return true;
        }
    }
    return false;
}

/* Taken from the driver's configs, since asking GL would need a context. */
static void read_configs(void)
{
    EGLConfig configs[MAX_CONFIGS];
    EGLint count = 0;
    uint64_t seen = 0;

    qb_egl.GetConfigs(driver.display, configs, MAX_CONFIGS, &count);
    for (EGLint i = 0; i < count; i++) {
        EGLint samples = 0;
        EGLint apis = 0;

        qb_egl.GetConfigAttrib(driver.display, configs[i], EGL_RENDERABLE_TYPE, &apis);
        configs_claim_es1 |= (apis & EGL_OPENGL_ES_BIT) != 0;
        if (qb_egl.GetConfigAttrib(driver.display, configs[i], EGL_SAMPLES, &samples) && samples > 1 && samples < 64) {
            seen |= UINT64_C(1) << samples;
        }
    }
    for (int i = 0; i < QB_MAX_SAMPLE_COUNTS && seen; i++, seen &= seen - 1) {
        driver.sample_counts[i] = __builtin_ctzll(seen);
    }
}

static void describe_device(void)
{
    PFNEGLQUERYDEVICESTRINGEXTPROC query = (PFNEGLQUERYDEVICESTRINGEXTPROC)find("eglQueryDeviceStringEXT");
    const char *extensions = query && driver.device ? query(driver.device, EGL_EXTENSIONS) : NULL;
    bool renders = extensions && qb_has_word(extensions, "EGL_EXT_device_drm_render_node");
    bool has_card = extensions && qb_has_word(extensions, "EGL_EXT_device_drm");

    qb_device_init(&driver.drm, renders ? query(driver.device, EGL_DRM_RENDER_NODE_FILE_EXT) : NULL,
                   has_card ? query(driver.device, EGL_DRM_DEVICE_FILE_EXT) : NULL);
}

/* A library is never closed again: it may have started threads or registered exit handlers. */
static bool try_library(const char *library)
{
    void *handle = dlopen(library, RTLD_LAZY | RTLD_LOCAL | RTLD_NODELETE);

    if (!handle) {
        const char *error = dlerror();

        return refuse("cannot load", error ? error : library);
    }
    __PFNEGLMAINPROC vendor_main = (__PFNEGLMAINPROC)dlsym(handle, __EGL_MAIN_PROTO_NAME);
    imports = (__EGLapiImports){0};
    if (!vendor_main || !vendor_main(EGL_VENDOR_ABI_VERSION, &exports, only_vendor(), &imports) ||
        !imports.getProcAddress || !imports.getPlatformDisplay || !find_egl_functions()) {
        return refuse(library, "is not an EGL 1.5 vendor library");
    }
    if (!open_display()) {
        return refuse(library, qb_settings_get()->device < 0 ? "has no device that renders without a surface"
                                                             : "has no working device with that QUADBUF_DEVICE index");
    }
    find_gl_functions();
    read_configs();
    describe_device();
    snprintf(library_name, sizeof(library_name), "%s", library);
    driver.library = library_name;
    return true;
}

static void load(void)
{
    const char *chosen = qb_settings_get()->driver;

    if (epoch > 0) {
        qb_process_retire_lost_threads();
        loaded = open_display();
        if (!loaded) {
            qb_complain("no OpenGL driver: %s cannot start again after this many forks", driver.library);
        }
        return;
    }
    snprintf(refusal, sizeof(refusal), "%s names no EGL vendor library%s", chosen ? chosen : "egl_vendor.d",
             chosen ? "" : " (Mesa's is in the package libegl-mesa0)");
    loaded = qb_vendors_visit(try_library);
    if (!loaded) {
        qb_complain("no OpenGL driver: %s", refusal);
    }
}

const struct qb_driver *qb_driver_get(void)
{
    pthread_once(&load_once, load);
    return loaded ? &driver : NULL;
}

static bool makes_es1_context(void)
{
    static const EGLint version_1[] = {EGL_CONTEXT_MAJOR_VERSION, 1, EGL_NONE};
    EGLenum previous = qb_egl.QueryAPI();

    qb_egl.BindAPI(EGL_OPENGL_ES_API);
    EGLContext context = qb_egl.CreateContext(driver.display, EGL_NO_CONFIG_KHR, EGL_NO_CONTEXT, version_1);
    if (context) {
        qb_egl.DestroyContext(driver.display, context);
    }
    qb_egl.BindAPI(previous);
    return context != EGL_NO_CONTEXT;
}

bool qb_driver_has_es1(void)
{
    static atomic_int answer = -1;

    if (answer < 0 && qb_driver_get()) {
        /* The configs alone cannot say yes: QB_QUIRK_CLAIMS_MISSING_ES1. */
        answer = configs_claim_es1 && makes_es1_context();
    }
    return answer > 0;
}

unsigned qb_driver_epoch(void)
{
    return epoch;
}

void qb_driver_abandon(void)
{
    epoch++;
    load_once = PTHREAD_ONCE_INIT;
}

bool qb_driver_is_exiting(void)
{
    return qb_process_is_exiting();
}

EGLDisplay qb_driver_platform_display(EGLenum platform, void *native, const EGLAttrib *attributes)
{
    return qb_driver_get() ? imports.getPlatformDisplay(platform, native, attributes) : EGL_NO_DISPLAY;
}

qb_function qb_driver_function(const char *name)
{
    return qb_driver_get() ? find(name) : NULL;
}
