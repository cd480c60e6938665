/*
 * An EGL vendor library that lists devices and starts displays, but cannot render. A copy called libEGL_NAME.so.0 takes
 * its devices from $STAND_IN_NAME, as words: the path of a render node, or "software". A device whose word starts with
 * "!" does not start. Like Mesa's, the surfaceless display is on the first device, unless software is asked for.
 */
#include "core/base/khronos.h"
#include "core/base/util.h"

#include <dlfcn.h>
#include <glvnd/libeglabi.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The handle of a device, and of its display, is its word. */
static char *devices[8];
static int device_count;

static EGLDisplay get_display(EGLenum platform, void *native, const EGLAttrib *attributes)
{
    (void)attributes;
    for (int i = 0; !native && getenv("LIBGL_ALWAYS_SOFTWARE") && i < device_count; i++) {
        native = strcmp(devices[i], "software") == 0 ? devices[i] : NULL;
    }
    return platform == EGL_PLATFORM_DEVICE_EXT || native ? native : devices[0];
}

static EGLBoolean initialize(EGLDisplay display, EGLint *major, EGLint *minor)
{
    (void)major, (void)minor;
    return *(const char *)display != '!';
}

static const char *query_string(EGLDisplay display, EGLint name)
{
    (void)display, (void)name;
    return "EGL_KHR_no_config_context EGL_KHR_surfaceless_context";
}

static EGLBoolean query_devices(EGLint capacity, EGLDeviceEXT *handles, EGLint *count)
{
    *count = qb_min(capacity, device_count);
    memcpy(handles, devices, (size_t)*count * sizeof(*handles));
    return EGL_TRUE;
}

static const char *query_device_string(EGLDeviceEXT device, EGLint name)
{
    const char *word = device;

    if (name != EGL_EXTENSIONS) {
        return word + (*word == '!');
    }
    return strstr(word, "software") ? "EGL_MESA_device_software" : "EGL_EXT_device_drm_render_node";
}

static EGLBoolean query_display(EGLDisplay display, EGLint name, EGLAttrib *value)
{
    *value = (EGLAttrib)display;
    return name == EGL_DEVICE_EXT;
}

static EGLBoolean get_no_configs(EGLDisplay display, EGLConfig *configs, EGLint capacity, EGLint *count)
{
    (void)display, (void)configs, (void)capacity;
    *count = 0;
    return EGL_TRUE;
}

static void *find_function(const char *name)
{
    static const struct {
        const char *name;
        void *function;
    } functions[] = {
        {"eglInitialize", (void *)initialize},
        {"eglQueryString", (void *)query_string},
        {"eglQueryDevicesEXT", (void *)query_devices},
        {"eglQueryDeviceStringEXT", (void *)query_device_string},
        {"eglQueryDisplayAttribEXT", (void *)query_display},
        {"eglGetConfigs", (void *)get_no_configs},
    };

    for (size_t i = 0; i < QB_COUNT(functions); i++) {
        if (strcmp(name, functions[i].name) == 0) {
            return functions[i].function;
        }
    }
    return (void *)abort;
}

EGLBoolean __egl_Main(uint32_t version, const __EGLapiExports *exports, __EGLvendorInfo *vendor,
                      __EGLapiImports *imports)
{
    static char words[256];
    char variable[64], *rest = NULL;
    Dl_info self;

    (void)version, (void)exports, (void)vendor;
    if (!dladdr(words, &self)) {
        return EGL_FALSE;
    }
    const char *name = strrchr(self.dli_fname, '_') + 1;
    snprintf(variable, sizeof(variable), "STAND_IN_%.*s", (int)strcspn(name, "."), name);
    const char *value = getenv(variable);
    snprintf(words, sizeof(words), "%s", value ? value : "");
    while (device_count < (int)QB_COUNT(devices) &&
           (devices[device_count] = strtok_r(device_count ? NULL : words, " ", &rest))) {
        device_count++;
    }
    imports->getPlatformDisplay = get_display;
    imports->getProcAddress = find_function;
    return EGL_TRUE;
}
