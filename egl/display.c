#include "egl/display.h"

#include "egl/attribute_list.h"
#include "egl/call.h"
#include "egl/device.h"
#include "egl/lock.h"
#include "egl/wayland.h"
#include "egl/x11.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const struct egl_platform surfaceless = {.name = EGL_PLATFORM_SURFACELESS_MESA};
static const struct egl_platform device = {.name = EGL_PLATFORM_DEVICE_EXT};

static const struct {
    const struct egl_platform *platform;
    const char *word; /* in EGL_PLATFORM */
} platforms[] = {
    {&egl_platform_x11, "x11"},    {&egl_platform_xcb, "xcb"}, {&egl_platform_wayland, "wayland"},
    {&surfaceless, "surfaceless"}, {&device, "device"},
};

/* Guarded by egl_lock. */
static struct egl_display *displays;

struct egl_display *egl_display_find(EGLDisplay handle)
{
    struct egl_display *display = displays;

    while (display && display != handle) {
        display = display->next;
    }
    return display;
}

struct egl_display *egl_display_first(void)
{
    egl_lock();
    struct egl_display *first = displays;
    egl_unlock();
    return first;
}

/* The display stays initialised in a child, which can make new objects. Those of the parent have no handles there. */
static void on_fork_child(void)
{
    for (struct egl_display *display = displays; display; display = display->next) {
        struct egl_session *session = display->session;

        if (session) {
            session->references++;
            session->inherited = session->objects;
            session->objects = (struct qb_map){0};
            display->inherited = session;
        }
    }
}

__attribute__((constructor)) static void watch_forks(void)
{
    pthread_atfork(NULL, NULL, on_fork_child);
}

static bool is_set(const char *variable)
{
    const char *value = getenv(variable);

    return value && *value;
}

/* libEGL reads EGL_PLATFORM first, but knows only some of the words that Mesa takes. */
static const struct egl_platform *default_platform(void)
{
    const char *word = getenv("EGL_PLATFORM");

    for (size_t i = 0; word && i < QB_COUNT(platforms); i++) {
        if (strcmp(platforms[i].word, word) == 0) {
            return platforms[i].platform;
        }
    }
    if (is_set("DISPLAY")) {
        return &egl_platform_x11;
    }
    return is_set("WAYLAND_DISPLAY") ? &egl_platform_wayland : &surfaceless;
}

static const struct egl_platform *find_platform(EGLenum name)
{
    for (size_t i = 0; i < QB_COUNT(platforms); i++) {
        if (platforms[i].platform->name == name) {
            return platforms[i].platform;
        }
    }
    return NULL;
}

static EGLint apply_attribute(struct egl_display_key *key, EGLAttrib name, EGLAttrib value)
{
    if (name == key->platform->screen_attribute && name != 0 && value >= 0 && value <= INT16_MAX) {
        key->screen = (int)value;
        return EGL_SUCCESS;
    }
    if (name == EGL_TRACK_REFERENCES_KHR && (value == EGL_TRUE || value == EGL_FALSE)) {
        key->tracks_references = value;
        return EGL_SUCCESS;
    }
    if (name == EGL_DEVICE_EXT && key->platform != &device) {
        return !value || (EGLDeviceEXT)value == egl_device() ? EGL_SUCCESS : EGL_BAD_DEVICE_EXT;
    }
    /* EGL_EXT_device_drm offers this descriptor for mode setting, which we never do. */
    return name == EGL_DRM_MASTER_FD_EXT && key->platform == &device ? EGL_SUCCESS : EGL_BAD_ATTRIBUTE;
}

static bool make_key(struct egl_call *call, struct egl_display_key *key, EGLenum platform,
                     struct egl_attribute_list list)
{
    EGLAttrib name, value;

    /* With no DRM device to choose, the default GBM display is one without windows, so that probing tools succeed. */
    if (platform == EGL_PLATFORM_GBM_KHR && !key->native && access("/dev/dri", F_OK) != 0) {
        platform = EGL_PLATFORM_SURFACELESS_MESA;
    }
    key->platform = platform == EGL_NONE ? default_platform() : find_platform(platform);
    if (!key->platform) {
        /* libEGL goes on to the passthrough vendor, which takes GBM. */
        return egl_call_check(call, EGL_BAD_PARAMETER,
                              platform == EGL_PLATFORM_GBM_KHR ? NULL : "quadbuf does not have this platform");
    }
    if (platform == EGL_NONE && key->platform == &device) {
        key->native = egl_device();
    }
    egl_call_require(call, key->platform != &device || key->native == egl_device(), EGL_BAD_PARAMETER,
                     "not a device from eglQueryDevicesEXT");
    egl_call_require(call, key->platform != &surfaceless || !key->native, EGL_BAD_PARAMETER,
                     "the surfaceless platform has only the default display");
    while (egl_call_ok(call) && egl_attribute_list_next(&list, &name, &value)) {
        egl_call_check_attribute(call, apply_attribute(key, name, value), &(struct egl_attribute){name, value});
    }
    return egl_call_ok(call);
}

static bool keys_equal(const struct egl_display_key *a, const struct egl_display_key *b)
{
    return a->platform == b->platform && a->native == b->native && a->screen == b->screen &&
           a->tracks_references == b->tracks_references;
}

static struct egl_display *find_or_add(const struct egl_display_key *key)
{
    egl_lock();
    struct egl_display *display = displays;
    while (display && !keys_equal(&display->key, key)) {
        display = display->next;
    }
    if (!display) {
        display = malloc(sizeof(*display));
        if (display) {
            *display = (struct egl_display){.next = displays, .key = *key};
            displays = display;
        }
    }
    egl_unlock();
    return display;
}

EGLDisplay egl_display_get(EGLenum platform, void *native, const EGLAttrib *attributes)
{
    struct egl_call call = egl_call_begin_bare("eglGetPlatformDisplay");
    struct egl_display_key key = {.native = native, .screen = -1};
    struct egl_display *display = NULL;

    if (make_key(&call, &key, platform, (struct egl_attribute_list){.wide = attributes})) {
        display = find_or_add(&key);
        egl_call_require(&call, display, EGL_BAD_ALLOC, "out of memory");
    }
    egl_call_end(&call);
    return display;
}
