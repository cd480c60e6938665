/* An EGL vendor library that is Mesa's, but draws polygons in a wrong colour, and crashes when a triangle begins. */
#include "core/base/khronos.h"
#include "tests/shims/overrides.h"

#include <signal.h>
#include <string.h>

static void *(*find_in_mesa)(const char *name);

static void swap_red_and_blue(const GLfloat *color)
{
    ((__typeof__(&glColor3f))find_in_mesa("glColor3f"))(color[2], color[1], color[0]);
}

static void crash(GLint x, GLint y)
{
    (void)x, (void)y;
    raise(SIGKILL);
}

static void *find(const char *name)
{
    if (strcmp(name, "glColor4fv") == 0) {
        return (void *)swap_red_and_blue;
    }
    return strcmp(name, "glVertex2i") == 0 ? (void *)crash : find_in_mesa(name);
}

EGLBoolean __egl_Main(uint32_t version, const __EGLapiExports *exports, __EGLvendorInfo *vendor,
                      __EGLapiImports *imports)
{
    return load_mesa(version, exports, vendor, imports, &find_in_mesa, find);
}
