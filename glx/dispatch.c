#include "glx/dispatch.h"

#include "glx/config_query.h"
#include "glx/renderer.h"
#include "glx/swap.h"
#include "glx/sync.h"
#include "glx/texture.h"

#include <stdatomic.h>
#include <string.h>

enum extension_function {
    BIND_TEX_IMAGE,
    RELEASE_TEX_IMAGE,
    COPY_SUB_BUFFER,
    SWAP_INTERVAL_EXT,
    SWAP_INTERVAL_MESA,
    GET_SWAP_INTERVAL_MESA,
    SWAP_INTERVAL_SGI,
    QUERY_RENDERER_INTEGER,
    QUERY_RENDERER_STRING,
    QUERY_CURRENT_RENDERER_INTEGER,
    QUERY_CURRENT_RENDERER_STRING,
    GET_FBCONFIG_FROM_VISUAL,
    GET_SYNC_VALUES,
    GET_MSC_RATE,
    SWAP_BUFFERS_MSC,
    WAIT_FOR_MSC,
    WAIT_FOR_SBC,
    GET_VIDEO_SYNC,
    WAIT_VIDEO_SYNC,
    FUNCTION_COUNT,
};

/* A vendor's function has the type of the stub that calls it. */
#define AS(stub, function) ((__typeof__(stub) *)(function))

static const __GLXapiExports *exports;
static atomic_int indices[FUNCTION_COUNT];

static qb_function fetch(__GLXvendorInfo *vendor, enum extension_function function)
{
    return vendor ? exports->fetchDispatchEntry(vendor, indices[function]) : NULL;
}

/* A drawable that no vendor knows goes to the default screen's, which then reports the error. */
static qb_function fetch_for_drawable(Display *x_display, GLXDrawable drawable, enum extension_function function)
{
    __GLXvendorInfo *vendor = drawable != None ? exports->vendorFromDrawable(x_display, drawable) : NULL;

    return fetch(vendor ? vendor : exports->getDynDispatch(x_display, DefaultScreen(x_display)), function);
}

static qb_function fetch_for_screen(Display *x_display, int screen, enum extension_function function)
{
    return x_display ? fetch(exports->getDynDispatch(x_display, screen), function) : NULL;
}

static qb_function fetch_for_context(enum extension_function function)
{
    return fetch(exports->getCurrentDynDispatch(), function);
}

static void bind_tex_image(Display *x_display, GLXDrawable drawable, int buffer, const int *attributes)
{
    qb_function function = fetch_for_drawable(x_display, drawable, BIND_TEX_IMAGE);

    if (function) {
        AS(bind_tex_image, function)(x_display, drawable, buffer, attributes);
    }
}

static void release_tex_image(Display *x_display, GLXDrawable drawable, int buffer)
{
    qb_function function = fetch_for_drawable(x_display, drawable, RELEASE_TEX_IMAGE);

    if (function) {
        AS(release_tex_image, function)(x_display, drawable, buffer);
    }
}

static void copy_sub_buffer(Display *x_display, GLXDrawable drawable, int x, int y, int width, int height)
{
    qb_function function = fetch_for_drawable(x_display, drawable, COPY_SUB_BUFFER);

    if (function) {
        AS(copy_sub_buffer, function)(x_display, drawable, x, y, width, height);
    }
}

static void swap_interval_ext(Display *x_display, GLXDrawable drawable, int interval)
{
    qb_function function = fetch_for_drawable(x_display, drawable, SWAP_INTERVAL_EXT);

    if (function) {
        AS(swap_interval_ext, function)(x_display, drawable, interval);
    }
}

static int swap_interval_mesa(unsigned interval)
{
    qb_function function = fetch_for_context(SWAP_INTERVAL_MESA);

    return function ? AS(swap_interval_mesa, function)(interval) : GLX_BAD_CONTEXT;
}

static int get_swap_interval_mesa(void)
{
    qb_function function = fetch_for_context(GET_SWAP_INTERVAL_MESA);

    return function ? AS(get_swap_interval_mesa, function)() : 0;
}

static int swap_interval_sgi(int interval)
{
    qb_function function = fetch_for_context(SWAP_INTERVAL_SGI);

    return function ? AS(swap_interval_sgi, function)(interval) : GLX_BAD_CONTEXT;
}

static Bool query_renderer_integer(Display *x_display, int screen, int index, int attribute, unsigned *value)
{
    qb_function function = fetch_for_screen(x_display, screen, QUERY_RENDERER_INTEGER);

    return function && AS(query_renderer_integer, function)(x_display, screen, index, attribute, value);
}

static const char *query_renderer_string(Display *x_display, int screen, int index, int attribute)
{
    qb_function function = fetch_for_screen(x_display, screen, QUERY_RENDERER_STRING);

    return function ? AS(query_renderer_string, function)(x_display, screen, index, attribute) : NULL;
}

static Bool query_current_renderer_integer(int attribute, unsigned *value)
{
    qb_function function = fetch_for_context(QUERY_CURRENT_RENDERER_INTEGER);

    return function && AS(query_current_renderer_integer, function)(attribute, value);
}

static const char *query_current_renderer_string(int attribute)
{
    qb_function function = fetch_for_context(QUERY_CURRENT_RENDERER_STRING);

    return function ? AS(query_current_renderer_string, function)(attribute) : NULL;
}

static GLXFBConfig get_fbconfig_from_visual(Display *x_display, XVisualInfo *visual)
{
    __GLXvendorInfo *vendor = exports->getDynDispatch(x_display, visual->screen);
    qb_function function = fetch(vendor, GET_FBCONFIG_FROM_VISUAL);
    GLXFBConfig config = function ? AS(get_fbconfig_from_visual, function)(x_display, visual) : NULL;

    return config && exports->addVendorFBConfigMapping(x_display, config, vendor) == 0 ? config : NULL;
}

static Bool get_sync_values(Display *x_display, GLXDrawable drawable, int64_t *ust, int64_t *msc, int64_t *sbc)
{
    qb_function function = fetch_for_drawable(x_display, drawable, GET_SYNC_VALUES);

    return function && AS(get_sync_values, function)(x_display, drawable, ust, msc, sbc);
}

static Bool get_msc_rate(Display *x_display, GLXDrawable drawable, int32_t *numerator, int32_t *denominator)
{
    qb_function function = fetch_for_drawable(x_display, drawable, GET_MSC_RATE);

    return function && AS(get_msc_rate, function)(x_display, drawable, numerator, denominator);
}

static int64_t swap_buffers_msc(Display *x_display, GLXDrawable drawable, int64_t target, int64_t divisor,
                                int64_t remainder)
{
    qb_function function = fetch_for_drawable(x_display, drawable, SWAP_BUFFERS_MSC);

    return function ? AS(swap_buffers_msc, function)(x_display, drawable, target, divisor, remainder) : -1;
}

static Bool wait_for_msc(Display *x_display, GLXDrawable drawable, int64_t target, int64_t divisor, int64_t remainder,
                         int64_t *ust, int64_t *msc, int64_t *sbc)
{
    qb_function function = fetch_for_drawable(x_display, drawable, WAIT_FOR_MSC);

    return function && AS(wait_for_msc, function)(x_display, drawable, target, divisor, remainder, ust, msc, sbc);
}

static Bool wait_for_sbc(Display *x_display, GLXDrawable drawable, int64_t target, int64_t *ust, int64_t *msc,
                         int64_t *sbc)
{
    qb_function function = fetch_for_drawable(x_display, drawable, WAIT_FOR_SBC);

    return function && AS(wait_for_sbc, function)(x_display, drawable, target, ust, msc, sbc);
}

static int get_video_sync(unsigned *count)
{
    qb_function function = fetch_for_context(GET_VIDEO_SYNC);

    return function ? AS(get_video_sync, function)(count) : GLX_BAD_CONTEXT;
}

static int wait_video_sync(int divisor, int remainder, unsigned *count)
{
    qb_function function = fetch_for_context(WAIT_VIDEO_SYNC);

    return function ? AS(wait_video_sync, function)(divisor, remainder, count) : GLX_BAD_CONTEXT;
}

#define ROW(name, function)                                                                                            \
    {                                                                                                                  \
        name, (qb_function)glx_##function, (qb_function)(function)                                                     \
    }

static const struct {
    const char *name;
    qb_function implementation, stub;
} functions[FUNCTION_COUNT] = {
    [BIND_TEX_IMAGE] = ROW("glXBindTexImageEXT", bind_tex_image),
    [RELEASE_TEX_IMAGE] = ROW("glXReleaseTexImageEXT", release_tex_image),
    [COPY_SUB_BUFFER] = ROW("glXCopySubBufferMESA", copy_sub_buffer),
    [SWAP_INTERVAL_EXT] = ROW("glXSwapIntervalEXT", swap_interval_ext),
    [SWAP_INTERVAL_MESA] = ROW("glXSwapIntervalMESA", swap_interval_mesa),
    [GET_SWAP_INTERVAL_MESA] = ROW("glXGetSwapIntervalMESA", get_swap_interval_mesa),
    [SWAP_INTERVAL_SGI] = ROW("glXSwapIntervalSGI", swap_interval_sgi),
    [QUERY_RENDERER_INTEGER] = ROW("glXQueryRendererIntegerMESA", query_renderer_integer),
    [QUERY_RENDERER_STRING] = ROW("glXQueryRendererStringMESA", query_renderer_string),
    [QUERY_CURRENT_RENDERER_INTEGER] = ROW("glXQueryCurrentRendererIntegerMESA", query_current_renderer_integer),
    [QUERY_CURRENT_RENDERER_STRING] = ROW("glXQueryCurrentRendererStringMESA", query_current_renderer_string),
    [GET_FBCONFIG_FROM_VISUAL] = ROW("glXGetFBConfigFromVisualSGIX", get_fbconfig_from_visual),
    [GET_SYNC_VALUES] = ROW("glXGetSyncValuesOML", get_sync_values),
    [GET_MSC_RATE] = ROW("glXGetMscRateOML", get_msc_rate),
    [SWAP_BUFFERS_MSC] = ROW("glXSwapBuffersMscOML", swap_buffers_msc),
    [WAIT_FOR_MSC] = ROW("glXWaitForMscOML", wait_for_msc),
    [WAIT_FOR_SBC] = ROW("glXWaitForSbcOML", wait_for_sbc),
    [GET_VIDEO_SYNC] = ROW("glXGetVideoSyncSGI", get_video_sync),
    [WAIT_VIDEO_SYNC] = ROW("glXWaitVideoSyncSGI", wait_video_sync),
};

/* FUNCTION_COUNT for other names. */
static size_t find(const char *name)
{
    size_t index = 0;

    while (index < FUNCTION_COUNT && strcmp(name, functions[index].name) != 0) {
        index++;
    }
    return index;
}

void glx_dispatch_init(const __GLXapiExports *libglx)
{
    exports = libglx;
    for (size_t i = 0; i < FUNCTION_COUNT; i++) {
        indices[i] = -1;
    }
}

qb_function glx_extension_function(const char *name)
{
    size_t index = find(name);

    return index < FUNCTION_COUNT ? functions[index].implementation : NULL;
}

qb_function glx_extension_stub(const char *name)
{
    size_t index = find(name);

    return index < FUNCTION_COUNT ? functions[index].stub : NULL;
}

void glx_set_dispatch_index(const char *name, int index)
{
    size_t function = find(name);

    if (function < FUNCTION_COUNT) {
        indices[function] = index;
    }
}
