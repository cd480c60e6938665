#include "core/driver/driver.h"

#include "core/driver/choice.h"
#include "core/settings/log.h"
#include "core/settings/settings.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

/* ---- Forks and exit ---- */

static atomic_bool exiting;
static _Thread_local int threads_at_fork;
static int lost_threads; /* that stayed with the parent, or with its parents */

static void *end_at_once(void *nothing)
{
    return nothing;
}

/*
 * QB_QUIRK_JOINS_PARENT_THREADS. glibc gives their handles to the child's next threads, so Mesa would wait for a new
 * rendering thread for ever. So those handles go to threads that end at once, and that only Mesa joins.
 *
 * In glibc 2.43 the join of a lost thread never returns, whatever is done here. Mesa alone hangs there too.
 */
static void retire_lost_threads(void)
{
    pthread_t thread;

    for (int i = 0; i < lost_threads && pthread_create(&thread, NULL, end_at_once, NULL) == 0; i++) {
    }
}

static void count_threads(void)
{
    struct stat tasks;

    threads_at_fork = stat("/proc/self/task", &tasks) == 0 ? (int)tasks.st_nlink - 2 : 1;
}

static void note_exit(void)
{
    exiting = true;
}

void qb_driver_install_handlers(void (*in_child)(void))
{
    atexit(note_exit);
    pthread_atfork(count_threads, NULL, in_child);
}

bool qb_driver_is_exiting(void)
{
    return exiting;
}

/* ---- Loading ---- */

enum { MAX_EPOCHS = 4 };

static struct qb_driver driver;
static struct qb_vendor vendors[QB_MAX_VENDORS];
static struct qb_vendor *vendor; /* the one in use */
static _Atomic dev_t display_node;
static bool loaded, configs_claim_es1;
static pthread_once_t load_once = PTHREAD_ONCE_INIT;
static unsigned epoch;
static EGLDisplay earlier_displays[MAX_EPOCHS];

#define FIND_EGL(name) qb_egl.name = (__typeof__(qb_egl.name))qb_vendor_function(vendor, "egl" #name);
#define FIND_GL(name) qb_gl.name = (__typeof__(qb_gl.name))qb_vendor_function(vendor, "gl" #name);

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
    QB_EGL_FUNCTIONS(FIND_EGL)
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
    retire_lost_threads();
    return (driver.device && start_unused_display(driver.device)) ||
           (start_unused_display(EGL_NO_DEVICE_EXT) && device_of(driver.display) == driver.device);
}

/* Taken from the driver's configs, since asking GL would need a context. */
static void read_configs(void)
{
    EGLint count = 0;
    uint64_t seen = 0;

    qb_egl.GetConfigs(driver.display, NULL, 0, &count);
    EGLConfig *configs = calloc((size_t)count + 1, sizeof(*configs));
    if (!configs || !qb_egl.GetConfigs(driver.display, configs, count, &count)) {
        count = 0;
    }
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
    free(configs);
    for (int i = 0; i < QB_MAX_SAMPLE_COUNTS && seen; i++, seen &= seen - 1) {
        driver.sample_counts[i] = __builtin_ctzll(seen);
    }
}

static void report_refusals(size_t count)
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
        report_refusals(count);
        return;
    }
    driver.library = vendor->library;
    driver.drm = qb_vendor_describe_device(vendor, driver.device).drm;
    QB_GL_FUNCTIONS(FIND_GL)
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
    lost_threads += threads_at_fork - 1;
    load_once = PTHREAD_ONCE_INIT;
}

EGLDisplay qb_driver_platform_display(EGLenum platform, void *native, const EGLAttrib *attributes)
{
    return qb_driver_get() ? vendor->imports.getPlatformDisplay(platform, native, attributes) : EGL_NO_DISPLAY;
}

qb_function qb_driver_function(const char *name)
{
    return qb_driver_get() ? qb_vendor_function(vendor, name) : NULL;
}

/* A context of a display from qb_driver_platform_display, which the layer's work has displaced in this thread. */
static _Thread_local struct foreign_binding {
    EGLDisplay display;
    EGLSurface draw, read;
    EGLContext context;
} displaced;

bool qb_driver_bind(EGLContext handle)
{
    EGLDisplay ours = qb_driver_get()->display, current = qb_egl.GetCurrentDisplay();

    if (current && current != ours) {
        displaced = (struct foreign_binding){current, qb_egl.GetCurrentSurface(EGL_DRAW),
                                             qb_egl.GetCurrentSurface(EGL_READ), qb_egl.GetCurrentContext()};
    }
    if (handle && handle == displaced.context) {
        displaced.context = EGL_NO_CONTEXT;
        return qb_egl.MakeCurrent(displaced.display, displaced.draw, displaced.read, handle);
    }
    return qb_egl.MakeCurrent(ours, EGL_NO_SURFACE, EGL_NO_SURFACE, handle);
}

bool qb_driver_has_extension(const char *name)
{
    const char *version = (const char *)qb_gl.GetString(GL_VERSION);

    /* Only desktop GL 3 and later may lack the single string. */
    if (!version || version[0] < '3' || version[0] > '9') {
        return qb_has_word((const char *)qb_gl.GetString(GL_EXTENSIONS), name);
    }
    for (GLint i = qb_gl_integer(GL_NUM_EXTENSIONS); i-- > 0;) {
        if (strcmp((const char *)qb_gl.GetStringi(GL_EXTENSIONS, (GLuint)i), name) == 0) {
            return true;
        }
    }
    return false;
}
