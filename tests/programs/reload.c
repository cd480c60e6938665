/*
 * reload glx|egl: loads libGL or libEGL, draws, and unloads it with a context still current, three times over, as a
 * plug-in's host does. The X connection and a thread that has drawn outlive the libraries.
 */
#include "core/base/khronos.h"
#include "tests/support/require.h"

#include <GL/glx.h>
#include <dlfcn.h>
#include <pthread.h>
#include <string.h>

enum { ROUNDS = 3 };

static void *library;
static const char *loader_name;
static Display *x11;

/* Naming a function in a call would link the library, and it could never be unloaded. */
#define CALL(name, ...) ((__typeof__(&(name)))find(#name))(__VA_ARGS__)

static qb_function find(const char *name)
{
    return ((qb_function(*)(const char *))dlsym(library, loader_name))(name);
}

static void make_glx_current(void)
{
    int count = 0;
    GLXFBConfig *configs = CALL(glXChooseFBConfig, x11, DefaultScreen(x11),
                                (const int[]){GLX_DRAWABLE_TYPE, GLX_PBUFFER_BIT, GLX_AUX_BUFFERS, 1, None}, &count);

    REQUIRE(count > 0 && strstr(CALL(glXGetClientString, x11, GLX_VENDOR), "quadbuf"), "quadbuf is not the vendor");
    GLXPbuffer pbuffer =
        CALL(glXCreatePbuffer, x11, configs[0], (const int[]){GLX_PBUFFER_WIDTH, 8, GLX_PBUFFER_HEIGHT, 8, None});
    GLXContext context = CALL(glXCreateNewContext, x11, configs[0], GLX_RGBA_TYPE, NULL, True);
    REQUIRE(CALL(glXMakeCurrent, x11, pbuffer, context), "glXMakeCurrent failed");
    XFree(configs);
}

static void make_egl_current(void)
{
    const EGLint wanted[] = {EGL_SURFACE_TYPE, EGL_PBUFFER_BIT, EGL_RENDERABLE_TYPE, EGL_OPENGL_BIT, EGL_NONE};
    EGLDisplay display = CALL(eglGetPlatformDisplay, EGL_PLATFORM_X11_KHR, x11, NULL);
    EGLConfig config = NULL;
    EGLint count = 0;

    REQUIRE(CALL(eglInitialize, display, NULL, NULL) && strstr(CALL(eglQueryString, display, EGL_VENDOR), "quadbuf"),
            "quadbuf is not the vendor");
    CALL(eglChooseConfig, display, wanted, &config, 1, &count);
    CALL(eglBindAPI, EGL_OPENGL_API);
    EGLSurface surface =
        CALL(eglCreatePbufferSurface, display, config, (const EGLint[]){EGL_WIDTH, 8, EGL_HEIGHT, 8, EGL_NONE});
    EGLContext context = CALL(eglCreateContext, display, config, EGL_NO_CONTEXT, NULL);
    REQUIRE(CALL(eglMakeCurrent, display, surface, surface, context), "eglMakeCurrent failed");
}

static void *load_and_draw(void *api)
{
    bool egl = strcmp(api, "egl") == 0;
    const char *file = egl ? "libEGL.so.1" : "libGL.so.1";

    loader_name = egl ? "eglGetProcAddress" : "glXGetProcAddress";
    for (int round = 0; round < ROUNDS; round++) {
        GLubyte pixel[4] = {0};

        require_context("round %d", round);
        REQUIRE(!dlopen(file, RTLD_LAZY | RTLD_NOLOAD), "%s is still loaded", file);
        library = dlopen(file, RTLD_LAZY);
        REQUIRE(library, "%s", dlerror());
        (egl ? make_egl_current : make_glx_current)();
        CALL(glClearColor, 0, 1, 0, 1);
        CALL(glClear, GL_COLOR_BUFFER_BIT);
        CALL(glReadPixels, 0, 0, 1, 1, GL_RGBA, GL_UNSIGNED_BYTE, pixel);
        REQUIRE(pixel[0] == 0 && pixel[1] == 255, "the pixel is wrong");
        dlclose(library);
    }
    return NULL;
}

int main(int argc, char **argv)
{
    pthread_t thread;

    REQUIRE(argc == 2, "usage: reload glx|egl");
    x11 = XOpenDisplay(NULL);
    REQUIRE(x11, "no X server");
    REQUIRE(pthread_create(&thread, NULL, load_and_draw, argv[1]) == 0 && pthread_join(thread, NULL) == 0, "no thread");
    XCloseDisplay(x11);
    return 0;
}
