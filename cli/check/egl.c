#include "cli/check/egl.h"

#include "cli/check/wayland.h"
#include "cli/check/x11.h"

#include <EGL/egl.h>
#include <EGL/eglext.h>
#include <EGL/eglext_quadbuf.h>
#include <string.h>

static EGLenum platform;
static EGLDisplay display;
static EGLSurface surface;
static EGLContext context;

static bool fail(struct check_outcome *outcome, const char *call)
{
    return check_fail(outcome, "%s gave error %#x", call, (unsigned)eglGetError());
}

static bool initialize(struct check_outcome *outcome, EGLenum name, void *native)
{
    platform = name;
    display = eglGetPlatformDisplay(name, native, NULL);
    if (!eglInitialize(display, NULL, NULL) || !eglBindAPI(EGL_OPENGL_API)) {
        return fail(outcome, "eglInitialize");
    }
    const char *vendor = eglQueryString(display, EGL_VENDOR);

    return strstr(vendor, "quadbuf") || check_fail(outcome, "libglvnd gave EGL to %s instead of the layer", vendor);
}

static bool connect_x11(struct check_outcome *outcome)
{
    Display *x11 = check_x11_connect(outcome);

    return x11 && initialize(outcome, EGL_PLATFORM_X11_KHR, x11);
}

static bool connect_wayland(struct check_outcome *outcome)
{
    struct wl_display *wayland = check_wayland_connect(outcome);

    return wayland && initialize(outcome, EGL_PLATFORM_WAYLAND_KHR, wayland);
}

static bool connect_surfaceless(struct check_outcome *outcome)
{
    return initialize(outcome, EGL_PLATFORM_SURFACELESS_MESA, EGL_DEFAULT_DISPLAY);
}

static EGLSurface create_surface(EGLConfig config, bool multisample)
{
    const EGLint sized[] = {EGL_WIDTH,
                            CHECK_WIDTH,
                            EGL_HEIGHT,
                            CHECK_HEIGHT,
                            EGL_MULTIVIEW_VIEW_COUNT_EXT,
                            multisample ? 1 : 2,
                            EGL_AUX_BUFFERS_QUADBUF,
                            multisample ? 0 : 4,
                            EGL_NONE};
    const EGLint *unsized = sized + 4;
    EGLint visual = 0;

    if (platform == EGL_PLATFORM_SURFACELESS_MESA) {
        return eglCreatePbufferSurface(display, config, sized);
    }
    if (platform == EGL_PLATFORM_WAYLAND_KHR) {
        return eglCreateWindowSurface(display, config, (EGLNativeWindowType)check_wayland_open(), unsized);
    }
    eglGetConfigAttrib(display, config, EGL_NATIVE_VISUAL_ID, &visual);
    return eglCreateWindowSurface(display, config, check_x11_open((VisualID)visual), unsized);
}

static bool open_surface(struct check_outcome *outcome, bool multisample)
{
    const EGLint request[][2] = {
        {EGL_SURFACE_TYPE, platform == EGL_PLATFORM_SURFACELESS_MESA ? EGL_PBUFFER_BIT : EGL_WINDOW_BIT},
        {EGL_RENDERABLE_TYPE, EGL_OPENGL_BIT},
        {EGL_DEPTH_SIZE, 24},
        {EGL_STENCIL_SIZE, 8},
        {EGL_SAMPLES, multisample ? 2 : 0},
        {EGL_NONE},
    };
    EGLConfig config = NULL;
    EGLint count = 0;

    if (!eglChooseConfig(display, (const EGLint *)request, &config, 1, &count) || count == 0) {
        return !multisample && check_fail(outcome, "no config has depth and stencil");
    }
    surface = create_surface(config, multisample);
    if (!surface) {
        return fail(outcome, "making a surface");
    }
    context = eglCreateContext(display, config, EGL_NO_CONTEXT, NULL);
    if (!context) {
        return fail(outcome, "eglCreateContext");
    }
    return eglMakeCurrent(display, surface, surface, context) || fail(outcome, "eglMakeCurrent");
}

static bool swap(struct check_outcome *outcome)
{
    if (!eglSwapBuffers(display, surface)) {
        return fail(outcome, "eglSwapBuffers");
    }
    return platform != EGL_PLATFORM_WAYLAND_KHR || check_wayland_accepted(outcome);
}

static void close_surface(void)
{
    eglMakeCurrent(display, EGL_NO_SURFACE, EGL_NO_SURFACE, EGL_NO_CONTEXT);
    eglDestroyContext(display, context);
    eglDestroySurface(display, surface);
    if (platform == EGL_PLATFORM_WAYLAND_KHR) {
        check_wayland_close();
    } else if (platform == EGL_PLATFORM_X11_KHR) {
        check_x11_close();
    }
}

const struct check_target check_egl_x11 = {
    .name = "EGL on X11",
    .has_window = true,
    .connect = connect_x11,
    .open = open_surface,
    .swap = swap,
    .look = check_x11_look,
    .close = close_surface,
};

const struct check_target check_egl_wayland = {
    .name = "EGL on Wayland",
    .has_window = true,
    .connect = connect_wayland,
    .open = open_surface,
    .swap = swap,
    .close = close_surface,
};

const struct check_target check_egl_surfaceless = {
    .name = "EGL pbuffer",
    .connect = connect_surfaceless,
    .open = open_surface,
    .close = close_surface,
};
