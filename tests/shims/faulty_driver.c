/* An EGL vendor library that is Mesa's, except for the fault that $DRIVER_FAULT names. */
#include "core/base/khronos.h"
#include "core/base/util.h"
#include "tests/shims/overrides.h"

#include <glvnd/libeglabi.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

/* Larger than what the layer tries mapped storage out on. */
enum { LATER_WIDTH = 256 };

static void *(*mesa_function)(const char *name);

static bool has_fault(const char *fault)
{
    const char *chosen = getenv("DRIVER_FAULT");

    return chosen && strcmp(chosen, fault) == 0;
}

static EGLBoolean fail_to_initialize(EGLDisplay display, EGLint *major, EGLint *minor)
{
    (void)display, (void)major, (void)minor;
    return EGL_FALSE;
}

static EGLContext fail_to_create_context(EGLDisplay display, EGLConfig config, EGLContext share, const EGLint *list)
{
    (void)display, (void)config, (void)share, (void)list;
    return EGL_NO_CONTEXT;
}

static bool is_refused(EGLAttrib width)
{
    return !has_fault("refuses-later-imports") || width >= LATER_WIDTH;
}

/* Memory object 0 makes Mesa raise an error, and leave the texture without storage. */
static void refuse_import(GLenum target, GLsizei levels, GLenum format, GLsizei width, GLsizei height, GLuint memory,
                          GLuint64 offset)
{
    bool refused = is_refused(width);

    ((PFNGLTEXSTORAGEMEM2DEXTPROC)mesa_function("glTexStorageMem2DEXT"))(target, levels, format, width, height,
                                                                         refused ? 0 : memory, offset);
}

/* Reports no error, and draws into memory of its own. */
static void ignore_import(GLenum target, GLsizei levels, GLenum format, GLsizei width, GLsizei height, GLuint memory,
                          GLuint64 offset)
{
    (void)memory, (void)offset;
    ((PFNGLTEXSTORAGE2DPROC)mesa_function("glTexStorage2D"))(target, levels, format, width, height);
}

/* The same two faults for a memfd that comes as a dma-buf. An ignored one is swapped for a file of the same size. */
static EGLImage create_image(EGLDisplay display, EGLContext context, EGLenum target, EGLClientBuffer buffer,
                             const EGLAttrib *list)
{
    PFNEGLCREATEIMAGEPROC create = (PFNEGLCREATEIMAGEPROC)mesa_function("eglCreateImage");
    EGLAttrib changed[32] = {0};
    int other = -1;

    if (target != EGL_LINUX_DMA_BUF_EXT) {
        return create(display, context, target, buffer, list);
    }
    for (size_t i = 0; (changed[i] = list[i]) != EGL_NONE; i += 2) {
        changed[i + 1] = list[i + 1];
        if (list[i] == EGL_WIDTH && !has_fault("ignores-imports") && is_refused(list[i + 1])) {
            return EGL_NO_IMAGE;
        }
        if (list[i] == EGL_DMA_BUF_PLANE0_FD_EXT && has_fault("ignores-imports")) {
            changed[i + 1] = other = memfd_create("elsewhere", MFD_CLOEXEC);
            if (ftruncate(other, lseek((int)list[i + 1], 0, SEEK_END)) != 0) {
                abort();
            }
        }
    }
    EGLImage image = create(display, context, target, buffer, changed);
    if (other >= 0) {
        close(other);
    }
    return image;
}

static void *find_function(const char *name)
{
    static const struct {
        const char *fault, *name;
        void *function;
    } faults[] = {
        {"no-display", "eglInitialize", (void *)fail_to_initialize},
        {"no-contexts", "eglCreateContext", (void *)fail_to_create_context},
        {"refuses-imports", "glTexStorageMem2DEXT", (void *)refuse_import},
        {"refuses-later-imports", "glTexStorageMem2DEXT", (void *)refuse_import},
        {"ignores-imports", "glTexStorageMem2DEXT", (void *)ignore_import},
        {"refuses-imports", "eglCreateImage", (void *)create_image},
        {"refuses-later-imports", "eglCreateImage", (void *)create_image},
        {"ignores-imports", "eglCreateImage", (void *)create_image},
        {"refuses-memory-objects", "glTexStorageMem2DEXT", (void *)refuse_import},
    };

    for (size_t i = 0; i < QB_COUNT(faults); i++) {
        if (has_fault(faults[i].fault) && strcmp(name, faults[i].name) == 0) {
            return faults[i].function;
        }
    }
    return has_fault("no-functions") ? NULL : mesa_function(name);
}

EGLBoolean __egl_Main(uint32_t version, const __EGLapiExports *exports, __EGLvendorInfo *vendor,
                      __EGLapiImports *imports)
{
    return !has_fault("wrong-abi") && load_mesa(version, exports, vendor, imports, &mesa_function, find_function);
}
