#include "tests/support/glx.h"

#include "tests/support/require.h"

#include <stdlib.h>
#include <string.h>

static bool any_vendor;

void glx_allow_any_vendor(void)
{
    any_vendor = true;
}

void glx_require_quadbuf(Display *display)
{
    const char *vendor = glXGetClientString(display, GLX_VENDOR);

    REQUIRE(any_vendor || (vendor && strstr(vendor, "quadbuf")), "the GLX vendor is %s: use `quadbuf run`",
            vendor ? vendor : "missing");
}

static int config_attribute(Display *display, GLXFBConfig config, int attribute)
{
    int value = 0;

    glXGetFBConfigAttrib(display, config, attribute, &value);
    return value;
}

static bool config_matches(Display *display, GLXFBConfig candidate, const struct qb_config *config, int drawable_bit)
{
    static const struct {
        int red, alpha;
    } bits[] = {[QB_COLOR_RGB8] = {8, 0},
                [QB_COLOR_RGBA8] = {8, 8},
                [QB_COLOR_RGB10_A2] = {10, 2},
                [QB_COLOR_RGBA16F] = {16, 16}};
    const int wanted[][2] = {
        {GLX_STEREO, config->stereo},
        {GLX_DOUBLEBUFFER, config->double_buffered},
        {GLX_AUX_BUFFERS, config->aux_count},
        {GLX_RED_SIZE, bits[config->color].red},
        {GLX_ALPHA_SIZE, bits[config->color].alpha},
        {GLX_DEPTH_SIZE, config->depth_bits},
        {GLX_STENCIL_SIZE, config->stencil_bits},
        {GLX_SAMPLES, config->samples},
        {GLX_ACCUM_RED_SIZE, config->accum ? QB_ACCUM_BITS : 0},
    };

    for (size_t i = 0; i < QB_COUNT(wanted); i++) {
        if (config_attribute(display, candidate, wanted[i][0]) != wanted[i][1]) {
            return false;
        }
    }
    return (config_attribute(display, candidate, GLX_DRAWABLE_TYPE) & drawable_bit) &&
           (config->encoding == QB_ENCODING_LINEAR ||
            config_attribute(display, candidate, GLX_FRAMEBUFFER_SRGB_CAPABLE_ARB));
}

GLXFBConfig glx_find_config(Display *display, const struct qb_config *config, enum drawable_kind kind)
{
    static const int drawable_bits[] = {
        [DRAWABLE_WINDOW] = GLX_WINDOW_BIT, [DRAWABLE_PBUFFER] = GLX_PBUFFER_BIT, [DRAWABLE_PIXMAP] = GLX_PIXMAP_BIT};
    GLXFBConfig found = NULL;
    int count = 0;

    glx_require_quadbuf(display);
    GLXFBConfig *configs = glXGetFBConfigs(display, DefaultScreen(display), &count);
    for (int i = 0; i < count && !found; i++) {
        if (config_matches(display, configs[i], config, drawable_bits[kind])) {
            found = configs[i];
        }
    }
    XFree(configs);
    return found;
}

static void create_native(Display *display, struct glx_test_drawable *drawable)
{
    const struct drawable_spec *spec = &drawable->base.spec;
    XVisualInfo *visual = glXGetVisualFromFBConfig(display, drawable->config);

    REQUIRE(visual, "the config has no visual");
    if (spec->kind == DRAWABLE_WINDOW) {
        drawable->native = x11_create_window(display, visual, spec->x, spec->y, spec->width, spec->height);
        drawable->handle = glXCreateWindow(display, drawable->config, drawable->native, NULL);
    } else {
        drawable->native = XCreatePixmap(display, DefaultRootWindow(display), (unsigned)spec->width,
                                         (unsigned)spec->height, (unsigned)visual->depth);
        drawable->handle = glXCreatePixmap(display, drawable->config, drawable->native, NULL);
    }
    XFree(visual);
}

static struct test_drawable *create_drawable(const struct drawable_spec *spec)
{
    Display *display = x11_display();
    GLXFBConfig config = glx_find_config(display, &spec->config, spec->kind);

    if (!config) {
        return NULL;
    }
    struct glx_test_drawable *drawable = require_memory(1, sizeof(*drawable));
    drawable->base = (struct test_drawable){&glx_platform, drawable_spec_complete(spec)};
    drawable->config = config;
    if (spec->kind == DRAWABLE_PBUFFER) {
        const int size[] = {GLX_PBUFFER_WIDTH, drawable->base.spec.width, GLX_PBUFFER_HEIGHT,
                            drawable->base.spec.height, None};

        drawable->handle = glXCreatePbuffer(display, config, size);
    } else {
        create_native(display, drawable);
    }
    REQUIRE(drawable->handle, "GLX made no drawable");
    return &drawable->base;
}

static void destroy_drawable(struct test_drawable *base)
{
    Display *display = x11_display();
    struct glx_test_drawable *drawable = glx_drawable_of(base);

    switch (base->spec.kind) {
    case DRAWABLE_WINDOW:
        glXDestroyWindow(display, drawable->handle);
        x11_destroy_window(display, drawable->native);
        break;
    case DRAWABLE_PBUFFER:
        glXDestroyPbuffer(display, drawable->handle);
        break;
    case DRAWABLE_PIXMAP:
        glXDestroyPixmap(display, drawable->handle);
        XFreePixmap(display, drawable->native);
        break;
    }
    free(drawable);
}

static struct test_context *create_context(struct test_drawable *drawable, const struct context_spec *spec)
{
    static const struct {
        int profile, major, minor;
    } apis[] = {
        [API_COMPAT] = {GLX_CONTEXT_COMPATIBILITY_PROFILE_BIT_ARB, 1, 0},
        [API_CORE] = {GLX_CONTEXT_CORE_PROFILE_BIT_ARB, 3, 2},
        [API_ES1] = {GLX_CONTEXT_ES_PROFILE_BIT_EXT, 1, 0},
        [API_ES2] = {GLX_CONTEXT_ES_PROFILE_BIT_EXT, 2, 0},
        [API_ES3] = {GLX_CONTEXT_ES_PROFILE_BIT_EXT, 3, 0},
    };
    const int attributes[][2] = {
        {GLX_CONTEXT_PROFILE_MASK_ARB, apis[spec->api].profile},
        {GLX_CONTEXT_MAJOR_VERSION_ARB, spec->major ? spec->major : apis[spec->api].major},
        {GLX_CONTEXT_MINOR_VERSION_ARB, spec->major ? spec->minor : apis[spec->api].minor},
        {GLX_CONTEXT_FLAGS_ARB, spec->debug ? GLX_CONTEXT_DEBUG_BIT_ARB : 0},
        {None},
    };
    PFNGLXCREATECONTEXTATTRIBSARBPROC create =
        (PFNGLXCREATECONTEXTATTRIBSARBPROC)glXGetProcAddress((const GLubyte *)"glXCreateContextAttribsARB");
    struct glx_test_context *context = require_memory(1, sizeof(*context));

    context->base = (struct test_context){&glx_platform, spec->api};
    context->handle = create(x11_display(), glx_drawable_of(drawable)->config, glx_context_of(spec->share), True,
                             (const int *)attributes);
    REQUIRE(context->handle, "GLX made no context");
    return &context->base;
}

static void destroy_context(struct test_context *context)
{
    glXDestroyContext(x11_display(), glx_context_of(context));
    free(context);
}

static void make_current(struct test_context *context, struct test_drawable *draw, struct test_drawable *read)
{
    REQUIRE(glXMakeContextCurrent(x11_display(), draw ? glx_drawable_of(draw)->handle : None,
                                  read ? glx_drawable_of(read)->handle : None, glx_context_of(context)),
            "glXMakeContextCurrent failed");
}

static void swap(struct test_drawable *drawable)
{
    glXSwapBuffers(x11_display(), glx_drawable_of(drawable)->handle);
}

static void resize(struct test_drawable *base, int width, int height)
{
    struct glx_test_drawable *drawable = glx_drawable_of(base);
    unsigned new_width = 0, new_height = 0;

    x11_resize_window(x11_display(), drawable->native, width, height);
    glXQueryDrawable(x11_display(), drawable->handle, GLX_WIDTH, &new_width);
    glXQueryDrawable(x11_display(), drawable->handle, GLX_HEIGHT, &new_height);
    REQUIRE((int)new_width == width && (int)new_height == height, "GLX reports %ux%u after a resize to %dx%d",
            new_width, new_height, width, height);
    base->spec.width = width;
    base->spec.height = height;
}

static struct picture shown(struct test_drawable *drawable)
{
    return x11_picture(x11_display(), glx_drawable_of(drawable)->native);
}

const struct platform glx_platform = {
    .name = "GLX",
    .create_drawable = create_drawable,
    .destroy_drawable = destroy_drawable,
    .create_context = create_context,
    .destroy_context = destroy_context,
    .make_current = make_current,
    .swap = swap,
    .resize = resize,
    .shown = shown,
};
