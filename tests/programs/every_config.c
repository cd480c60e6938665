/*
 * every_config RENDERER configs    uses each config that the layer offers, with GL and ES
 * every_config RENDERER WINDOW     swaps 10,000 frames, with no growth in descriptors or memory; see `windows`
 *
 * It looks at no pixel, since it is for drivers that draw nothing: see tests/drivers/run. GL_RENDERER must match the
 * pattern RENDERER.
 */
#include "core/base/util.h"
#include "tests/support/egl.h"
#include "tests/support/require.h"

#include <GL/glx.h>
#include <dirent.h>
#include <fnmatch.h>
#include <malloc.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { SIDE = 64, WARM_UP_FRAMES = 1000, FRAMES = 10000, HEAP_SLACK = 64 << 10, MAPPED_SLACK = 4 << 20 };

static const char *wanted_renderer;

static void require_renderer(void)
{
    const char *renderer = (const char *)glGetString(GL_RENDERER);

    REQUIRE(fnmatch(wanted_renderer, renderer, 0) == 0, "the renderer is %s", renderer);
}

static void use_buffer(void)
{
    GLfloat pixel[4];

    glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT | GL_STENCIL_BUFFER_BIT);
    REQUIRE(glCheckFramebufferStatus(GL_FRAMEBUFFER) == GL_FRAMEBUFFER_COMPLETE, "the framebuffer is incomplete");
    GLint format = 0, type = 0;

    glGetIntegerv(GL_IMPLEMENTATION_COLOR_READ_FORMAT, &format);
    glGetIntegerv(GL_IMPLEMENTATION_COLOR_READ_TYPE, &type);
    glReadPixels(1, 1, 1, 1, (GLenum)format, (GLenum)type, pixel);
}

static void use_every_buffer(bool is_es)
{
    GLint stereo = 0, aux_count = 0;

    require_renderer();
    use_buffer();
    if (is_es) {
        return;
    }
    glGetIntegerv(GL_STEREO, &stereo);
    glGetIntegerv(GL_AUX_BUFFERS, &aux_count);
    for (int i = stereo ? -1 : 0; i < aux_count; i++) {
        glDrawBuffer(i < 0 ? GL_RIGHT : GL_AUX0 + (GLenum)i);
        glReadBuffer(i < 0 ? GL_RIGHT : GL_AUX0 + (GLenum)i);
        use_buffer();
    }
    glDrawBuffer(GL_FRONT_AND_BACK);
    use_buffer();
}

static void require_no_error(void)
{
    GLenum error = glGetError();

    REQUIRE(error == GL_NO_ERROR, "GL error %#x", error);
}

static void use_glx_config(Display *display, GLXFBConfig config, bool is_es)
{
    static const int es[] = {GLX_CONTEXT_MAJOR_VERSION_ARB, 2, GLX_CONTEXT_PROFILE_MASK_ARB,
                             GLX_CONTEXT_ES2_PROFILE_BIT_EXT, None};
    static const int size[] = {GLX_PBUFFER_WIDTH, SIDE, GLX_PBUFFER_HEIGHT, SIDE, None};
    PFNGLXCREATECONTEXTATTRIBSARBPROC create =
        (PFNGLXCREATECONTEXTATTRIBSARBPROC)glXGetProcAddress((const GLubyte *)"glXCreateContextAttribsARB");
    XVisualInfo *visual = glXGetVisualFromFBConfig(display, config);
    Window window = visual ? x11_create_window(display, visual, 0, 0, SIDE, SIDE) : None;
    GLXDrawable drawable =
        window ? glXCreateWindow(display, config, window, NULL) : glXCreatePbuffer(display, config, size);
    GLXContext context = create(display, config, NULL, True, is_es ? es : NULL);

    REQUIRE(context && glXMakeCurrent(display, drawable, context), "cannot make a context current");
    use_every_buffer(is_es);
    glXSwapBuffers(display, drawable);
    require_no_error();
    glXMakeCurrent(display, None, NULL);
    glXDestroyContext(display, context);
    (window ? glXDestroyWindow : glXDestroyPbuffer)(display, drawable);
    if (window) {
        XDestroyWindow(display, window);
    }
    XFree(visual);
}

static int use_glx_configs(void)
{
    Display *display = x11_display();
    int count = 0;
    GLXFBConfig *configs = glXGetFBConfigs(display, DefaultScreen(display), &count);

    REQUIRE(qb_starts_with(glXGetClientString(display, GLX_VENDOR), "quadbuf"), "GLX is not the layer's");
    for (int i = 0; i < 2 * count; i++) {
        require_context("GLX config %d with %s", i / 2, i % 2 ? "ES" : "GL");
        use_glx_config(display, configs[i / 2], i % 2);
    }
    XFree(configs);
    return count;
}

static void use_egl_config(EGLDisplay display, EGLConfig config, bool is_on_wayland, bool is_es)
{
    static const EGLint es[] = {EGL_CONTEXT_MAJOR_VERSION, 2, EGL_NONE};
    static const EGLint attributes[] = {
        EGL_WIDTH, SIDE, EGL_HEIGHT, SIDE, EGL_MULTIVIEW_VIEW_COUNT_EXT, 2, EGL_AUX_BUFFERS_QUADBUF, 4, EGL_NONE};
    XVisualInfo wanted = {.visualid = (VisualID)egl_config_attribute(display, config, EGL_NATIVE_VISUAL_ID)};
    XVisualInfo *visual = is_on_wayland ? NULL : XGetVisualInfo(x11_display(), VisualIDMask, &wanted, &(int){0});
    Window window = visual ? x11_create_window(x11_display(), visual, 0, 0, SIDE, SIDE) : None;
    struct wayland_window wayland = {0};

    if (is_on_wayland && egl_config_attribute(display, config, EGL_SURFACE_TYPE) & EGL_WINDOW_BIT) {
        wayland_open_centred(&wayland, SIDE, SIDE);
    }
    uintptr_t native = window ? window : (uintptr_t)wayland.native;
    EGLSurface surface = native ? eglCreateWindowSurface(display, config, native, attributes + (is_es ? 8 : 4))
                                : eglCreatePbufferSurface(display, config, attributes);

    eglBindAPI(is_es ? EGL_OPENGL_ES_API : EGL_OPENGL_API);
    EGLContext context = eglCreateContext(display, config, EGL_NO_CONTEXT, is_es ? es : NULL);

    REQUIRE(surface && context && eglMakeCurrent(display, surface, surface, context), "EGL error %#x", eglGetError());
    /* From the second frame on, a mono window's back buffer is in a dma-buf. */
    for (int frame = 0; frame < (wayland.native ? 3 : 1); frame++) {
        use_every_buffer(is_es);
        REQUIRE(eglSwapBuffers(display, surface), "EGL error %#x in the swap", eglGetError());
    }
    require_no_error();
    eglMakeCurrent(display, EGL_NO_SURFACE, EGL_NO_SURFACE, EGL_NO_CONTEXT);
    eglDestroyContext(display, context);
    eglDestroySurface(display, surface);
    if (window) {
        XDestroyWindow(x11_display(), window);
    } else if (wayland.native) {
        wayland_close(&wayland);
    }
    XFree(visual);
}

static int use_egl_configs(const struct platform *platform)
{
    EGLDisplay display = egl_display_of(platform);
    EGLint count = 0;

    eglGetConfigs(display, NULL, 0, &count);
    EGLConfig *configs = require_memory((size_t)count, sizeof(*configs));

    eglGetConfigs(display, configs, count, &count);
    for (int i = 0; i < 2 * count; i++) {
        require_context("%s config %d with %s", platform->name, i / 2, i % 2 ? "ES" : "GL");
        use_egl_config(display, configs[i / 2], platform == &egl_wayland_platform, i % 2);
    }
    free(configs);
    return count;
}

struct usage {
    size_t heap, mapped;
    int descriptors;
};

static struct usage measure(void)
{
    struct usage usage = {.heap = mallinfo2().uordblks};
    char pages[32] = "";
    FILE *sizes = fopen("/proc/self/statm", "re");
    DIR *descriptors = opendir("/proc/self/fd");

    REQUIRE(sizes && descriptors && fgets(pages, sizeof(pages), sizes), "cannot read /proc/self");
    usage.mapped = strtoul(pages, NULL, 10) * 4096;
    while (readdir(descriptors)) {
        usage.descriptors++;
    }
    closedir(descriptors);
    fclose(sizes);
    return usage;
}

static void swap_frames(const struct fixture *fixture, int count)
{
    for (int frame = 0; frame < count; frame++) {
        glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT);
        if (fixture->drawable->spec.config.stereo) {
            glDrawBuffer(GL_BACK_RIGHT);
            glRectf(0, 0, 1, 1);
            glDrawBuffer(GL_BACK);
        }
        fixture->platform->swap(fixture->drawable);
    }
    glFinish();
}

static const struct window {
    const char *name;
    const struct platform *platform;
    enum test_api api;
    bool is_stereo;
} windows[] = {
    {"glx-stereo", &glx_platform, API_COMPAT, true},
    {"x11-es", &egl_x11_platform, API_ES3, false},
    {"wayland-stereo", &egl_wayland_platform, API_COMPAT, true},
    {"wayland-es", &egl_wayland_platform, API_ES3, false},
};

static void stays_flat(const struct window *window)
{
    const struct platform *platform = window->platform;
    struct drawable_spec spec = {
        .config = {QB_COLOR_RGBA8, .double_buffered = true, .stereo = window->is_stereo, .depth_bits = 24}};
    struct fixture fixture = fixture_open(platform, &spec, window->api);

    require_context("%d frames on %s", FRAMES, platform->name);
    require_renderer();
    swap_frames(&fixture, WARM_UP_FRAMES);
    struct usage before = measure();

    swap_frames(&fixture, FRAMES);
    struct usage after = measure();

    require_no_error();
    REQUIRE(after.descriptors <= before.descriptors, "%d descriptors became %d", before.descriptors, after.descriptors);
    REQUIRE(after.heap <= before.heap + HEAP_SLACK, "the heap grew by %zu bytes", after.heap - before.heap);
    REQUIRE(after.mapped <= before.mapped + MAPPED_SLACK, "mappings grew by %zu bytes", after.mapped - before.mapped);
    puts("ok: no growth in descriptors or memory");
    fixture_close(&fixture);
}

int main(int argc, char **argv)
{
    REQUIRE(argc == 3, "usage: every_config RENDERER configs|WINDOW");
    wanted_renderer = argv[1];
    for (size_t i = 0; i < QB_COUNT(windows); i++) {
        if (strcmp(argv[2], windows[i].name) == 0) {
            stays_flat(&windows[i]);
            return EXIT_SUCCESS;
        }
    }
    REQUIRE(strcmp(argv[2], "configs") == 0, "no window %s", argv[2]);
    int glx = use_glx_configs(), x11 = use_egl_configs(&egl_x11_platform);
    int wayland = use_egl_configs(&egl_wayland_platform);

    REQUIRE(glx > 0 && x11 > 0 && wayland > 0, "no config is offered");
    printf("ok: %d configs of GLX, %d of EGL on X11, and %d on Wayland\n", glx, x11, wayland);
    return EXIT_SUCCESS;
}
