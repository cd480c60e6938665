/*
 * An EGL vendor library that is Mesa's, and tells a test of the fences and dma-bufs that the layer asks for. With
 * WATCHED_HIDES_MESA=1 it passes for another maker's driver.
 */
#include "tests/shims/watched_driver.h"
#include "tests/shims/overrides.h"

#include <stdlib.h>

#define MESA(name) ((__typeof__(name) *)mesa_function(#name))

struct watched_driver watched_driver;

static void *(*mesa_function)(const char *name);

static EGLImage create_image(EGLDisplay display, EGLContext context, EGLenum target, EGLClientBuffer buffer,
                             const EGLAttrib *attributes)
{
    watched_driver.imports += target == EGL_LINUX_DMA_BUF_EXT;
    return MESA(eglCreateImage)(display, context, target, buffer, attributes);
}

static EGLSync create_sync(EGLDisplay display, EGLenum type, const EGLAttrib *attributes)
{
    EGLSync sync = MESA(eglCreateSync)(display, type, attributes);

    if (watched_driver.made_fence) {
        watched_driver.made_fence(sync);
    }
    return sync;
}

static EGLint wait_for_sync(EGLDisplay display, EGLSync sync, EGLint flags, EGLTime timeout)
{
    if (watched_driver.awaited_fence) {
        watched_driver.awaited_fence(sync);
    }
    return MESA(eglClientWaitSync)(display, sync, flags, timeout);
}

static const GLubyte *get_string(GLenum name)
{
    static _Thread_local char version[128];
    const char *text = (const char *)MESA(glGetString)(name);
    const char *mesa = text && name == GL_VERSION && getenv("WATCHED_HIDES_MESA") ? strstr(text, "Mesa") : NULL;

    if (!mesa || (size_t)(mesa - text) >= sizeof(version)) {
        return (const GLubyte *)text;
    }
    *(char *)mempcpy(version, text, (size_t)(mesa - text)) = '\0';
    return (const GLubyte *)version;
}

static void *find_function(const char *name)
{
    static const struct override functions[] = {
        {"eglCreateImage", (void *)create_image},
        {"eglCreateSync", (void *)create_sync},
        {"eglClientWaitSync", (void *)wait_for_sync},
        {"glGetString", (void *)get_string},
        {0},
    };

    return find_override(functions, name, mesa_function);
}

EGLBoolean __egl_Main(uint32_t version, const __EGLapiExports *exports, __EGLvendorInfo *vendor,
                      __EGLapiImports *imports)
{
    return load_mesa(version, exports, vendor, imports, &mesa_function, find_function);
}
