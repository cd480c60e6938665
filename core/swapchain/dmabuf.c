#include "core/swapchain/dmabuf.h"

#include "core/driver/driver.h"
#include "core/driver/functions.h"
#include "core/driver/renderer.h"
#include "core/driver/storage.h"
#include "core/settings/settings.h"

#include <dlfcn.h>
#include <drm_fourcc.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

static struct qb_gbm gbm;
static pthread_once_t once = PTHREAD_ONCE_INIT;

/* The parent's device belongs to a driver whose threads have stayed behind. */
static void forget_in_child(void)
{
    once = PTHREAD_ONCE_INIT;
}

__attribute__((constructor)) static void watch_forks(void)
{
    pthread_atfork(NULL, NULL, forget_in_child);
}

static const char *open_device(void)
{
    void *library = dlopen("libgbm.so.1", RTLD_LAZY | RTLD_LOCAL | RTLD_NODELETE);
    bool complete = library != NULL;

#define FIND(name) complete = complete && (gbm.name = (__typeof__(gbm.name))dlsym(library, "gbm_" #name)) != NULL;
    QB_GBM_FUNCTIONS(FIND)
#undef FIND
    if (!complete) {
        return library ? "libgbm.so.1 is too old" : "libgbm.so.1 cannot be loaded";
    }
    int fd = open(qb_driver_get()->drm.render_node, O_RDWR | O_CLOEXEC);
    if (fd < 0) {
        return "the driver's render node cannot be opened";
    }
    gbm.device = gbm.create_device(fd);
    if (!gbm.device) {
        close(fd);
        return "GBM does not know the driver's device";
    }
    return NULL;
}

static void load(void)
{
    gbm.fallback_reason = open_device();
}

const struct qb_gbm *qb_gbm_get(void)
{
    pthread_once(&once, load);
    return &gbm;
}

static bool has_extension(const char *name)
{
    return qb_has_word(qb_driver_get()->egl_extensions, name);
}

void qb_dmabuf_format_add(struct qb_dmabuf_format *format, uint64_t modifier)
{
    if (modifier == DRM_FORMAT_MOD_INVALID) {
        format->takes_implicit = true;
    } else if (format->modifier_count < QB_MAX_MODIFIERS) {
        format->modifiers[format->modifier_count++] = modifier;
    }
}

const char *qb_dmabuf_check_driver(void)
{
    if (qb_settings_get()->present == QB_PRESENT_SHM) {
        return "that was asked for";
    }
    if (qb_renderer_get()->software) {
        return "the driver renders in software";
    }
    if (!qb_driver_get()->drm.render_node) {
        return "the driver has no DRM render node";
    }
    return has_extension("EGL_EXT_image_dma_buf_import") ? qb_gbm_get()->fallback_reason
                                                         : "the driver imports no dma-bufs";
}

const char *qb_dmabuf_check_device(dev_t device)
{
    return device && !qb_device_has_node(&qb_driver_get()->drm, device) ? "the server is on another GPU" : NULL;
}

/* Those of the server's that the driver can draw to. Gives their number. */
static unsigned find_common_modifiers(const struct qb_dmabuf_format *format, uint64_t common[QB_MAX_MODIFIERS])
{
    PFNEGLQUERYDMABUFMODIFIERSEXTPROC query =
        (PFNEGLQUERYDMABUFMODIFIERSEXTPROC)qb_driver_function("eglQueryDmaBufModifiersEXT");
    EGLuint64KHR ours[QB_MAX_MODIFIERS];
    EGLBoolean sample_only[QB_MAX_MODIFIERS];
    EGLint our_count = 0;
    unsigned count = 0;

    if (!query || !has_extension("EGL_EXT_image_dma_buf_import_modifiers") ||
        !query(qb_driver_get()->display, (EGLint)format->fourcc, QB_MAX_MODIFIERS, ours, sample_only, &our_count)) {
        return 0;
    }
    for (int theirs = 0; theirs < format->modifier_count; theirs++) {
        for (int i = 0; i < qb_min(our_count, QB_MAX_MODIFIERS); i++) {
            if (ours[i] == format->modifiers[theirs] && !sample_only[i]) {
                common[count++] = ours[i];
                break;
            }
        }
    }
    return count;
}

static bool allocate(struct qb_dmabuf *dmabuf, struct qb_extent size, const struct qb_dmabuf_format *format)
{
    uint32_t width = (uint32_t)size.width;
    uint32_t height = (uint32_t)size.height;
    uint64_t modifiers[QB_MAX_MODIFIERS];
    unsigned count = find_common_modifiers(format, modifiers);

    dmabuf->bo =
        count ? gbm.bo_create_with_modifiers(gbm.device, width, height, format->fourcc, modifiers, count) : NULL;
    dmabuf->modifier = dmabuf->bo ? gbm.bo_get_modifier(dmabuf->bo) : DRM_FORMAT_MOD_INVALID;
    /* An implicit layout cannot be described to the display, so the buffer is asked to suit it from the start. */
    if (!dmabuf->bo && format->takes_implicit) {
        dmabuf->bo =
            gbm.bo_create(gbm.device, width, height, format->fourcc, GBM_BO_USE_RENDERING | GBM_BO_USE_SCANOUT);
    }
    if (!dmabuf->bo && format->takes_implicit) {
        dmabuf->bo = gbm.bo_create(gbm.device, width, height, format->fourcc, GBM_BO_USE_RENDERING);
    }
    dmabuf->plane_count = dmabuf->bo ? gbm.bo_get_plane_count(dmabuf->bo) : 0;
    for (int i = 0; i < qb_min(dmabuf->plane_count, QB_MAX_PLANES); i++) {
        dmabuf->strides[i] = gbm.bo_get_stride_for_plane(dmabuf->bo, i);
        dmabuf->offsets[i] = gbm.bo_get_offset(dmabuf->bo, i);
    }
    return dmabuf->plane_count > 0 &&
           dmabuf->plane_count <= (dmabuf->modifier == DRM_FORMAT_MOD_INVALID ? 1 : QB_MAX_PLANES);
}

#define PLANE_NAMES(i)                                                                                                 \
    {                                                                                                                  \
        EGL_DMA_BUF_PLANE##i##_FD_EXT, EGL_DMA_BUF_PLANE##i##_OFFSET_EXT, EGL_DMA_BUF_PLANE##i##_PITCH_EXT,            \
            EGL_DMA_BUF_PLANE##i##_MODIFIER_LO_EXT, EGL_DMA_BUF_PLANE##i##_MODIFIER_HI_EXT                             \
    }

static EGLImage import(const struct qb_dmabuf *dmabuf, struct qb_extent size, int fd)
{
    enum { PER_PLANE = 5, PER_PLANE_IF_IMPLICIT = 3, FOR_ALL = 3 };
    static const EGLAttrib names[QB_MAX_PLANES][PER_PLANE] = {PLANE_NAMES(0), PLANE_NAMES(1), PLANE_NAMES(2),
                                                              PLANE_NAMES(3)};
    EGLAttrib list[2 * (FOR_ALL + QB_MAX_PLANES * PER_PLANE) + 1] = {
        EGL_WIDTH, size.width, EGL_HEIGHT, size.height, EGL_LINUX_DRM_FOURCC_EXT, (EGLAttrib)dmabuf->fourcc};
    EGLAttrib *next = list + (ptrdiff_t)2 * FOR_ALL;

    for (int plane = 0; plane < dmabuf->plane_count; plane++) {
        const EGLAttrib values[PER_PLANE] = {fd, (EGLAttrib)dmabuf->offsets[plane], (EGLAttrib)dmabuf->strides[plane],
                                             (EGLint)(uint32_t)dmabuf->modifier,
                                             (EGLint)(uint32_t)(dmabuf->modifier >> 32)};

        for (int i = 0; i < (dmabuf->modifier == DRM_FORMAT_MOD_INVALID ? PER_PLANE_IF_IMPLICIT : PER_PLANE); i++) {
            *next++ = names[plane][i];
            *next++ = values[i];
        }
    }
    *next = EGL_NONE;
    return qb_egl.CreateImage(qb_driver_get()->display, EGL_NO_CONTEXT, EGL_LINUX_DMA_BUF_EXT, NULL, list);
}

static bool can_draw_to(struct qb_image *image)
{
    if (!qb_meta_enter(image->meta)) {
        return false;
    }
    bool bound = qb_image_bind(image, GL_FRAMEBUFFER);

    return qb_meta_leave_flushed(image->meta) && bound;
}

struct qb_dmabuf *qb_dmabuf_create(struct qb_extent size, const struct qb_dmabuf_format *format)
{
    struct qb_dmabuf *dmabuf = calloc(1, sizeof(*dmabuf));

    if (!dmabuf) {
        return NULL;
    }
    dmabuf->fourcc = format->fourcc;
    dmabuf->image = (struct qb_image){.shape = {.format = QB_FORMAT_RGBA8, .width = size.width, .height = size.height},
                                      .kind = QB_IMAGE_SHARED,
                                      .meta = qb_meta_global()};

    int fd = allocate(dmabuf, size, format) ? qb_dmabuf_export(dmabuf) : -1;
    if (fd >= 0) {
        dmabuf->image.egl_image = import(dmabuf, size, fd);
        close(fd);
    }
    if (!dmabuf->image.egl_image || !can_draw_to(&dmabuf->image)) {
        qb_dmabuf_destroy(dmabuf);
        return NULL;
    }
    return dmabuf;
}

void qb_dmabuf_destroy(struct qb_dmabuf *dmabuf)
{
    if (!dmabuf) {
        return;
    }
    if (dmabuf->image.framebuffer && qb_meta_enter(dmabuf->image.meta)) {
        qb_image_unbind(&dmabuf->image);
        qb_meta_leave_flushed(dmabuf->image.meta);
    }
    if (dmabuf->image.egl_image) {
        qb_egl.DestroyImage(qb_driver_get()->display, dmabuf->image.egl_image);
    }
    if (dmabuf->bo) {
        gbm.bo_destroy(dmabuf->bo);
    }
    free(dmabuf);
}

int qb_dmabuf_export(const struct qb_dmabuf *dmabuf)
{
    return gbm.bo_get_fd(dmabuf->bo);
}
