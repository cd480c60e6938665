#include "egl/dmabuf.h"

#include "egl/driver.h"
#include "egl/extensions.h"

#include <drm_fourcc.h>
#include <unistd.h>

#define PLANE(n)                                                                                                       \
    {                                                                                                                  \
        EGL_DMA_BUF_PLANE##n##_FD_EXT, EGL_DMA_BUF_PLANE##n##_PITCH_EXT, EGL_DMA_BUF_PLANE##n##_OFFSET_EXT,            \
            EGL_DMA_BUF_PLANE##n##_MODIFIER_LO_EXT, EGL_DMA_BUF_PLANE##n##_MODIFIER_HI_EXT                             \
    }

EGLImage egl_dmabuf_import(const struct egl_dmabuf *dmabuf)
{
    static const EGLint names[EGL_MAX_PLANES][5] = {PLANE(0), PLANE(1), PLANE(2), PLANE(3)};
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
