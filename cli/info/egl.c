#include "cli/info/path.h"
#include "cli/info/sections.h"
#include "cli/info/table.h"
#include "core/settings/log.h"

#include <EGL/egl.h>
#include <EGL/eglext.h>
#include <X11/Xlib.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <wayland-client.h>

static const struct column columns[] = {
    {"depth", EGL_DEPTH_SIZE, NULL},
    {"stencil", EGL_STENCIL_SIZE, NULL},
    {"samples", EGL_SAMPLES, NULL},
    {0},
};

static void *open_x11(void)
{
    return XOpenDisplay(NULL);
}

static void close_x11(void *native)
{
    XCloseDisplay(native);
}

static void *open_wayland(void)
{
    return getenv("XDG_RUNTIME_DIR") ? wl_display_connect(NULL) : NULL;
}

static void close_wayland(void *native)
{
    wl_display_disconnect(native);
}

static const struct info_platform {
    const char *name;
    EGLenum token;
    /* All NULL for a platform without a server. */
    void *(*open)(void);
    void (*close)(void *native);
    void (*print_path)(EGLDisplay display, void *native);
} platforms[] = {
    {"X11", EGL_PLATFORM_X11_KHR, open_x11, close_x11, print_x11_path},
    {"Wayland", EGL_PLATFORM_WAYLAND_KHR, open_wayland, close_wayland, print_wayland_path},
    {"surfaceless", EGL_PLATFORM_SURFACELESS_MESA, NULL, NULL, NULL},
};

static int get_attribute(void *display, void *config, int attribute)
{
    EGLint value = 0;

    eglGetConfigAttrib(display, config, attribute, &value);
    return value;
}

static bool print_display(EGLDisplay display, const char *name)
{
    const char *vendor = eglQueryString(display, EGL_VENDOR);
    const char *extensions = eglQueryString(display, EGL_EXTENSIONS);
    struct table table = {columns, {EGL_RED_SIZE, EGL_GREEN_SIZE, EGL_BLUE_SIZE, EGL_ALPHA_SIZE}, .row_count = 0};
    EGLint count = 0;

    if (!vendor || !strstr(vendor, "quadbuf")) {
        qb_say("libglvnd gave EGL to %s instead of the layer", vendor ? vendor : "no vendor");
        return false;
    }
    eglGetConfigs(display, NULL, 0, &count);
    EGLConfig *configs = calloc((size_t)count + 1, sizeof(*configs));
    bool listed = configs && eglGetConfigs(display, configs, count, &count);
    for (int i = 0; listed && i < count; i++) {
        table_add(&table, get_attribute, display, configs[i]);
    }
    printf("\nEGL on %s: %s, %d configs%s%s\n", name, vendor, count,
           qb_has_word(extensions, "EGL_EXT_multiview_window") ? ", stereo" : "",
           qb_has_word(extensions, "EGL_QUADBUF_aux_buffers") ? ", aux buffers" : "");
    table_print(&table);
    free(configs);
    return listed && count > 0;
}

static bool print_platform(const struct info_platform *platform)
{
    void *native = platform->open ? platform->open() : NULL;
    EGLDisplay display =
        native || !platform->open ? eglGetPlatformDisplay(platform->token, native, NULL) : EGL_NO_DISPLAY;
    bool answered = platform->open != NULL;

    if (display == EGL_NO_DISPLAY || !eglInitialize(display, NULL, NULL)) {
        printf("\nEGL on %s: no display\n", platform->name);
    } else {
        answered = print_display(display, platform->name);
        if (answered && native) {
            platform->print_path(display, native);
        }
        eglTerminate(display);
    }
    if (native) {
        platform->close(native);
    }
    return answered;
}

bool print_egl_section(void)
{
    bool answered = true;

    for (size_t i = 0; i < QB_COUNT(platforms); i++) {
        answered &= print_platform(&platforms[i]);
    }
    return answered;
}
