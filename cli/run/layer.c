#include "cli/run/layer.h"

#include "cli/support.h"
#include "core/settings/frame_clock.h"
#include "core/settings/log.h"

#include <dirent.h>
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#define GLX_VENDOR_VARIABLE "__GLX_VENDOR_LIBRARY_NAME"
#define GLX_SCREEN_VARIABLE "__GLX_FORCE_VENDOR_LIBRARY_0" /* holds against prime-run: see glx/vendor.c */
#define EGL_VENDOR_VARIABLE "__EGL_VENDOR_LIBRARY_FILENAMES"
#define PASSTHROUGH_FILE "egl_passthrough.json"
#define PRELOAD_NAME "libquadbuf-preload.so"

static const struct {
    const char *file, *entry;
} vendors[] = {{"libGLX_quadbuf.so.0", "__glx_Main"}, {"libEGL_quadbuf.so.0", "__egl_Main"}};

char *layer_path(const char *relative)
{
    char *prefix = realpath("/proc/self/exe", NULL);

    if (!prefix) {
        return NULL;
    }
    for (int level = 0; level < 2 && strchr(prefix, '/'); level++) {
        *strrchr(prefix, '/') = '\0';
    }
    char *path = formatted("%s/%s", prefix, relative);
    free(prefix);
    return path;
}

static bool find_files(struct layer *layer)
{
    layer->libraries = layer_path("lib/quadbuf");
    layer->vendor_file = layer_path("share/quadbuf/egl_vendor.json");
    layer->info_program = layer_path("lib/quadbuf/quadbuf-info");
    if (!layer->libraries || !layer->vendor_file || !layer->info_program) {
        qb_error("cannot find the layer: /proc/self/exe: %s", strerror(errno));
        return false;
    }
    if (strpbrk(layer->libraries, ":;")) {
        qb_error("cannot load the layer: a library path cannot hold the colon or semicolon in %s", layer->libraries);
        return false;
    }
    return true;
}

/* libglvnd would fall back to another vendor without a word. */
static bool vendors_load(const struct layer *layer)
{
    for (size_t i = 0; i < QB_COUNT(vendors); i++) {
        char *path = formatted("%s/%s", layer->libraries, vendors[i].file);
        void *library = dlopen(path, RTLD_LAZY | RTLD_LOCAL);

        free(path);
        if (!library || !dlsym(library, vendors[i].entry)) {
            qb_error("cannot load the layer: %s", dlerror());
            return false;
        }
    }
    if (access(layer->vendor_file, R_OK) != 0) {
        qb_error("cannot load the layer: %s: %s", layer->vendor_file, strerror(errno));
        return false;
    }
    return true;
}

static bool names_file(struct qb_text entry)
{
    static const char *const json[] = {".json", NULL};

    return memchr(entry.start, '/', entry.length) || qb_path_ending(entry, json) == 0;
}

static bool driver_may_exist(const char *list)
{
    struct qb_text entry;

    for (struct qb_text rest = qb_text_of(list); qb_text_next(&rest, ':', &entry);) {
        char *path = allocated(strndup(entry.start, entry.length));
        bool possible = entry.length > 0 && (!names_file(entry) || access(path, R_OK) == 0);

        free(path);
        if (possible) {
            return true;
        }
    }
    qb_error("cannot load the driver: there is no readable file %s", list);
    return false;
}

static bool has_platform_folders(const struct layer *layer)
{
    const char *platform = (const char *)getauxval(AT_PLATFORM);
    char *path = formatted("%s/%s/" PRELOAD_NAME, layer->libraries, platform ? platform : "none");
    bool exists = access(path, R_OK) == 0;

    free(path);
    return exists;
}

/*
 * The loader splits LD_PRELOAD at spaces, and would go on without a library that it cannot find. By $PLATFORM a 32-bit
 * child finds an empty library in place of a complaint, and musl's loader, which knows no such name, finds none.
 */
static bool find_preload(struct layer *layer)
{
    layer->preload = formatted("%s/" PRELOAD_NAME, layer->libraries);
    if (access(layer->preload, R_OK) != 0) {
        qb_error("cannot load the layer: %s: %s", layer->preload, strerror(errno));
        return false;
    }
    if (strchr(layer->preload, ' ')) {
        free(layer->preload);
        layer->preload = formatted(PRELOAD_NAME); /* found through LD_LIBRARY_PATH */
    } else if (has_platform_folders(layer)) {
        free(layer->preload);
        layer->preload = formatted("%s/$PLATFORM/" PRELOAD_NAME, layer->libraries);
    }
    return true;
}

bool layer_init(struct layer *layer, const struct request *request)
{
    *layer = (struct layer){0};
    return find_files(layer) && vendors_load(layer) && (!request->settings.deterministic || find_preload(layer)) &&
           (!request->settings.driver || driver_may_exist(request->settings.driver));
}

void layer_finish(struct layer *layer)
{
    free(layer->libraries);
    free(layer->vendor_file);
    free(layer->info_program);
    free(layer->preload);
}

static char *absolute_copy(struct qb_text path)
{
    char *copy = allocated(strndup(path.start, path.length));
    char *absolute = qb_path_absolute(copy);

    if (!absolute) {
        return copy;
    }
    free(copy);
    return absolute;
}

/* Adds to a list of paths, which may be NULL, and which it frees. */
static char *extended(char *list, const char *entry)
{
    char *longer = formatted("%s%s%s", list ? list : "", list ? ":" : "", entry);

    free(list);
    return longer;
}

/* A list of drivers with absolute paths, less any copy of the layer. NULL if nothing is left. */
static char *driver_list(const char *list)
{
    static const char *const own[] = {"/quadbuf/egl-vendor.json", "/quadbuf/egl-passthrough.json", NULL};
    struct qb_text entry;
    char *result = NULL;

    for (struct qb_text rest = qb_text_of(list); qb_text_next(&rest, ':', &entry);) {
        if (entry.length > 0 && qb_path_ending(entry, own) < 0) {
            char *name = names_file(entry) ? absolute_copy(entry) : allocated(strndup(entry.start, entry.length));

            result = extended(result, name);
            free(name);
        }
    }
    return result;
}

static void set_and_free(variable_setter *set, const char *name, char *value)
{
    if (value) {
        set(name, value);
    }
    free(value);
}

static char *library_path(const struct layer *layer)
{
    const char *path = getenv("LD_LIBRARY_PATH");
    size_t length = strlen(layer->libraries);

    if (!path || !path[0]) {
        return formatted("%s", layer->libraries);
    }
    if (strncmp(path, layer->libraries, length) == 0 && (path[length] == ':' || path[length] == '\0')) {
        return formatted("%s", path);
    }
    return formatted("%s:%s", layer->libraries, path);
}

static int is_vendor_file(const struct dirent *entry)
{
    const char *extension = strrchr(entry->d_name, '.');

    return extension && strcmp(extension, ".json") == 0;
}

/* The files that libEGL would read without a list, in its order. NULL if there are none. */
static char *system_vendor_files(void)
{
    const char *folders = getenv("__EGL_VENDOR_LIBRARY_DIRS");
    struct qb_text rest = qb_text_of(folders ? folders : "/etc/glvnd/egl_vendor.d:/usr/share/glvnd/egl_vendor.d");
    char *list = NULL;

    for (struct qb_text entry; qb_text_next(&rest, ':', &entry);) {
        char *folder = absolute_copy(entry);
        struct dirent **files = NULL;
        int count = entry.length > 0 ? scandir(folder, &files, is_vendor_file, alphasort) : 0;

        for (int i = 0; i < count; i++) {
            char *path = formatted("%s/%s", folder, files[i]->d_name);

            list = extended(list, path);
            free(path);
            free(files[i]);
        }
        free(files);
        free(folder);
    }
    return list;
}

/*
 * The second vendor hands GBM to the driver. The rest are for a process that cannot load ours, and are kept out of any
 * other by egl/fallback.c.
 */
static char *vendor_files(const struct layer *layer, const char *earlier)
{
    int folder_length = (int)(strrchr(layer->vendor_file, '/') - layer->vendor_file);
    char *list = formatted("%s:%.*s/" PASSTHROUGH_FILE, layer->vendor_file, folder_length, layer->vendor_file);
    char *fallback = earlier ? driver_list(earlier) : system_vendor_files();

    list = fallback ? extended(list, fallback) : list;
    free(fallback);
    return list;
}

void layer_select(const struct layer *layer, variable_setter *set)
{
    const char *earlier = getenv(EGL_VENDOR_VARIABLE);
    const char *driver = getenv("QUADBUF_DRIVER");
    const char *glx_vendor = getenv(GLX_VENDOR_VARIABLE);

    if (earlier && (!driver || qb_text_of(driver).length == 0)) {
        /* What follows our own files is an outer run's fallback, and no choice of the user's. */
        const char *own = strstr(earlier, "/quadbuf/" PASSTHROUGH_FILE);
        char *chosen = allocated(strndup(earlier, own ? (size_t)(own - earlier) + strcspn(own, ":") : strlen(earlier)));

        set_and_free(set, "QUADBUF_DRIVER", driver_list(chosen));
        free(chosen);
    }
    if (glx_vendor && glx_vendor[0] && strcmp(glx_vendor, "quadbuf") != 0) {
        set("QUADBUF_GLX_VENDOR", glx_vendor);
    }
    set(GLX_VENDOR_VARIABLE, "quadbuf");
    set(GLX_SCREEN_VARIABLE, "quadbuf");
    set_and_free(set, EGL_VENDOR_VARIABLE, vendor_files(layer, earlier));
    set_and_free(set, "LD_LIBRARY_PATH", library_path(layer));
}

void layer_pass_options(const struct request *request, const struct qb_option *table, variable_setter *set)
{
    for (const struct qb_option *option = table; option->name; option++) {
        const struct given_option *given = request_given(request, option->name);

        if (given && option->kind == QB_OPTION_PATH) {
            set_and_free(set, option->variable, absolute_copy(qb_text_of(given->text)));
        } else if (given && option->kind == QB_OPTION_PATHS) {
            set_and_free(set, option->variable, driver_list(given->text));
        } else if (given) {
            set_and_free(set, option->variable, formatted("%s", given->text));
        }
    }
}

/* LD_PRELOAD without any copy of our library. NULL if nothing is left. */
static char *other_preloads(void)
{
    const char *list = getenv("LD_PRELOAD");
    char *copy = formatted("%s", list ? list : "");
    char *result = NULL;

    for (char *rest = copy, *entry; (entry = strsep(&rest, " :"));) {
        if (entry[0] && strcmp(basename(entry), PRELOAD_NAME) != 0) {
            result = extended(result, entry);
        }
    }
    free(copy);
    return result;
}

/* Ours comes last, since a sanitizer's runtime insists on being first. */
void layer_preload(const struct layer *layer, const struct request *request, variable_setter *set)
{
    layer_pass_options(request, qb_repeat_options, set);
    if (!layer->preload) {
        return;
    }
    set("QUADBUF_DETERMINISTIC", "1");
    /* Qt seeds its hash tables from the processor, and their order decides where glyphs lie in its atlas. */
    if (!getenv("QT_HASH_SEED")) {
        set("QT_HASH_SEED", "0");
    }
    set_and_free(set, "LD_PRELOAD", extended(other_preloads(), layer->preload));
}

static bool names_layer(const char *variable)
{
    const char *vendor = getenv(variable);

    return vendor && strcmp(vendor, "quadbuf") == 0;
}

/* The descriptor stays open for as long as the command runs. Without it each process has a time of its own. */
void layer_share_clock(const struct layer *layer, variable_setter *set)
{
    int fd = layer->preload ? memfd_create("quadbuf-script-clock", MFD_CLOEXEC | MFD_ALLOW_SEALING) : -1;

    if (fd >= 0 && ftruncate(fd, QB_SCRIPT_CLOCK_SIZE) == 0 && fcntl(fd, F_ADD_SEALS, QB_SCRIPT_CLOCK_SEALS) == 0) {
        set_and_free(set, QB_SCRIPT_CLOCK_VARIABLE, formatted("/proc/%d/fd/%d", getpid(), fd));
    }
}

void layer_deselect(void)
{
    char *others = other_preloads();

    if (others) {
        setenv("LD_PRELOAD", others, true);
    } else {
        unsetenv("LD_PRELOAD");
    }
    free(others);
    if (names_layer(GLX_VENDOR_VARIABLE) || names_layer(GLX_SCREEN_VARIABLE)) {
        unsetenv(GLX_SCREEN_VARIABLE);
        unsetenv(EGL_VENDOR_VARIABLE);
    }
    if (names_layer(GLX_VENDOR_VARIABLE)) {
        unsetenv(GLX_VENDOR_VARIABLE);
    }
}

bool layer_driver_works(const struct layer *layer)
{
    int status = 0;
    pid_t child = fork_bound(SIGKILL);

    if (child == 0) {
        redirect(STDERR_FILENO, "/dev/null", O_WRONLY);
        execl(layer->info_program, layer->info_program, "--check", NULL);
        _exit(STATUS_NOT_FOUND);
    }
    return child < 0 || waitpid(child, &status, 0) != child ||
           (WIFEXITED(status) && WEXITSTATUS(status) != STATUS_NO_LAYER);
}
