/*
 * An EGL vendor library that is Mesa's, with stand-ins for the extensions that only a GPU's driver has. They fail
 * unless they are given Mesa's own handles, and otherwise give numbers that a test can know.
 */
#include "core/base/khronos.h"
#include "core/base/util.h"
#include "tests/shims/overrides.h"

#include <glvnd/libeglabi.h>
#include <stdio.h>
#include <string.h>

#define MESA(type, name) ((type)mesa_function(#name))

static void *(*mesa_function)(const char *name);
static EGLint imported_format; /* its address is the handle of the one dma-buf image */

static const char *query_string(EGLDisplay display, EGLint name)
{
    static char extended[4096];
    const char *text = MESA(PFNEGLQUERYSTRINGPROC, eglQueryString)(display, name);

    if (!text || !display || name != EGL_EXTENSIONS) {
        return text;
    }
    snprintf(extended, sizeof(extended),
             "%s EGL_ANDROID_native_fence_sync EGL_EXT_image_dma_buf_import EGL_EXT_image_dma_buf_import_modifiers "
             "EGL_MESA_image_dma_buf_export EGL_KHR_partial_update EGL_KHR_image_pixmap",
             text);
    return extended;
}

static bool is_mesa_display(EGLDisplay display)
{
    return query_string(display, EGL_VENDOR) != NULL;
}

static EGLImage create_image(EGLDisplay display, EGLContext context, EGLenum target, EGLClientBuffer buffer,
                             const EGLint *list)
{
    if (target == EGL_LINUX_DMA_BUF_EXT && is_mesa_display(display) && list[0] == EGL_LINUX_DRM_FOURCC_EXT) {
        imported_format = list[1];
        return &imported_format;
    }
    return MESA(PFNEGLCREATEIMAGEKHRPROC, eglCreateImageKHR)(display, context, target, buffer, list);
}

static EGLBoolean destroy_image(EGLDisplay display, EGLImage image)
{
    if (image == &imported_format) {
        imported_format = 0;
        return EGL_TRUE;
    }
    return MESA(PFNEGLDESTROYIMAGEKHRPROC, eglDestroyImageKHR)(display, image);
}

/* The one format is that of the image that exists, or 0. */
static EGLBoolean query_formats(EGLDisplay display, EGLint capacity, EGLint *formats, EGLint *count)
{
    *count = capacity;
    *formats = imported_format;
    return is_mesa_display(display);
}

static EGLBoolean query_modifiers(EGLDisplay display, EGLint format, EGLint capacity, EGLuint64KHR *modifiers,
                                  EGLBoolean *external_only, EGLint *count)
{
    *count = capacity;
    *modifiers = (EGLuint64KHR)format << 32;
    *external_only = EGL_TRUE;
    return is_mesa_display(display);
}

static EGLBoolean query_export(EGLDisplay display, EGLImage image, int *format, int *planes, EGLuint64KHR *modifiers)
{
    *format = imported_format;
    *planes = 1;
    *modifiers = 2;
    return is_mesa_display(display) && image == &imported_format;
}

static EGLBoolean export_image(EGLDisplay display, EGLImage image, int *fds, EGLint *strides, EGLint *offsets)
{
    *fds = 3;
    *strides = 4;
    *offsets = 5;
    return is_mesa_display(display) && image == &imported_format;
}

static EGLint duplicate_fence(EGLDisplay display, EGLSync sync)
{
    EGLint type = 0;

    return MESA(PFNEGLGETSYNCATTRIBKHRPROC, eglGetSyncAttribKHR)(display, sync, EGL_SYNC_TYPE, &type) ? 6 : -1;
}

static void *find_function(const char *name)
{
    static const struct override functions[] = {
        {"eglQueryString", (void *)query_string},
        {"eglCreateImageKHR", (void *)create_image},
        {"eglDestroyImageKHR", (void *)destroy_image},
        {"eglQueryDmaBufFormatsEXT", (void *)query_formats},
        {"eglQueryDmaBufModifiersEXT", (void *)query_modifiers},
        {"eglExportDMABUFImageQueryMESA", (void *)query_export},
        {"eglExportDMABUFImageMESA", (void *)export_image},
        {"eglDupNativeFenceFDANDROID", (void *)duplicate_fence},
        {0},
    };

    return find_override(functions, name, mesa_function);
}

EGLBoolean __egl_Main(uint32_t version, const __EGLapiExports *exports, __EGLvendorInfo *vendor,
                      __EGLapiImports *imports)
{
    return load_mesa(version, exports, vendor, imports, &mesa_function, find_function);
}
