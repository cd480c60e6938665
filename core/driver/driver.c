#include "core/driver/driver.h"

#include "core/driver/choice.h"
#include "core/driver/functions.h"
#include "core/driver/process.h"
#include "core/driver/vendor_files.h"
#include "core/settings/log.h"
#include "core/settings/settings.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>

enum { MAX_CONFIGS = 1024, MAX_EPOCHS = 4 };

static struct qb_driver driver;
static struct qb_vendor vendors[QB_MAX_VENDORS];
static struct qb_vendor *vendor; /* the one in use */
static _Atomic dev_t display_node;
static bool loaded, configs_claim_es1;
static pthread_once_t load_once = PTHREAD_ONCE_INIT;
static unsigned epoch;
static EGLDisplay earlier_displays[MAX_EPOCHS];

static EGLDeviceEXT device_of(EGLDisplay display)
{
    PFNEGLQUERYDISPLAYATTRIBEXTPROC query =
        (PFNEGLQUERYDISPLAYATTRIBEXTPROC)qb_vendor_function(vendor, "eglQueryDisplayAttribEXT");
    EGLAttrib device = 0;

    return query && query(display, EGL_DEVICE_EXT, &device) ? (EGLDeviceEXT)device : EGL_NO_DEVICE_EXT;
}

static bool start_display(EGLDisplay display)
{
    if (!display || !qb_egl.Initialize(display, NULL, NULL)) {
        return false;
    }
    driver.display = display;
    driver.egl_extensions = qb_egl.QueryString(display, EGL_EXTENSIONS);
    return qb_has_word(driver.egl_extensions, "EGL_KHR_no_config_context") &&
           qb_has_word(driver.egl_extensions, "EGL_KHR_surfaceless_context");
}

/* The device's display, or the surfaceless one. Mesa gives two of each, one for each spelling of no attributes. */
static bool start_unused_display(EGLDeviceEXT device)
{
    static const EGLAttrib empty_list[] = {EGL_NONE};
    EGLenum platform = device ? EGL_PLATFORM_DEVICE_EXT : EGL_PLATFORM_SURFACELESS_MESA;

    for (int spelling = 0; spelling < 2; spelling++) {
        EGLDisplay display = vendor->imports.getPlatformDisplay(platform, device, spelling ? empty_list : NULL);
        bool used = false;

        for (unsigned earlier = 0; earlier < epoch; earlier++) {
            used |= display == earlier_displays[earlier];
        }
        if (!used) {
            return start_display(display);
        }
    }
    return false;
}

static bool try_choice(struct qb_choice choice)
{
    EGLDeviceEXT device = choice.device ? choice.device->handle : EGL_NO_DEVICE_EXT;

    vendor = choice.vendor;
    qb_functions_find_egl(vendor->imports.getProcAddress);
    if (!start_unused_display(device)) {
        return false;
    }
    driver.device = device ? device : device_of(driver.display);
    return true;
}

/* A forked child stays on its parent's device. */
static bool restart(void)
{
    if (epoch >= MAX_EPOCHS) {
        return false;
    }
    qb_process_retire_lost_threads();
    return (driver.device && start_unused_display(driver.device)) ||
           (start_unused_display(EGL_NO_DEVICE_EXT) && device_of(driver.display) == driver.device);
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
        EGLint depth = 0;

        qb_egl.GetConfigAttrib(driver.display, configs[i], EGL_DEPTH_SIZE, &depth);
        driver.has_depth32 |= depth == 32;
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

static void complain_of_vendors(size_t count)
{
    const char *chosen = qb_settings_get()->driver;
    char reasons[2048] = "";

    for (size_t i = 0; i < count; i++) {
        size_t used = strlen(reasons);

        snprintf(reasons + used, sizeof(reasons) - used, "%s%.1023s", i ? "; " : "", vendors[i].refusal);
    }
    if (count > 0) {
        qb_complain("no OpenGL driver: %s", reasons);
    } else {
        qb_complain("no OpenGL driver: %s names no EGL vendor library%s", chosen ? chosen : "egl_vendor.d",
                    chosen ? "" : " (Mesa's is in the package libegl-mesa0)");
    }
}

static void load(void)
{
    char *libraries[QB_MAX_VENDORS];

    if (epoch > 0) {
        loaded = restart();
        if (!loaded) {
            qb_complain("no OpenGL driver: %s cannot start again after this many forks", driver.library);
        }
        return;
    }
    size_t count = qb_vendor_files_read(libraries);
    for (size_t i = 0; i < count; i++) {
        vendors[i].library = libraries[i];
    }
    loaded = qb_choice_make(vendors, count, display_node, try_choice);
    if (!loaded) {
        complain_of_vendors(count);
        return;
    }
    driver.library = vendor->library;
    driver.drm = qb_vendor_describe_device(vendor, driver.device).drm;
    qb_functions_find_gl(vendor->imports.getProcAddress);
    read_configs();
}

void qb_driver_prefer_device(dev_t node)
{
    dev_t none = 0;

    atomic_compare_exchange_strong(&display_node, &none, node);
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
    if (epoch < MAX_EPOCHS) {
        earlier_displays[epoch] = driver.display;
    }
    epoch++;
    load_once = PTHREAD_ONCE_INIT;
}

bool qb_driver_is_exiting(void)
{
    return qb_process_is_exiting();
}

EGLDisplay qb_driver_platform_display(EGLenum platform, void *native, const EGLAttrib *attributes)
{
    return qb_driver_get() ? vendor->imports.getPlatformDisplay(platform, native, attributes) : EGL_NO_DISPLAY;
}

qb_function qb_driver_function(const char *name)
{
    return qb_driver_get() ? qb_vendor_function(vendor, name) : NULL;
}
