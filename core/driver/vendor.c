/* libEGL itself cannot be used: libglvnd would not let its contexts be current beside a GLX one. */
#include "core/driver/vendor.h"

#include "core/base/host.h"
#include "core/driver/functions.h"
#include "core/settings/log.h"
#include "core/settings/settings.h"

#include <cjson/cJSON.h>
#include <dirent.h>
#include <dlfcn.h>
#include <errno.h>
#include <glob.h>
#include <libgen.h>
#include <limits.h>
#include <link.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

/* ---- DRM devices ---- */

const char *qb_sysfs = "/sys";

static dev_t node_number(const char *path)
{
    struct stat status;

    return path && stat(path, &status) == 0 && S_ISCHR(status.st_mode) ? status.st_rdev : 0;
}

static const char *value_of(const char *line, const char *key)
{
    return qb_starts_with(line, key) ? line + strlen(key) : NULL;
}

void qb_device_read_uevent(struct qb_device *device, const char *line)
{
    const char *ids = value_of(line, "PCI_ID=");
    const char *slot = value_of(line, "PCI_SLOT_NAME=");
    char *end = NULL;

    if (ids) {
        device->vendor_id = (uint32_t)strtoul(ids, &end, 16);
        device->device_id = *end == ':' ? (uint32_t)strtoul(end + 1, NULL, 16) : 0;
    } else if (slot) {
        snprintf(device->bus_tag, sizeof(device->bus_tag), "pci-%.*s", (int)strcspn(slot, "\n"), slot);
        while ((end = strpbrk(device->bus_tag, ":."))) {
            *end = '_';
        }
    }
}

/* From a uevent file under the node's folder in sysfs. */
static bool read_pci_ids(struct qb_device *device, dev_t node, const char *uevent)
{
    char text[PATH_MAX];

    snprintf(text, sizeof(text), "%s/dev/char/%u:%u/%s", qb_sysfs, major(node), minor(node), uevent);
    FILE *file = fopen(text, "re");
    if (!file) {
        return false;
    }
    while (fgets(text, sizeof(text), file)) {
        qb_device_read_uevent(device, text);
    }
    fclose(file);
    return device->vendor_id != 0;
}

void qb_device_init(struct qb_device *device, const char *render_node, const char *primary_node)
{
    *device = (struct qb_device){render_node, node_number(render_node), node_number(primary_node), .bus_tag = ""};
    dev_t node = device->render ? device->render : device->primary;

    /* A virtio GPU is a child of its PCI device. */
    if (node && !read_pci_ids(device, node, "device/uevent")) {
        read_pci_ids(device, node, "device/../uevent");
    }
}

bool qb_device_has_node(const struct qb_device *device, dev_t node)
{
    return node && (node == device->render || node == device->primary);
}

uint32_t qb_node_pci_vendor(dev_t node)
{
    struct qb_device device = {0};

    read_pci_ids(&device, node, "device/uevent");
    return device.vendor_id;
}

static bool has_sibling(dev_t node, const char *kind)
{
    char pattern[PATH_MAX];
    glob_t found = {0};

    snprintf(pattern, sizeof(pattern), "%s/dev/char/%u:%u/device/drm/%s*", qb_sysfs, major(node), minor(node), kind);
    bool exists = glob(pattern, GLOB_NOSORT, NULL, &found) == 0;

    globfree(&found);
    return exists;
}

bool qb_node_only_displays(dev_t node)
{
    return node && has_sibling(node, "card") && !has_sibling(node, "renderD");
}

bool qb_device_renders_for(const struct qb_device *device, dev_t node)
{
    return qb_device_has_node(device, node) ||
           (device->render && !device->vendor_id && qb_node_only_displays(node) && !qb_node_pci_vendor(node));
}

/* ---- A vendor library ---- */

struct qb_egl_functions qb_egl;
struct qb_gl_functions qb_gl;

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

static void refuse(struct qb_vendor *vendor, const char *reason)
{
    snprintf(vendor->refusal, sizeof(vendor->refusal), "%s %s", vendor->library, reason);
    qb_log("%s", vendor->refusal);
}

static void refuse_as_the_loader_did(struct qb_vendor *vendor)
{
    const char *error = dlerror();
    char reason[sizeof(vendor->refusal) / 4 * 3];

    snprintf(reason, sizeof(reason), "cannot be loaded: %s", error ? error : "the dynamic loader gives no reason");
    refuse(vendor, reason);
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
        refuse(vendor, "is not an EGL 1.5 vendor library");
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
        if (vendor->device_count == QB_MAX_DEVICES) {
            qb_error("only the first %d devices of %s are tried", QB_MAX_DEVICES, vendor->library);
        }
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
        refuse(vendor, reason);
    }
}

/* ---- Finding the libraries, in libglvnd's order ---- */

#define DEFAULT_FOLDERS "/etc/glvnd/egl_vendor.d:/usr/share/glvnd/egl_vendor.d:/usr/local/share/glvnd/egl_vendor.d"

struct listing {
    struct qb_vendor *vendors;
    size_t count;
    void *cjson; /* opened for the first file */
    struct {
        __typeof__(cJSON_Parse) *parse;
        __typeof__(cJSON_GetObjectItem) *item;
        __typeof__(cJSON_GetStringValue) *string;
        __typeof__(cJSON_Delete) *destroy;
    } json;
};

static bool is_json(const char *path)
{
    const char *extension = strrchr(path, '.');

    return extension && strcmp(extension, ".json") == 0;
}

/* Each only once, since a second call of Mesa's __egl_Main damages the first caller. */
static void add_library(struct listing *listing, const char *library)
{
    bool skipped = strstr(library, "libEGL_quadbuf");

    for (size_t i = 0; i < listing->count; i++) {
        skipped |= strcmp(listing->vendors[i].library, library) == 0;
    }
    if (!skipped && listing->count == QB_MAX_VENDORS) {
        qb_error("%s is left out: no more than %d EGL vendor libraries are tried", library, QB_MAX_VENDORS);
    } else if (!skipped && (listing->vendors[listing->count].library = strdup(library))) {
        listing->count++;
    }
}

/*
 * As in libglvnd 1.3.4 and later, a relative path with a slash counts from the folder that the file really is in. If
 * nothing is there it counts from the working directory, as in older versions.
 */
static void add_library_of(struct listing *listing, const char *file, const char *library)
{
    char real[PATH_MAX], path[PATH_MAX];

    if (library[0] != '/' && strchr(library, '/') && realpath(file, real) &&
        snprintf(path, sizeof(path), "%s/%s", dirname(real), library) < (int)sizeof(path) &&
        (access(path, F_OK) == 0 || access(library, F_OK) != 0)) {
        library = path;
    }
    add_library(listing, library);
}

static bool open_cjson(struct listing *listing)
{
    static const char *const names[] = {"cJSON_Parse", "cJSON_GetObjectItem", "cJSON_GetStringValue", "cJSON_Delete"};

    if (!listing->cjson &&
        !(listing->cjson = qb_library_open("libcjson.so.1", names, QB_COUNT(names), &listing->json))) {
        qb_error("cannot read an EGL vendor file: %s", dlerror());
    }
    return listing->cjson != NULL;
}

static void add_file(struct listing *listing, const char *path)
{
    char text[8192];

    if (!is_json(path)) {
        add_library(listing, path);
        return;
    }
    FILE *file = fopen(path, "re");
    if (!file) {
        qb_log("%s: %s", path, strerror(errno));
        return;
    }
    text[fread(text, 1, sizeof(text) - 1, file)] = '\0';
    fclose(file);
    if (!open_cjson(listing)) {
        return;
    }
    cJSON *root = listing->json.parse(text);
    const char *library = listing->json.string(listing->json.item(listing->json.item(root, "ICD"), "library_path"));
    if (library) {
        add_library_of(listing, path, library);
    } else {
        qb_log("%s names no ICD.library_path", path);
    }
    listing->json.destroy(root);
}

static int keep_json(const struct dirent *entry)
{
    return is_json(entry->d_name);
}

static int compare_names(const struct dirent **a, const struct dirent **b)
{
    return strcmp((*a)->d_name, (*b)->d_name);
}

static void add_folder(struct listing *listing, const char *folder)
{
    struct dirent **entries = NULL;
    int count = scandir(folder, &entries, keep_json, compare_names);

    for (int i = 0; i < count; i++) {
        char path[PATH_MAX];

        if (snprintf(path, sizeof(path), "%s/%s", folder, entries[i]->d_name) < (int)sizeof(path)) {
            add_file(listing, path);
        }
        free(entries[i]);
    }
    free(entries);
}

static void add_each(struct listing *listing, const char *list, void (*add)(struct listing *, const char *))
{
    while (*list) {
        char path[PATH_MAX];
        size_t length = strcspn(list, ":");

        if (length > 0 && length < sizeof(path)) {
            snprintf(path, sizeof(path), "%.*s", (int)length, list);
            add(listing, path);
        }
        list += length + (list[length] == ':');
    }
}

size_t qb_vendor_files_read(struct qb_vendor vendors[QB_MAX_VENDORS])
{
    const char *files = qb_settings_get()->driver;
    const char *folders = secure_getenv("__EGL_VENDOR_LIBRARY_DIRS");
    struct listing listing = {.vendors = vendors};

    if (files) {
        add_each(&listing, files, add_file);
    } else {
        add_each(&listing, folders ? folders : DEFAULT_FOLDERS, add_folder);
    }
    if (listing.cjson) {
        dlclose(listing.cjson);
    }
    return listing.count;
}
