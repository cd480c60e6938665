/* An EGL vendor library that is Mesa's, and says on standard error whenever a picture is read back from it. */
#include "core/base/khronos.h"
#include "tests/shims/overrides.h"

#include <glvnd/libeglabi.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>

/* The layer reads single pixels to wait for a driver, and small images to examine it. */
enum { LEAST_WIDTH = 100 };

static void *(*mesa_function)(const char *name);

static void read_pixels(GLint x, GLint y, GLsizei width, GLsizei height, GLenum format, GLenum type, void *data)
{
    if (width >= LEAST_WIDTH) {
        fprintf(stderr, "read_reporter: %dx%d\n", width, height);
    }
    ((__typeof__(read_pixels) *)mesa_function("glReadPixels"))(x, y, width, height, format, type, data);
}

static void *find_function(const char *name)
{
    return strcmp(name, "glReadPixels") == 0 ? (void *)read_pixels : mesa_function(name);
}

EGLBoolean __egl_Main(uint32_t version, const __EGLapiExports *exports, __EGLvendorInfo *vendor,
                      __EGLapiImports *imports)
{
    return load_mesa(version, exports, vendor, imports, &mesa_function, find_function);
}
