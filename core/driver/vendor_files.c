#include "core/driver/vendor_files.h"

#include "core/base/library.h"
#include "core/settings/log.h"
#include "core/settings/settings.h"

#include <cjson/cJSON.h>
#include <dirent.h>
#include <dlfcn.h>
#include <errno.h>
#include <libgen.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define DEFAULT_FOLDERS "/etc/glvnd/egl_vendor.d:/usr/share/glvnd/egl_vendor.d:/usr/local/share/glvnd/egl_vendor.d"

struct listing {
    char **libraries;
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
    bool skipped = listing->count == QB_MAX_VENDORS || strstr(library, "libEGL_quadbuf");

    for (size_t i = 0; i < listing->count; i++) {
        skipped |= strcmp(listing->libraries[i], library) == 0;
    }
    if (!skipped && (listing->libraries[listing->count] = strdup(library))) {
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
        qb_complain("cannot read an EGL vendor file: %s", dlerror());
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

size_t qb_vendor_files_read(char *libraries[QB_MAX_VENDORS])
{
    const char *files = qb_settings_get()->driver;
    const char *folders = secure_getenv("__EGL_VENDOR_LIBRARY_DIRS");
    struct listing listing = {.libraries = libraries};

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
