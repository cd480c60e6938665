#include "preload/caller.h"

#include "core/base/util.h"
#include "preload/next.h"

#include <dlfcn.h>
#include <errno.h>
#include <link.h>
#include <string.h>

/* How the file names of the layer and of drivers begin. Mesa's NAME_dri.so are known by their ending. */
static const char *const exempt_libraries[] = {
    "libquadbuf-", "libGLX_",   "libEGL_",    "libgallium", "libLLVM", "libglapi", "libgbm",
    "libdrm",      "libvulkan", "libVkLayer", "libnvidia-", "libcuda", "libmali",  "libd3d12",
};

/* A script in the run may start these. */
static const char *const exempt_programs[] = {"quadbuf", "Xvfb", "Xorg", "Xephyr", "Xwayland", "weston"};

static THREAD_LOCAL bool thread_is_exempt;

/* The path is empty for the executable. NULL for generated code. */
static const char *object_path(const void *address)
{
#ifdef DLFO_STRUCT_HAS_EH_DBASE
    struct dl_find_object found; /* takes no lock, unlike dladdr */

    return _dl_find_object((void *)address, &found) == 0 ? found.dlfo_link_map->l_name : NULL;
#else
    Dl_info info;
    struct link_map *map = NULL;

    return dladdr1(address, &info, (void **)&map, RTLD_DL_LINKMAP) ? map->l_name : NULL;
#endif
}

static bool library_is_exempt(const char *path)
{
    const char *slash = strrchr(path, '/');
    const char *name = slash ? slash + 1 : path;

    for (size_t i = 0; i < QB_COUNT(exempt_libraries); i++) {
        if (strncmp(name, exempt_libraries[i], strlen(exempt_libraries[i])) == 0) {
            return true;
        }
    }
    return strstr(name, "_dri.so") != NULL;
}

static bool process_is_exempt(void)
{
    static _Atomic enum { UNKNOWN, NO, YES } exempt;

    if (exempt == UNKNOWN && program_invocation_short_name[0]) {
        bool listed = false;

        for (size_t i = 0; i < QB_COUNT(exempt_programs); i++) {
            listed = listed || strcmp(program_invocation_short_name, exempt_programs[i]) == 0;
        }
        exempt = listed ? YES : NO;
    }
    return exempt == YES;
}

bool preload_is_program(const void *caller)
{
    if (thread_is_exempt || process_is_exempt()) {
        return false;
    }
    const char *path = object_path(caller);
    return !path || !path[0] || !library_is_exempt(path);
}

bool preload_same_object(const void *first, const void *second)
{
    return object_path(first) == object_path(second);
}

void preload_exempt_thread(void)
{
    thread_is_exempt = true;
}
