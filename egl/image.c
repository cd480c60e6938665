/* EGLImages. The handle is the driver's own, because programs hand it to GL, which is the driver's too. */
#include "egl/entry.h"

#include "egl/call.h"
#include "egl/context.h"

#include <drm_fourcc.h>
#include <stdlib.h>
#include <unistd.h>

static void finish(struct egl_object *image)
{
    const struct egl_driver *driver = egl_driver();

    if (image->handle) {
        driver->DestroyImageKHR(driver->core->display, image->handle);
    }
}

static const struct egl_class image_class = {EGL_OBJECT_IMAGE_KHR, EGL_BAD_PARAMETER, NULL, finish};

/* Any other target would have the driver take the buffer for an object of a window system that it is not on. */
static bool target_is_offered(EGLenum target)
{
    static const struct {
        EGLenum first, last;
        const char *extension;
    } targets[] = {
        {EGL_GL_TEXTURE_2D, EGL_GL_TEXTURE_2D, "EGL_KHR_gl_texture_2D_image"},
        {EGL_GL_TEXTURE_3D, EGL_GL_TEXTURE_3D, "EGL_KHR_gl_texture_3D_image"},
        {EGL_GL_TEXTURE_CUBE_MAP_POSITIVE_X, EGL_GL_TEXTURE_CUBE_MAP_NEGATIVE_Z, "EGL_KHR_gl_texture_cubemap_image"},
        {EGL_GL_RENDERBUFFER, EGL_GL_RENDERBUFFER, "EGL_KHR_gl_renderbuffer_image"},
        {EGL_LINUX_DMA_BUF_EXT, EGL_LINUX_DMA_BUF_EXT, "EGL_EXT_image_dma_buf_import"},
        {EGL_WAYLAND_BUFFER_WL, EGL_WAYLAND_BUFFER_WL, "EGL_WL_bind_wayland_display"},
    };

    for (size_t i = 0; i < QB_COUNT(targets); i++) {
        if (target >= targets[i].first && target <= targets[i].last) {
            return egl_has_extension(targets[i].extension);
        }
    }
    return false;
}

static EGLImage create_in_driver(struct egl_call *call, const struct egl_context *context, EGLenum target,
                                 EGLClientBuffer buffer, struct egl_attribute_list list)
{
    const struct egl_driver *driver = egl_driver();
    EGLint *attributes = NULL;

    egl_call_require(call, target_is_offered(target), EGL_BAD_PARAMETER, "no such target");
    egl_call_require(call, context || target == EGL_LINUX_DMA_BUF_EXT || target == EGL_WAYLAND_BUFFER_WL,
                     EGL_BAD_CONTEXT, "a GL object needs a context");
    if (!egl_call_ok(call) || (list.wide && !egl_call_check(call, egl_attribute_list_narrow(list, &attributes),
                                                            "cannot pass the attribute list on"))) {
        return EGL_NO_IMAGE;
    }
    if (context && target == EGL_GL_RENDERBUFFER) {
        buffer = (EGLClientBuffer)(uintptr_t)qb_context_driver_renderbuffer(context->core, (GLuint)(uintptr_t)buffer);
    }
    EGLImage image = driver->CreateImageKHR(driver->core->display,
                                            context ? qb_context_driver_handle(context->core) : EGL_NO_CONTEXT, target,
                                            buffer, list.wide ? attributes : list.narrow);
    EGLint error = image ? EGL_SUCCESS : egl_driver_error();

    /* QB_QUIRK_WRONG_ERROR_FOR_IMAGE_SOURCE: the name is no renderbuffer. */
    egl_call_check(call, target == EGL_GL_RENDERBUFFER && error == EGL_BAD_ALLOC ? EGL_BAD_PARAMETER : error,
                   "the driver refused");
    free(attributes);
    return image;
}

#define PLANE(n)                                                                                                       \
    EGL_DMA_BUF_PLANE##n##_FD_EXT, EGL_DMA_BUF_PLANE##n##_PITCH_EXT, EGL_DMA_BUF_PLANE##n##_OFFSET_EXT,                \
        EGL_DMA_BUF_PLANE##n##_MODIFIER_LO_EXT, EGL_DMA_BUF_PLANE##n##_MODIFIER_HI_EXT

/* The driver's image of it, or EGL_NO_IMAGE with the driver's error set. Closes the descriptors in either case. */
static EGLImage import_dmabuf(const struct egl_dmabuf *dmabuf)
{
    static const EGLint names[EGL_MAX_PLANES][5] = {{PLANE(0)}, {PLANE(1)}, {PLANE(2)}, {PLANE(3)}};
    const struct egl_driver *driver = egl_driver();
    bool explicit =
        dmabuf->modifier != DRM_FORMAT_MOD_INVALID && egl_has_extension("EGL_EXT_image_dma_buf_import_modifiers");
    EGLint list[2 * (3 + 5 * EGL_MAX_PLANES) + 1] = {
        EGL_LINUX_DRM_FOURCC_EXT, (EGLint)dmabuf->fourcc, EGL_WIDTH, dmabuf->width, EGL_HEIGHT, dmabuf->height};
    EGLint *end = list + 6;

    for (int plane = 0; plane < dmabuf->plane_count; plane++) {
        const uint32_t values[] = {(uint32_t)dmabuf->fds[plane], dmabuf->strides[plane], dmabuf->offsets[plane],
                                   (uint32_t)dmabuf->modifier, (uint32_t)(dmabuf->modifier >> 32)};

        for (int i = 0; i < (explicit ? 5 : 3); i++) {
            *end++ = names[plane][i];
            *end++ = (EGLint)values[i];
        }
    }
    *end = EGL_NONE;
    EGLImage image = driver->CreateImageKHR(driver->core->display, EGL_NO_CONTEXT, EGL_LINUX_DMA_BUF_EXT, NULL, list);

    for (int plane = 0; plane < dmabuf->plane_count; plane++) {
        close(dmabuf->fds[plane]);
    }
    return image;
}

/* The driver's display is on no window system, so it gets the pixmap's memory as a dma-buf. */
static EGLImage create_from_pixmap(struct egl_call *call, const struct egl_context *context, EGLClientBuffer pixmap,
                                   struct egl_attribute_list list)
{
    const struct egl_session *session = call->session;
    struct egl_attribute attribute;
    struct egl_dmabuf dmabuf;

    egl_call_require(call, !context, EGL_BAD_PARAMETER, "a pixmap takes no context");
    while (egl_attribute_list_next(&list, &attribute.name, &attribute.value)) {
        egl_call_check_attribute(call, attribute.name == EGL_IMAGE_PRESERVED ? EGL_SUCCESS : EGL_BAD_PARAMETER,
                                 &attribute);
    }
    if (!egl_call_require_connection(call) ||
        !egl_call_require(call, session->platform->export_pixmap(session->connection, (uintptr_t)pixmap, &dmabuf),
                          EGL_BAD_PARAMETER, "not a pixmap that the server can share")) {
        return EGL_NO_IMAGE;
    }
    EGLImage image = import_dmabuf(&dmabuf);

    egl_call_check_driver(call, image);
    return image;
}

static EGLImage create(const char *name, EGLDisplay display, EGLContext handle, EGLenum target, EGLClientBuffer buffer,
                       struct egl_attribute_list list)
{
    struct egl_call call = egl_call_begin(name, display);
    const struct egl_context *context = handle ? egl_call_object(&call, &egl_context_class, handle) : NULL;
    struct egl_object *image = egl_call_new_object(&call, &image_class, sizeof(*image));

    if (image && target == EGL_NATIVE_PIXMAP_KHR && call.session->has_pixmap_images) {
        image->handle = create_from_pixmap(&call, context, buffer, list);
    } else if (image) {
        image->handle = create_in_driver(&call, context, target, buffer, list);
    }
    return egl_call_end_creation(&call, image);
}

static EGLImage create_image(EGLDisplay display, EGLContext context, EGLenum target, EGLClientBuffer buffer,
                             const EGLAttrib *list)
{
    return create("eglCreateImage", display, context, target, buffer, (struct egl_attribute_list){.wide = list});
}

static EGLImage create_image_khr(EGLDisplay display, EGLContext context, EGLenum target, EGLClientBuffer buffer,
                                 const EGLint *list)
{
    return create("eglCreateImageKHR", display, context, target, buffer, (struct egl_attribute_list){.narrow = list});
}

static EGLBoolean destroy_image(EGLDisplay display, EGLImage handle)
{
    return egl_destroy_object("eglDestroyImage", display, &image_class, handle);
}

static EGLBoolean query_formats(EGLDisplay display, EGLint capacity, EGLint *formats, EGLint *count)
{
    struct egl_call call = egl_call_begin("eglQueryDmaBufFormatsEXT", display);

    if (egl_call_driver(&call, "EGL_EXT_image_dma_buf_import_modifiers") && egl_call_require_output(&call, count)) {
        EGL_CALL_DRIVER(&call, QueryDmaBufFormatsEXT, capacity, formats, count);
    }
    return egl_call_end(&call);
}

static EGLBoolean query_modifiers(EGLDisplay display, EGLint format, EGLint capacity, EGLuint64KHR *modifiers,
                                  EGLBoolean *external_only, EGLint *count)
{
    struct egl_call call = egl_call_begin("eglQueryDmaBufModifiersEXT", display);

    if (egl_call_driver(&call, "EGL_EXT_image_dma_buf_import_modifiers") && egl_call_require_output(&call, count)) {
        EGL_CALL_DRIVER(&call, QueryDmaBufModifiersEXT, format, capacity, modifiers, external_only, count);
    }
    return egl_call_end(&call);
}

static EGLBoolean query_export(EGLDisplay display, EGLImage image, int *format, int *planes, EGLuint64KHR *modifiers)
{
    struct egl_call call = egl_call_begin("eglExportDMABUFImageQueryMESA", display);

    if (egl_call_driver(&call, "EGL_MESA_image_dma_buf_export") && egl_call_object(&call, &image_class, image)) {
        EGL_CALL_DRIVER(&call, ExportDMABUFImageQueryMESA, image, format, planes, modifiers);
    }
    return egl_call_end(&call);
}

static EGLBoolean export_image(EGLDisplay display, EGLImage image, int *fds, EGLint *strides, EGLint *offsets)
{
    struct egl_call call = egl_call_begin("eglExportDMABUFImageMESA", display);

    if (egl_call_driver(&call, "EGL_MESA_image_dma_buf_export") && egl_call_object(&call, &image_class, image)) {
        EGL_CALL_DRIVER(&call, ExportDMABUFImageMESA, image, fds, strides, offsets);
    }
    return egl_call_end(&call);
}

const struct egl_entry egl_image_entries[] = {
    EGL_ENTRY(eglCreateImage, create_image),
    EGL_ENTRY(eglCreateImageKHR, create_image_khr),
    EGL_ENTRY(eglDestroyImage, destroy_image),
    EGL_ENTRY(eglDestroyImageKHR, destroy_image),
    EGL_ENTRY(eglQueryDmaBufFormatsEXT, query_formats),
    EGL_ENTRY(eglQueryDmaBufModifiersEXT, query_modifiers),
    EGL_ENTRY(eglExportDMABUFImageQueryMESA, query_export),
    EGL_ENTRY(eglExportDMABUFImageMESA, export_image),
    {0},
};
