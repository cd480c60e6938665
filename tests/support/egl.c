#include "tests/support/egl.h"

#include <EGL/eglext_quadbuf.h>
#include <X11/Xlib-xcb.h>
#include <X11/Xutil.h>
#include <check.h>
#include <stdlib.h>
#include <string.h>

const char *egl_target_name(enum egl_target target)
{
    static const char *const names[] = {"Wayland", "X11", "XCB", "a pbuffer", "a device's pbuffer"};

    return names[target];
}

static bool is_pbuffer(const struct egl_request *request)
{
    return request->target == TARGET_PBUFFER || request->target == TARGET_DEVICE_PBUFFER;
}

static void open_x11_window(struct egl_fixture *fixture)
{
    Display *x11 = XOpenDisplay(NULL);

    ck_assert_msg(x11, "no X server at $DISPLAY");
    fixture->x11 = x11;
    fixture->window = XCreateSimpleWindow(x11, DefaultRootWindow(x11), 0, 0, (unsigned)fixture->request.width,
                                          (unsigned)fixture->request.height, 0, 0, 0);
    XMapRaised(x11, fixture->window);
    XSync(x11, False);
}

static EGLDeviceEXT first_device(void)
{
    PFNEGLQUERYDEVICESEXTPROC query_devices = (PFNEGLQUERYDEVICESEXTPROC)eglGetProcAddress("eglQueryDevicesEXT");
    EGLDeviceEXT device = EGL_NO_DEVICE_EXT;
    EGLint count = 0;

    ck_assert(query_devices(1, &device, &count) && count == 1);
    return device;
}

static EGLDisplay open_platform(struct egl_fixture *fixture)
{
    const struct egl_request *request = &fixture->request;

    switch (request->target) {
    case TARGET_WAYLAND:
        ck_assert_msg(wayland_window_open(&fixture->wayland, "test", request->width, request->height, true),
                      "no compositor at $WAYLAND_DISPLAY");
        return eglGetPlatformDisplay(EGL_PLATFORM_WAYLAND_KHR, fixture->wayland.display, NULL);
    case TARGET_X11:
        open_x11_window(fixture);
        return eglGetPlatformDisplay(EGL_PLATFORM_X11_KHR, fixture->x11, NULL);
    case TARGET_XCB:
        open_x11_window(fixture);
        return eglGetPlatformDisplay(EGL_PLATFORM_XCB_EXT, XGetXCBConnection(fixture->x11), NULL);
    case TARGET_DEVICE_PBUFFER:
        return eglGetPlatformDisplay(EGL_PLATFORM_DEVICE_EXT, first_device(), NULL);
    default:
        return eglGetPlatformDisplay(EGL_PLATFORM_SURFACELESS_MESA, EGL_DEFAULT_DISPLAY, NULL);
    }
}

/* The smallest config that has what is asked for comes first, so that one is exact. */
static EGLConfig choose_config(const struct egl_fixture *fixture)
{
    const struct qb_config *wanted = &fixture->request.config;
    struct qb_color_bits bits = qb_config_color_bits(wanted);
    EGLint type =
        wanted->color == QB_COLOR_RGBA16F ? EGL_COLOR_COMPONENT_TYPE_FLOAT_EXT : EGL_COLOR_COMPONENT_TYPE_FIXED_EXT;
    const EGLint attributes[][2] = {
        {EGL_SURFACE_TYPE, is_pbuffer(&fixture->request) ? EGL_PBUFFER_BIT : EGL_WINDOW_BIT},
        {EGL_RENDERABLE_TYPE, EGL_OPENGL_BIT},
        {EGL_COLOR_COMPONENT_TYPE_EXT, type},
        {EGL_RED_SIZE, bits.red},
        {EGL_ALPHA_SIZE, bits.alpha},
        {EGL_DEPTH_SIZE, wanted->depth_bits},
        {EGL_STENCIL_SIZE, wanted->stencil_bits},
        {EGL_SAMPLES, wanted->samples},
        {EGL_NONE},
    };
    EGLConfig config = NULL;
    EGLint count = 0;

    ck_assert(eglChooseConfig(fixture->display, (const EGLint *)attributes, &config, 1, &count));
    ck_assert_msg(count == 1, "no such EGL config");
    return config;
}

void egl_open_display(struct egl_fixture *fixture, const struct egl_request *request)
{
    *fixture = (struct egl_fixture){.request = *request};
    fixture->display = open_platform(fixture);
    ck_assert_msg(eglInitialize(fixture->display, NULL, NULL), "eglInitialize: error %#x", eglGetError());
    ck_assert_msg(strstr(eglQueryString(fixture->display, EGL_VENDOR), "quadbuf"), "quadbuf is not the EGL vendor");
    fixture->config = choose_config(fixture);
}

static EGLSurface create_surface(struct egl_fixture *fixture)
{
    const struct egl_request *request = &fixture->request;
    const struct qb_config *config = &request->config;
    EGLint colorspace = config->encoding == QB_ENCODING_SRGB ? EGL_GL_COLORSPACE_SRGB : EGL_GL_COLORSPACE_LINEAR;
    EGLint attributes[][2] = {
        {EGL_MULTIVIEW_VIEW_COUNT_EXT, config->stereo ? 2 : 1},
        {EGL_AUX_BUFFERS_QUADBUF, config->aux_count},
        {EGL_GL_COLORSPACE, colorspace},
        {EGL_WIDTH, request->width},
        {EGL_HEIGHT, request->height},
        {EGL_NONE},
    };

    if (is_pbuffer(request)) {
        return eglCreatePbufferSurface(fixture->display, fixture->config, (const EGLint *)attributes);
    }
    attributes[3][0] = EGL_RENDER_BUFFER;
    attributes[3][1] = config->double_buffered ? EGL_BACK_BUFFER : EGL_SINGLE_BUFFER;
    attributes[4][0] = EGL_NONE;

    EGLNativeWindowType native = fixture->x11 ? fixture->window : (EGLNativeWindowType)fixture->wayland.native;
    return eglCreateWindowSurface(fixture->display, fixture->config, native, (const EGLint *)attributes);
}

EGLSurface egl_new_surface(struct egl_fixture *fixture)
{
    EGLSurface surface = create_surface(fixture);

    ck_assert_msg(surface, "no surface on %s: error %#x", egl_target_name(fixture->request.target), eglGetError());
    return surface;
}

EGLContext egl_new_context(struct egl_fixture *fixture, EGLContext share)
{
    const struct egl_request *request = &fixture->request;
    EGLint profile = request->core ? EGL_CONTEXT_OPENGL_CORE_PROFILE_BIT : EGL_CONTEXT_OPENGL_COMPATIBILITY_PROFILE_BIT;
    const EGLint attributes[][2] = {
        {EGL_CONTEXT_MAJOR_VERSION, request->major ? request->major : 1},
        {EGL_CONTEXT_MINOR_VERSION, request->minor},
        {request->es ? EGL_NONE : EGL_CONTEXT_OPENGL_PROFILE_MASK, profile},
        {EGL_NONE},
    };

    ck_assert(eglBindAPI(request->es ? EGL_OPENGL_ES_API : EGL_OPENGL_API));
    EGLContext context = eglCreateContext(fixture->display, fixture->config, share, (const EGLint *)attributes);
    ck_assert_msg(context, "eglCreateContext: error %#x", eglGetError());
    return context;
}

void egl_open(struct egl_fixture *fixture, const struct egl_request *request)
{
    egl_open_display(fixture, request);
    fixture->surface = egl_new_surface(fixture);
    fixture->context = egl_new_context(fixture, EGL_NO_CONTEXT);
    ck_assert_msg(eglMakeCurrent(fixture->display, fixture->surface, fixture->surface, fixture->context),
                  "eglMakeCurrent: error %#x", eglGetError());
}

void egl_close(struct egl_fixture *fixture)
{
    ck_assert(eglMakeCurrent(fixture->display, EGL_NO_SURFACE, EGL_NO_SURFACE, EGL_NO_CONTEXT));
    ck_assert(eglTerminate(fixture->display));
    wayland_window_close(&fixture->wayland);
    if (fixture->x11) {
        XCloseDisplay(fixture->x11);
    }
}

void egl_resize(struct egl_fixture *fixture, int width, int height)
{
    fixture->request.width = width;
    fixture->request.height = height;
    if (fixture->x11) {
        XResizeWindow(fixture->x11, fixture->window, (unsigned)width, (unsigned)height);
        XSync(fixture->x11, False);
    } else {
        wl_egl_window_resize(fixture->wayland.native, width, height, 0, 0);
    }
}

static uint8_t *x11_screenshot(struct egl_fixture *fixture, int width, int height)
{
    XImage *image =
        XGetImage(fixture->x11, fixture->window, 0, 0, (unsigned)width, (unsigned)height, AllPlanes, ZPixmap);
    uint8_t *pixels = malloc((size_t)width * (size_t)height * 4);

    ck_assert(image && pixels);
    for (int i = 0; i < width * height; i++) {
        unsigned long pixel = XGetPixel(image, i % width, i / width);
        const uint8_t bytes[] = {(uint8_t)(pixel >> 16), (uint8_t)(pixel >> 8), (uint8_t)pixel, 255};

        memcpy(pixels + (size_t)i * 4, bytes, 4);
    }
    XDestroyImage(image);
    return pixels;
}

uint8_t *egl_screenshot(struct egl_fixture *fixture)
{
    const struct egl_request *request = &fixture->request;

    return fixture->x11 ? x11_screenshot(fixture, request->width, request->height)
                        : wayland_screenshot(&fixture->wayland, request->width, request->height);
}
