#include "core/driver/vendors.h"

#include "core/settings/log.h"
#include "core/settings/settings.h"

#include <cjson/cJSON.h>
#include <dirent.h>
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define DEFAULT_FOLDERS "/etc/glvnd/egl_vendor.d:/usr/share/glvnd/egl_vendor.d:/usr/local/share/glvnd/egl_vendor.d"

typedef bool (*acceptor)(const char *library);

static bool is_json(const char *path)
{
    const char *extension = strrchr(path, '.');

    return extension && strcmp(extension, ".json") == 0;
}

static bool visit_library(const char *library, acceptor accept)
{
    return !strstr(library, "libEGL_quadbuf") && accept(library);
}

/*
 * As in libglvnd 1.3.4 and later, a relative path with a slash counts from the folder that the file really is in.
 * If nothing is there it counts from the working directory, as in older versions.
 */
static bool visit_library_of(const char *file, const char *library, acceptor accept)
{
    char real[PATH_MAX], path[PATH_MAX];

    if (library[0] == '/' || !strchr(library, '/') || !realpath(file, real)) {
        return visit_library(library, accept);
    }
    *strrchr(real, '/') = '\0';
    return snprintf(path, sizeof(path), "%s/%s", real, library) < (int)sizeof(path) &&
           visit_library(access(path, F_OK) != 0 && access(library, F_OK) == 0 ? library : path, accept);
}

static bool visit_file(const char *path, acceptor accept)
{
    char text[8192];

    if (!is_json(path)) {
        return visit_library(path, accept);
    }
    FILE *file = fopen(path, "re");
    if (!file) {
        qb_log("%s: %s", path, strerror(errno));
        return false;
    }
    text[fread(text, 1, sizeof(text) - 1, file)] = '\0';
    fclose(file);

    cJSON *root = cJSON_Parse(text);
    const char *library = cJSON_GetStringValue(cJSON_GetObjectItem(cJSON_GetObjectItem(root, "ICD"), "library_path"));
    if (!library) {
        qb_log("%s names no ICD.library_path", path);
    }
    bool accepted = library && visit_library_of(path, library, accept);
    cJSON_Delete(root);
    return accepted;
}

static int keep_json(const struct dirent *entry)
{
    return is_json(entry->d_name);
}

static int compare_names(const struct dirent **a, const struct dirent **b)
{
    return strcmp((*a)->d_name, (*b)->d_name);
}

static bool visit_folder(const char *folder, acceptor accept)
{
    struct dirent **entries = NULL;
    int count = scandir(folder, &entries, keep_json, compare_names);
    bool accepted = false;

    for (int i = 0; i < count; i++) {
        char path[PATH_MAX];

        if (!accepted && snprintf(path, sizeof(path), "%s/%s", folder, entries[i]->d_name) < (int)sizeof(path)) {
            accepted = visit_file(path, accept);
        }
        free(entries[i]);
    }
    free(entries);
    return accepted;
}

static bool visit_list(const char *list, bool (*visit)(const char *, acceptor), acceptor accept)
{
    while (*list) {
        char path[PATH_MAX];
        size_t length = strcspn(list, ":");

        if (length > 0 && length < sizeof(path)) {
            snprintf(path, sizeof(path), "%.*s", (int)length, list);
            if (visit(path, accept)) {
                return true;
            }
        }
        list += length + (list[length] == ':');
    }
    return false;
}

bool qb_vendors_visit(acceptor accept)
{
    const char *files = qb_settings_get()->driver;
    const char *folders = secure_getenv("__EGL_VENDOR_LIBRARY_DIRS");

    if (files) {
        return visit_list(files, visit_file, accept);
    }
    return visit_list(folders ? folders : DEFAULT_FOLDERS, visit_folder, accept);
}
