#include "examples/common/egl_context.h"

#include <err.h>
#include <string.h>

static bool choose_config(struct egl_context *context, EGLint surface_type)
{
    EGLint count = 0;

    for (int samples = 4; samples >= 0 && count == 0; samples -= 4) {
        const EGLint wanted[][2] = {
            {EGL_SURFACE_TYPE, surface_type},
            {EGL_RENDERABLE_TYPE, EGL_OPENGL_BIT},
            {EGL_RED_SIZE, 8},
            {EGL_DEPTH_SIZE, 24},
            {EGL_SAMPLES, samples},
            {EGL_NONE},
        };

        eglChooseConfig(context->display, (const EGLint *)wanted, &context->config, 1, &count);
    }
    return count == 1;
}

bool egl_context_open(struct egl_context *context, EGLenum platform, void *native_display, EGLint surface_type)
{
    *context = (struct egl_context){.display = eglGetPlatformDisplay(platform, native_display, NULL)};
    if (!eglInitialize(context->display, NULL, NULL) ||
        !strstr(eglQueryString(context->display, EGL_EXTENSIONS), "EGL_QUADBUF_aux_buffers")) {
        warnx("EGL has no stereo or aux buffers here; start this program with `quadbuf run --`");
        return false;
    }
    if (choose_config(context, surface_type) && eglBindAPI(EGL_OPENGL_API)) {
        context->handle = eglCreateContext(context->display, context->config, EGL_NO_CONTEXT, NULL);
    }
    if (!context->handle) {
        warnx("cannot make a GL context");
    }
    return context->handle != EGL_NO_CONTEXT;
}

bool egl_context_bind(const struct egl_context *context, EGLSurface surface)
{
    if (!surface || !eglMakeCurrent(context->display, surface, surface, context->handle)) {
        warnx("cannot make the surface: EGL error %#x", (unsigned)eglGetError());
        return false;
    }
    return true;
}

void egl_context_close(struct egl_context *context)
{
    eglReleaseThread();
    eglTerminate(context->display);
}
