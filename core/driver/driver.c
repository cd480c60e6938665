#include "core/driver/driver.h"

#include "core/settings/log.h"
#include "core/settings/settings.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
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

/* ---- Starting a display ---- */

enum { MAX_EPOCHS = 4 };

static struct qb_driver driver;
static struct qb_vendor vendors[QB_MAX_VENDORS];
static size_t vendor_count;
static struct qb_vendor *chosen;
static _Atomic dev_t display_node;
static bool loaded, configs_claim_es1;
static pthread_once_t load_once = PTHREAD_ONCE_INIT;
static unsigned epoch;
static EGLDisplay earlier_displays[MAX_EPOCHS];

#define FIND_EGL(name) qb_egl.name = (__typeof__(qb_egl.name))qb_vendor_function(chosen, "egl" #name);
#define FIND_GL(name) qb_gl.name = (__typeof__(qb_gl.name))qb_vendor_function(chosen, "gl" #name);

static EGLDeviceEXT device_of(EGLDisplay display)
{
    PFNEGLQUERYDISPLAYATTRIBEXTPROC query =
        (PFNEGLQUERYDISPLAYATTRIBEXTPROC)qb_vendor_function(chosen, "eglQueryDisplayAttribEXT");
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
        EGLDisplay display = chosen->imports.getPlatformDisplay(platform, device, spelling ? empty_list : NULL);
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

/* With a NULL device, the vendor chooses. */
static bool try_device(struct qb_vendor *vendor, const struct qb_vendor_device *wanted)
{
    EGLDeviceEXT device = wanted ? wanted->handle : EGL_NO_DEVICE_EXT;

    chosen = vendor;
    QB_EGL_FUNCTIONS(FIND_EGL)
    if (!start_unused_display(device)) {
        return false;
    }
    driver.device = device ? device : device_of(driver.display);
    return true;
}

/* ---- Which vendor and device render: the display's GPU, unless the user says otherwise ---- */

/* NULL for an empty value too. */
static const char *variable(const char *name)
{
    const char *value = secure_getenv(name);

    return value && *value ? value : NULL;
}

/* As Mesa reads a flag. */
static bool is_on(const char *name)
{
    static const char *const words[] = {"1", "y", "yes", "t", "true"};
    const char *value = variable(name);

    for (size_t i = 0; value && i < QB_COUNT(words); i++) {
        if (strcasecmp(value, words[i]) == 0) {
            return true;
        }
    }
    return false;
}

static bool has_mesa_wish(void)
{
    return is_on("LIBGL_ALWAYS_SOFTWARE") || variable("GALLIUM_DRIVER") || variable("MESA_LOADER_DRIVER_OVERRIDE");
}

/* The launcher moves the user's __GLX_VENDOR_LIBRARY_NAME to QUADBUF_GLX_VENDOR. */
static const char *named_vendor(void)
{
    const char *name = variable("__GLX_VENDOR_LIBRARY_NAME");

    if (!name || strcmp(name, "quadbuf") == 0) {
        name = variable("QUADBUF_GLX_VENDOR");
    }
    if (name) {
        return name;
    }
    return is_on("__NV_PRIME_RENDER_OFFLOAD") ? "nvidia" : has_mesa_wish() ? "mesa" : NULL;
}

static dev_t node_of(const struct qb_device *device)
{
    return device->render ? device->render : device->primary;
}

static int compare_nodes(const void *a, const void *b)
{
    return (node_of(a) > node_of(b)) - (node_of(a) < node_of(b));
}

/* "pci-0000_02_00_0" or "1002:67df", in any case. A "!" may follow. */
static bool has_tag(const struct qb_device *gpu, const char *prime)
{
    size_t length = strcspn(prime, "!");
    char *end = NULL;
    unsigned long vendor_id = strtoul(prime, &end, 16);

    if (*end == ':') {
        return gpu->vendor_id && gpu->vendor_id == vendor_id && gpu->device_id == strtoul(end + 1, NULL, 16);
    }
    return length > 0 && length == strlen(gpu->bus_tag) && strncasecmp(prime, gpu->bus_tag, length) == 0;
}

const struct qb_device *qb_choice_by_prime(const char *prime, const struct qb_device *gpus, size_t count,
                                           dev_t shown_on)
{
    char *end = NULL;
    long number = strtol(prime, &end, 10);
    bool is_number = end != prime && (*end == '\0' || *end == '!');

    /* A number counts the GPUs other than the display's, which is taken to be the first when there is no display. */
    for (size_t i = 0; i < count; i++) {
        bool shows = shown_on ? qb_device_has_node(&gpus[i], shown_on) : i == 0;

        if (is_number ? number > 0 && !shows && --number == 0 : has_tag(&gpus[i], prime)) {
            return &gpus[i];
        }
    }
    return NULL;
}

/* Of the GPUs that the vendors list, with or without NVIDIA's library. 0 if DRI_PRIME names none. */
static dev_t find_prime_node(const char *prime, bool asks_nvidia)
{
    struct qb_device gpus[QB_MAX_VENDORS * QB_MAX_DEVICES];
    size_t count = 0;

    for (struct qb_vendor *vendor = vendors; vendor < vendors + vendor_count; vendor++) {
        for (int i = 0; (asks_nvidia || !qb_vendor_is_named(vendor, "nvidia")) && i < qb_vendor_list_devices(vendor);
             i++) {
            const struct qb_device *gpu = &vendor->devices[i].drm;
            bool skipped = !node_of(gpu);

            for (size_t seen = 0; seen < count; seen++) {
                skipped |=
                    qb_device_has_node(&gpus[seen], gpu->render) || qb_device_has_node(&gpus[seen], gpu->primary);
            }
            if (!skipped) {
                gpus[count++] = *gpu;
            }
        }
    }
    qsort(gpus, count, sizeof(*gpus), compare_nodes);
    const struct qb_device *gpu = qb_choice_by_prime(prime, gpus, count, display_node);

    return gpu ? node_of(gpu) : 0;
}

/* The node of the GPU that DRI_PRIME names, or else the display's. Mesa mostly lists every GPU, and wakes none. */
static dev_t wanted_node(void)
{
    const char *prime = variable("DRI_PRIME");

    if (!prime || strcmp(prime, "0") == 0) {
        return display_node;
    }
    dev_t node = find_prime_node(prime, false);

    node = node ? node : find_prime_node(prime, true);
    if (!node) {
        qb_log("DRI_PRIME=%s names no GPU", prime);
    }
    return node ? node : display_node;
}

static bool try_node(struct qb_vendor *vendor, dev_t node)
{
    for (int i = 0; node && i < qb_vendor_list_devices(vendor); i++) {
        if (qb_device_has_node(&vendor->devices[i].drm, node)) {
            return try_device(vendor, &vendor->devices[i]);
        }
    }
    return false;
}

/* Mesa itself ignores these values of GALLIUM_DRIVER where there is a render node. */
static bool try_software(struct qb_vendor *vendor)
{
    const char *name = variable("GALLIUM_DRIVER");

    if (is_on("LIBGL_ALWAYS_SOFTWARE") || !name || !qb_has_word("llvmpipe softpipe virpipe", name)) {
        return false;
    }
    for (int i = 0; i < qb_vendor_list_devices(vendor); i++) {
        if (vendor->devices[i].software) {
            return try_device(vendor, &vendor->devices[i]);
        }
    }
    return false;
}

static bool try_index(struct qb_vendor *vendor, int index)
{
    if (index < qb_vendor_list_devices(vendor) && try_device(vendor, &vendor->devices[index])) {
        return true;
    }
    qb_vendor_refuse_displays(vendor, "has no working device with that QUADBUF_DEVICE index");
    return false;
}

/* The wanted device; or the vendor's own choice; or else the first device that works. */
static bool try_vendor(struct qb_vendor *vendor, dev_t node)
{
    if (vendor->refusal[0] || !qb_vendor_load(vendor)) {
        return false;
    }
    if (qb_settings_get()->device >= 0) {
        return try_index(vendor, qb_settings_get()->device);
    }
    if (try_software(vendor) || try_node(vendor, node) || try_device(vendor, NULL)) {
        return true;
    }
    for (int i = 0; i < qb_vendor_list_devices(vendor); i++) {
        if (try_device(vendor, &vendor->devices[i])) {
            return true;
        }
    }
    qb_vendor_refuse_displays(vendor, "has no device that renders without a surface");
    return false;
}

/* Loading NVIDIA's library wakes a laptop's sleeping GPU, which takes seconds. For another maker's node it can wait. */
static bool is_last_resort(const struct qb_vendor *vendor, dev_t node)
{
    enum { PCI_VENDOR_NVIDIA = 0x10de };
    uint32_t maker = qb_vendor_is_named(vendor, "nvidia") ? qb_node_pci_vendor(node) : 0;

    return maker && maker != PCI_VENDOR_NVIDIA;
}

/* Tries vendors and devices, best first, until one starts. Vendors are loaded only as far as that needs them. */
static bool choose_driver(void)
{
    const struct qb_settings *settings = qb_settings_get();
    const char *name = named_vendor();
    bool wants_gpu = settings->device < 0 && !is_on("LIBGL_ALWAYS_SOFTWARE");
    dev_t node = wants_gpu ? wanted_node() : 0;
    /* The order of QUADBUF_DRIVER is the user's own. */
    size_t reordered = settings->driver ? 0 : vendor_count;

    node = qb_node_only_displays(node) ? 0 : node; /* Mesa would start there, and render in software */
    for (size_t i = 0; name && i < reordered; i++) {
        if (qb_vendor_is_named(&vendors[i], name) && try_vendor(&vendors[i], node)) {
            return true;
        }
    }
    for (size_t i = 0; i < reordered; i++) {
        if (!vendors[i].refusal[0] && !is_last_resort(&vendors[i], node) && try_node(&vendors[i], node)) {
            return true;
        }
    }
    for (size_t i = 0; i < reordered; i++) {
        if (!is_last_resort(&vendors[i], node) && try_vendor(&vendors[i], node)) {
            return true;
        }
    }
    for (size_t i = 0; i < vendor_count; i++) {
        if (try_vendor(&vendors[i], node)) {
            return true;
        }
    }
    return false;
}

/* ---- Loading ---- */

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

static void report_refusals(void)
{
    const char *named = qb_settings_get()->driver;
    char reasons[2048] = "";

    for (size_t i = 0; i < vendor_count; i++) {
        size_t used = strlen(reasons);

        snprintf(reasons + used, sizeof(reasons) - used, "%s%.1023s", i ? "; " : "", vendors[i].refusal);
    }
    if (vendor_count > 0) {
        qb_error("no OpenGL driver: %s", reasons);
    } else {
        qb_error("no OpenGL driver: %s names no EGL vendor library%s", named ? named : "egl_vendor.d",
                 named ? "" : " (Mesa's is in the package libegl-mesa0)");
    }
}

/* The user, or prime-run, has named a vendor that is installed but did not start. */
static void report_other_vendor(void)
{
    const char *name = named_vendor();

    for (size_t i = 0; name && i < vendor_count; i++) {
        if (qb_vendor_is_named(&vendors[i], name) && vendors[i].refusal[0]) {
            qb_info("%s renders in place of %s: %s", chosen->library, name, vendors[i].refusal);
        }
    }
}

static void load(void)
{
    if (epoch > 0) {
        loaded = restart();
        if (!loaded) {
            qb_error("no OpenGL driver: %s cannot start again after this many forks", driver.library);
        }
        return;
    }
    vendor_count = qb_vendor_files_read(vendors);
    loaded = choose_driver();
    if (!loaded) {
        report_refusals();
        return;
    }
    report_other_vendor();
    driver.library = chosen->library;
    driver.drm = qb_vendor_describe_device(chosen, driver.device).drm;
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
    return qb_driver_get() ? chosen->imports.getPlatformDisplay(platform, native, attributes) : EGL_NO_DISPLAY;
}

qb_function qb_driver_function(const char *name)
{
    return qb_driver_get() ? qb_vendor_function(chosen, name) : NULL;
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

EGLint qb_attribute(const EGLint *attributes, EGLint name, EGLint value)
{
    for (; attributes && attributes[0] != EGL_NONE; attributes += 2) {
        value = attributes[0] == name ? attributes[1] : value;
    }
    return value;
}
