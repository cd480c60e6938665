#include "core/driver/dmabuf.h"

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
#include <string.h>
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
    gbm.fd = fd;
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

bool qb_dmabuf_format_equal(const struct qb_dmabuf_format *a, const struct qb_dmabuf_format *b)
{
    return a->fourcc == b->fourcc && a->takes_implicit == b->takes_implicit && a->modifier_count == b->modifier_count &&
           memcmp(a->modifiers, b->modifiers, (size_t)a->modifier_count * sizeof(a->modifiers[0])) == 0;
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
    return device && !qb_device_renders_for(&qb_driver_get()->drm, device) ? "the server is on another GPU" : NULL;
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

bool qb_dmabuf_format_is_usable(const struct qb_dmabuf_format *format)
{
    uint64_t common[QB_MAX_MODIFIERS];

    return format->takes_implicit || find_common_modifiers(format, common) > 0;
}

static struct gbm_bo *allocate(struct qb_extent size, const struct qb_dmabuf_format *format,
                               struct qb_dmabuf_layout *layout)
{
    uint32_t width = (uint32_t)size.width;
    uint32_t height = (uint32_t)size.height;
    uint64_t modifiers[QB_MAX_MODIFIERS];
    unsigned count = find_common_modifiers(format, modifiers);

    struct gbm_bo *bo =
        count ? gbm.bo_create_with_modifiers(gbm.device, width, height, format->fourcc, modifiers, count) : NULL;

    layout->fourcc = format->fourcc;
    layout->modifier = bo ? gbm.bo_get_modifier(bo) : DRM_FORMAT_MOD_INVALID;
    /* An implicit layout cannot be described to the display, so the buffer is asked to suit it from the start. */
    if (!bo && format->takes_implicit) {
        bo = gbm.bo_create(gbm.device, width, height, format->fourcc, GBM_BO_USE_RENDERING | GBM_BO_USE_SCANOUT);
    }
    if (!bo && format->takes_implicit) {
        bo = gbm.bo_create(gbm.device, width, height, format->fourcc, GBM_BO_USE_RENDERING);
    }
    layout->plane_count = bo ? gbm.bo_get_plane_count(bo) : 0;
    for (int i = 0; i < qb_min(layout->plane_count, QB_MAX_PLANES); i++) {
        layout->strides[i] = gbm.bo_get_stride_for_plane(bo, i);
        layout->offsets[i] = gbm.bo_get_offset(bo, i);
    }
    return bo;
}

#define PLANE_NAMES(i)                                                                                                 \
    {                                                                                                                  \
        EGL_DMA_BUF_PLANE##i##_FD_EXT, EGL_DMA_BUF_PLANE##i##_OFFSET_EXT, EGL_DMA_BUF_PLANE##i##_PITCH_EXT,            \
            EGL_DMA_BUF_PLANE##i##_MODIFIER_LO_EXT, EGL_DMA_BUF_PLANE##i##_MODIFIER_HI_EXT                             \
    }

static EGLImage create_egl_image(const struct qb_dmabuf_layout *layout, struct qb_extent size, int fd)
{
    enum { PER_PLANE = 5, PER_PLANE_IF_IMPLICIT = 3, FOR_ALL = 3 };
    static const EGLAttrib names[QB_MAX_PLANES][PER_PLANE] = {PLANE_NAMES(0), PLANE_NAMES(1), PLANE_NAMES(2),
                                                              PLANE_NAMES(3)};
    EGLAttrib list[2 * (FOR_ALL + QB_MAX_PLANES * PER_PLANE) + 1] = {
        EGL_WIDTH, size.width, EGL_HEIGHT, size.height, EGL_LINUX_DRM_FOURCC_EXT, (EGLAttrib)layout->fourcc};
    EGLAttrib *next = list + (ptrdiff_t)2 * FOR_ALL;

    for (int plane = 0; plane < layout->plane_count; plane++) {
        const EGLAttrib values[PER_PLANE] = {fd, (EGLAttrib)layout->offsets[plane], (EGLAttrib)layout->strides[plane],
                                             (EGLint)(uint32_t)layout->modifier,
                                             (EGLint)(uint32_t)(layout->modifier >> 32)};

        for (int i = 0; i < (layout->modifier == DRM_FORMAT_MOD_INVALID ? PER_PLANE_IF_IMPLICIT : PER_PLANE); i++) {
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

static struct qb_dmabuf *import(const struct qb_image_shape *shape, const struct qb_dmabuf_layout *layout, int fd)
{
    bool is_valid = fd >= 0 && layout->plane_count > 0 &&
                    layout->plane_count <= (layout->modifier == DRM_FORMAT_MOD_INVALID ? 1 : QB_MAX_PLANES);
    struct qb_dmabuf *dmabuf = is_valid ? malloc(sizeof(*dmabuf)) : NULL;
    struct qb_dmabuf_layout drawn = *layout;

    if (!dmabuf) {
        return NULL;
    }
    /* A surface keeps its alpha in the byte that the server ignores. */
    if (shape->flipped && !qb_image_formats[shape->format].opaque) {
        drawn.fourcc = DRM_FORMAT_ARGB8888;
    }
    *dmabuf = (struct qb_dmabuf){
        .references = 1,
        .layout = *layout,
        .image = {.shape = *shape,
                  .kind = QB_IMAGE_SHARED,
                  .meta = qb_meta_global(),
                  .egl_image = create_egl_image(&drawn, (struct qb_extent){shape->width, shape->height}, fd),
                  .dmabuf = dmabuf}};
    if (!dmabuf->image.egl_image || !can_draw_to(&dmabuf->image)) {
        qb_dmabuf_unref(dmabuf);
        return NULL;
    }
    return dmabuf;
}

struct qb_dmabuf *qb_dmabuf_import(struct qb_extent size, const struct qb_dmabuf_layout *layout, int fd)
{
    return import(&(struct qb_image_shape){QB_FORMAT_RGBA8, size.width, size.height, .flipped = false}, layout, fd);
}

struct qb_dmabuf *qb_dmabuf_create_for(const struct qb_image_shape *shape, const struct qb_dmabuf_format *format)
{
    struct qb_dmabuf_layout layout = {0};
    struct gbm_bo *bo = allocate((struct qb_extent){shape->width, shape->height}, format, &layout);
    int fd = bo ? gbm.bo_get_fd(bo) : -1;
    struct qb_dmabuf *dmabuf = import(shape, &layout, fd);

    if (fd >= 0) {
        close(fd);
    }
    if (dmabuf) {
        dmabuf->bo = bo;
        dmabuf->format = *format;
    } else if (bo) {
        gbm.bo_destroy(bo);
    }
    return dmabuf;
}

struct qb_dmabuf *qb_dmabuf_create(struct qb_extent size, const struct qb_dmabuf_format *format)
{
    return qb_dmabuf_create_for(&(struct qb_image_shape){QB_FORMAT_RGBA8, size.width, size.height, .flipped = false},
                                format);
}

struct qb_dmabuf *qb_dmabuf_ref(struct qb_dmabuf *dmabuf)
{
    if (dmabuf) {
        dmabuf->references++;
    }
    return dmabuf;
}

void qb_dmabuf_unref(struct qb_dmabuf *dmabuf)
{
    if (!dmabuf || --dmabuf->references > 0) {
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
