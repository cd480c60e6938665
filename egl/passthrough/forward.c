#include "egl/entry.h"

#include "egl/passthrough/forward.h"

#include "core/driver/driver.h"

#include <stdatomic.h>

/* Each row: the result's type, the name, the parameters and the arguments. */
/* clang-format off */
#define FORWARDED(X) \
    X(EGLBoolean, eglInitialize, (EGLDisplay d, EGLint *a, EGLint *b), (d, a, b)) \
    X(EGLBoolean, eglTerminate, (EGLDisplay d), (d)) \
    X(EGLBoolean, eglGetConfigs, (EGLDisplay d, EGLConfig *a, EGLint b, EGLint *c), (d, a, b, c)) \
    X(EGLBoolean, eglChooseConfig, (EGLDisplay d, const EGLint *a, EGLConfig *b, EGLint c, EGLint *e), (d, a, b, c, e)) \
    X(EGLBoolean, eglGetConfigAttrib, (EGLDisplay d, EGLConfig a, EGLint b, EGLint *c), (d, a, b, c)) \
    X(EGLBoolean, eglDestroyContext, (EGLDisplay d, EGLContext a), (d, a)) \
    X(EGLBoolean, eglQueryContext, (EGLDisplay d, EGLContext a, EGLint b, EGLint *c), (d, a, b, c)) \
    X(EGLBoolean, eglMakeCurrent, (EGLDisplay d, EGLSurface a, EGLSurface b, EGLContext c), (d, a, b, c)) \
    X(EGLSurface, eglCreateWindowSurface, \
      (EGLDisplay d, EGLConfig a, EGLNativeWindowType b, const EGLint *c), (d, a, b, c)) \
    X(EGLSurface, eglCreatePixmapSurface, \
      (EGLDisplay d, EGLConfig a, EGLNativePixmapType b, const EGLint *c), (d, a, b, c)) \
    X(EGLSurface, eglCreatePlatformWindowSurface, (EGLDisplay d, EGLConfig a, void *b, const EGLAttrib *c), (d, a, b, c)) \
    X(EGLSurface, eglCreatePlatformPixmapSurface, (EGLDisplay d, EGLConfig a, void *b, const EGLAttrib *c), (d, a, b, c)) \
    X(EGLSurface, eglCreatePbufferSurface, (EGLDisplay d, EGLConfig a, const EGLint *b), (d, a, b)) \
    X(EGLSurface, eglCreatePbufferFromClientBuffer, \
      (EGLDisplay d, EGLenum a, EGLClientBuffer b, EGLConfig c, const EGLint *e), (d, a, b, c, e)) \
    X(EGLBoolean, eglDestroySurface, (EGLDisplay d, EGLSurface a), (d, a)) \
    X(EGLBoolean, eglQuerySurface, (EGLDisplay d, EGLSurface a, EGLint b, EGLint *c), (d, a, b, c)) \
    X(EGLBoolean, eglSurfaceAttrib, (EGLDisplay d, EGLSurface a, EGLint b, EGLint c), (d, a, b, c)) \
    X(EGLBoolean, eglBindTexImage, (EGLDisplay d, EGLSurface a, EGLint b), (d, a, b)) \
    X(EGLBoolean, eglReleaseTexImage, (EGLDisplay d, EGLSurface a, EGLint b), (d, a, b)) \
    X(EGLBoolean, eglSwapInterval, (EGLDisplay d, EGLint a), (d, a)) \
    X(EGLBoolean, eglSwapBuffers, (EGLDisplay d, EGLSurface a), (d, a)) \
    X(EGLBoolean, eglCopyBuffers, (EGLDisplay d, EGLSurface a, EGLNativePixmapType b), (d, a, b)) \
    X(EGLBoolean, eglWaitClient, (void), ()) \
    X(EGLBoolean, eglWaitGL, (void), ()) \
    X(EGLBoolean, eglWaitNative, (EGLint a), (a)) \
    X(EGLSync, eglCreateSync, (EGLDisplay d, EGLenum a, const EGLAttrib *b), (d, a, b)) \
    X(EGLBoolean, eglDestroySync, (EGLDisplay d, EGLSync a), (d, a)) \
    X(EGLint, eglClientWaitSync, (EGLDisplay d, EGLSync a, EGLint b, EGLTime c), (d, a, b, c)) \
    X(EGLBoolean, eglWaitSync, (EGLDisplay d, EGLSync a, EGLint b), (d, a, b)) \
    X(EGLBoolean, eglGetSyncAttrib, (EGLDisplay d, EGLSync a, EGLint b, EGLAttrib *c), (d, a, b, c)) \
    X(EGLImage, eglCreateImage, \
      (EGLDisplay d, EGLContext a, EGLenum b, EGLClientBuffer c, const EGLAttrib *e), (d, a, b, c, e)) \
    X(EGLBoolean, eglDestroyImage, (EGLDisplay d, EGLImage a), (d, a)) \
    X(EGLBoolean, eglQueryDisplayAttribEXT, (EGLDisplay d, EGLint a, EGLAttrib *b), (d, a, b))
/* clang-format on */

static qb_function resolve(_Atomic qb_function *cache, const char *name)
{
    qb_function function = *cache;

    if (!function) {
        *cache = function = qb_driver_function(name);
    }
    return function;
}

/* NOLINTBEGIN(bugprone-macro-parentheses): types and parameter lists cannot take parentheses. */
#define DEFINE_FORWARDER(type, name, parameters, arguments)                                                            \
    static type forward_##name parameters                                                                              \
    {                                                                                                                  \
        static _Atomic qb_function cache;                                                                              \
        __typeof__(&name) function = (__typeof__(&name))resolve(&cache, #name);                                        \
        return function ? function arguments : 0;                                                                      \
    }
/* NOLINTEND(bugprone-macro-parentheses) */
FORWARDED(DEFINE_FORWARDER)

#define FORWARDER_ROW(type, name, ...) EGL_ENTRY(name, forward_##name),
static const struct egl_entry forwarders[] = {EGL_ENTRY(eglQueryDisplayAttribKHR, forward_eglQueryDisplayAttribEXT),
                                              FORWARDED(FORWARDER_ROW){0}};

qb_function passthrough_forwarder(const char *name)
{
    return egl_entry_find(forwarders, name);
}
