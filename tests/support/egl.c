#include "tests/support/egl.h"

#include "tests/support/require.h"

#include <X11/Xlib-xcb.h>
#include <stdlib.h>
#include <string.h>

qb_function egl_function(const char *name)
{
    qb_function function = eglGetProcAddress(name);

    REQUIRE(function, "EGL has no %s", name);
    return function;
}

void egl_require_quadbuf(EGLDisplay display)
{
    REQUIRE(eglInitialize(display, NULL, NULL), "eglInitialize gives error %#x", eglGetError());
    const char *vendor = eglQueryString(display, EGL_VENDOR);
    REQUIRE(strstr(vendor, "quadbuf"), "the EGL vendor is %s: use `quadbuf run`", vendor);
}

static EGLDisplay get_display(const struct platform *platform)
{
    EGLDeviceEXT device = EGL_NO_DEVICE_EXT;
    EGLint count = 0;

    if (platform == &egl_wayland_platform) {
        return eglGetPlatformDisplay(EGL_PLATFORM_WAYLAND_KHR, wayland_connection()->display, NULL);
    }
    if (platform == &egl_x11_platform) {
        return eglGetPlatformDisplay(EGL_PLATFORM_X11_KHR, x11_display(), NULL);
    }
    if (platform == &egl_xcb_platform) {
        return eglGetPlatformDisplay(EGL_PLATFORM_XCB_EXT, XGetXCBConnection(x11_display()), NULL);
    }
    if (platform == &egl_surfaceless_platform) {
        return eglGetPlatformDisplay(EGL_PLATFORM_SURFACELESS_MESA, EGL_DEFAULT_DISPLAY, NULL);
    }
    EGL_FUNCTION(PFNEGLQUERYDEVICESEXTPROC, eglQueryDevicesEXT)(1, &device, &count);
    return eglGetPlatformDisplay(EGL_PLATFORM_DEVICE_EXT, device, NULL);
}

EGLDisplay egl_display_of(const struct platform *platform)
{
    EGLDisplay display = get_display(platform);

    egl_require_quadbuf(display);
    return display;
}

static void require_es1_to_be_refused(EGLDisplay display)
{
    EGLConfig config = NULL;
    EGLint count = 0, apis = 0;

    REQUIRE(eglGetConfigs(display, &config, 1, &count) &&
                eglGetConfigAttrib(display, config, EGL_RENDERABLE_TYPE, &apis) && !(apis & EGL_OPENGL_ES_BIT),
            "a config offers ES 1 in vain");
    REQUIRE(!eglCreateContext(display, config, EGL_NO_CONTEXT, NULL) && eglGetError() == EGL_BAD_CONFIG,
            "a config without ES 1 does not give EGL_BAD_CONFIG");
}

bool egl_has_es1(void)
{
    /* A display of its own, so that the others stay as the test left them. */
    static const EGLAttrib counted[] = {EGL_TRACK_REFERENCES_KHR, EGL_TRUE, EGL_NONE};
    EGLDisplay display = eglGetPlatformDisplay(EGL_PLATFORM_SURFACELESS_MESA, EGL_DEFAULT_DISPLAY, counted);
    EGLenum api = eglQueryAPI();

    egl_require_quadbuf(display);
    eglBindAPI(EGL_OPENGL_ES_API);
    bool made = eglCreateContext(display, EGL_NO_CONFIG_KHR, EGL_NO_CONTEXT, NULL) != EGL_NO_CONTEXT;
    if (!made) {
        EGLint error = eglGetError();

        REQUIRE(error == EGL_BAD_MATCH, "ES 1 is refused with %#x", error);
        require_es1_to_be_refused(display);
    }
    eglBindAPI(api);
    eglTerminate(display);
    return made;
}

EGLint egl_config_attribute(EGLDisplay display, EGLConfig config, EGLint attribute)
{
    EGLint value = -2;

    REQUIRE(eglGetConfigAttrib(display, config, attribute, &value), "no config attribute %#x", attribute);
    return value;
}

EGLint egl_surface_attribute(EGLDisplay display, EGLSurface surface, EGLint attribute)
{
    EGLint value = -2;

    REQUIRE(eglQuerySurface(display, surface, attribute, &value), "surface attribute %#x gives error %#x", attribute,
            eglGetError());
    return value;
}

EGLConfig egl_find_config(EGLDisplay display, const struct qb_config *config, enum drawable_kind kind)
{
    static const EGLint kind_bits[] = {
        [DRAWABLE_WINDOW] = EGL_WINDOW_BIT, [DRAWABLE_PBUFFER] = EGL_PBUFFER_BIT, [DRAWABLE_PIXMAP] = EGL_PIXMAP_BIT};
    struct qb_color_bits bits = qb_config_color_bits(config);
    const EGLint wanted[][2] = {
        {EGL_RED_SIZE, bits.red},
        {EGL_ALPHA_SIZE, bits.alpha},
        {EGL_DEPTH_SIZE, config->depth_bits},
        {EGL_STENCIL_SIZE, config->stencil_bits},
        {EGL_SAMPLES, config->samples},
    };
    EGLConfig configs[256];
    EGLint count = 0;

    REQUIRE(eglGetConfigs(display, configs, QB_COUNT(configs), &count), "eglGetConfigs failed");
    for (int i = 0; i < count; i++) {
        bool matches = egl_config_attribute(display, configs[i], EGL_SURFACE_TYPE) & kind_bits[kind];

        for (size_t j = 0; j < QB_COUNT(wanted) && matches; j++) {
            matches = egl_config_attribute(display, configs[i], wanted[j][0]) == wanted[j][1];
        }
        if (matches) {
            return configs[i];
        }
    }
    return NULL;
}

static uintptr_t create_native(struct egl_test_drawable *drawable)
{
    const struct drawable_spec *spec = &drawable->base.spec;

    if (drawable->base.platform == &egl_wayland_platform) {
        wayland_open_centred(&drawable->wayland, spec->width, spec->height);
        return (uintptr_t)drawable->wayland.native;
    }
    Display *x11 = x11_display();
    EGLint id = egl_config_attribute(drawable->display, drawable->config, EGL_NATIVE_VISUAL_ID);
    int count = 0;
    XVisualInfo *visual = XGetVisualInfo(x11, VisualIDMask, &(XVisualInfo){.visualid = (VisualID)id}, &count);

    REQUIRE(visual, "the config has no visual");
    drawable->x11 = spec->kind == DRAWABLE_WINDOW
                        ? x11_create_window(x11, visual, spec->x, spec->y, spec->width, spec->height)
                        : XCreatePixmap(x11, DefaultRootWindow(x11), (unsigned)spec->width, (unsigned)spec->height,
                                        (unsigned)visual->depth);
    XFree(visual);
    return drawable->x11;
}

static EGLSurface create_surface(struct egl_test_drawable *drawable)
{
    const struct drawable_spec *spec = &drawable->base.spec;
    const struct qb_config *config = &spec->config;
    EGLint attributes[][2] = {
        {EGL_GL_COLORSPACE, config->encoding == QB_ENCODING_LINEAR ? EGL_GL_COLORSPACE_LINEAR : EGL_GL_COLORSPACE_SRGB},
        {EGL_MULTIVIEW_VIEW_COUNT_EXT, config->stereo ? 2 : 1},
        {EGL_AUX_BUFFERS_QUADBUF, config->aux_count},
        {EGL_WIDTH, spec->width},
        {EGL_HEIGHT, spec->height},
        {EGL_NONE},
    };
    const EGLint *list = (const EGLint *)attributes;

    if (spec->kind == DRAWABLE_PBUFFER) {
        return eglCreatePbufferSurface(drawable->display, drawable->config, list);
    }
    if (spec->kind == DRAWABLE_PIXMAP) {
        attributes[1][0] = EGL_NONE;
        return eglCreatePixmapSurface(drawable->display, drawable->config, create_native(drawable), list);
    }
    attributes[3][0] = EGL_RENDER_BUFFER;
    attributes[3][1] = config->double_buffered ? EGL_BACK_BUFFER : EGL_SINGLE_BUFFER;
    attributes[4][0] = EGL_NONE;
    return eglCreateWindowSurface(drawable->display, drawable->config, create_native(drawable), list);
}

static bool egl_can_express(const struct drawable_spec *spec)
{
    const struct qb_config *config = &spec->config;

    return !config->accum && (spec->kind == DRAWABLE_WINDOW || !config->double_buffered) &&
           (spec->kind != DRAWABLE_PIXMAP || (!config->stereo && config->aux_count == 0));
}

static struct test_drawable *create_drawable(const struct platform *platform, const struct drawable_spec *spec)
{
    EGLDisplay display = egl_display_of(platform);
    EGLConfig config = egl_can_express(spec) ? egl_find_config(display, &spec->config, spec->kind) : NULL;

    if (!config) {
        return NULL;
    }
    struct egl_test_drawable *drawable = require_memory(1, sizeof(*drawable));
    drawable->base = (struct test_drawable){platform, drawable_spec_complete(spec)};
    drawable->display = display;
    drawable->config = config;
    drawable->handle = create_surface(drawable);
    REQUIRE(drawable->handle, "%s made no surface: error %#x", platform->name, eglGetError());
    return &drawable->base;
}

static void destroy_drawable(struct test_drawable *base)
{
    struct egl_test_drawable *drawable = egl_drawable_of(base);

    eglDestroySurface(drawable->display, drawable->handle);
    wayland_close(&drawable->wayland);
    if (drawable->x11 && base->spec.kind == DRAWABLE_WINDOW) {
        x11_destroy_window(x11_display(), drawable->x11);
    } else if (drawable->x11) {
        XFreePixmap(x11_display(), drawable->x11);
    }
    free(drawable);
}

static struct test_context *create_context(struct test_drawable *base, const struct context_spec *spec)
{
    static const int majors[] = {[API_COMPAT] = 1, [API_CORE] = 3, [API_ES1] = 1, [API_ES2] = 2, [API_ES3] = 3};
    struct egl_test_drawable *drawable = egl_drawable_of(base);
    bool desktop = spec->api == API_COMPAT || spec->api == API_CORE;
    bool core = spec->api == API_CORE;
    const EGLint attributes[][2] = {
        {EGL_CONTEXT_MAJOR_VERSION, spec->major ? spec->major : majors[spec->api]},
        {EGL_CONTEXT_MINOR_VERSION, spec->major ? spec->minor : core * 2},
        {EGL_CONTEXT_OPENGL_DEBUG, spec->debug},
        {desktop ? EGL_CONTEXT_OPENGL_PROFILE_MASK : EGL_NONE,
         core ? EGL_CONTEXT_OPENGL_CORE_PROFILE_BIT : EGL_CONTEXT_OPENGL_COMPATIBILITY_PROFILE_BIT},
        {EGL_NONE},
    };
    struct egl_test_context *context = require_memory(1, sizeof(*context));

    eglBindAPI(desktop ? EGL_OPENGL_API : EGL_OPENGL_ES_API);
    context->base = (struct test_context){base->platform, spec->api};
    context->display = drawable->display;
    context->handle =
        eglCreateContext(drawable->display, drawable->config, egl_context_of(spec->share), (const EGLint *)attributes);
    REQUIRE(context->handle, "EGL made no context: error %#x", eglGetError());
    return &context->base;
}

static void destroy_context(struct test_context *base)
{
    struct egl_test_context *context = (struct egl_test_context *)base;

    eglDestroyContext(context->display, context->handle);
    free(context);
}

static void make_current(struct test_context *context, struct test_drawable *draw, struct test_drawable *read)
{
    EGLDisplay display = context ? ((struct egl_test_context *)context)->display : eglGetCurrentDisplay();

    REQUIRE(!display || eglMakeCurrent(display, egl_surface_of(draw), egl_surface_of(read), egl_context_of(context)),
            "eglMakeCurrent gives error %#x", eglGetError());
    if (draw) {
        eglSwapInterval(display, 0);
    }
}

static void swap(struct test_drawable *drawable)
{
    REQUIRE(eglSwapBuffers(egl_drawable_of(drawable)->display, egl_surface_of(drawable)),
            "eglSwapBuffers gives error %#x", eglGetError());
}

/* On Wayland a new size waits for the swap if the frame has been drawn into, so resize between frames. */
static void resize(struct test_drawable *base, int width, int height)
{
    struct egl_test_drawable *drawable = egl_drawable_of(base);

    if (drawable->x11) {
        x11_resize_window(x11_display(), drawable->x11, width, height);
    } else {
        wl_egl_window_resize(drawable->wayland.native, width, height, 0, 0);
    }
    base->spec.width = egl_surface_attribute(drawable->display, drawable->handle, EGL_WIDTH);
    base->spec.height = egl_surface_attribute(drawable->display, drawable->handle, EGL_HEIGHT);
    REQUIRE(base->spec.width == width && base->spec.height == height, "EGL reports %dx%d after a resize to %dx%d",
            base->spec.width, base->spec.height, width, height);
}

static struct picture shown(struct test_drawable *base)
{
    struct egl_test_drawable *drawable = egl_drawable_of(base);

    return drawable->x11 ? x11_picture(x11_display(), drawable->x11)
                         : wayland_picture(base->spec.width, base->spec.height);
}

#define DEFINE_PLATFORM(variable, title)                                                                               \
    static struct test_drawable *create_on_##variable(const struct drawable_spec *spec)                                \
    {                                                                                                                  \
        return create_drawable(&(variable), spec);                                                                     \
    }                                                                                                                  \
    const struct platform variable = {                                                                                 \
        .name = (title),                                                                                               \
        .egl = true,                                                                                                   \
        .create_drawable = create_on_##variable,                                                                       \
        .destroy_drawable = destroy_drawable,                                                                          \
        .create_context = create_context,                                                                              \
        .destroy_context = destroy_context,                                                                            \
        .make_current = make_current,                                                                                  \
        .swap = swap,                                                                                                  \
        .resize = resize,                                                                                              \
        .shown = shown,                                                                                                \
    }

DEFINE_PLATFORM(egl_wayland_platform, "EGL on Wayland");
DEFINE_PLATFORM(egl_x11_platform, "EGL on X11");
DEFINE_PLATFORM(egl_xcb_platform, "EGL on XCB");
DEFINE_PLATFORM(egl_surfaceless_platform, "surfaceless EGL");
DEFINE_PLATFORM(egl_device_platform, "EGL on a device");
