#include "core/driver/image.h"

#include "core/driver/renderer.h"
#include "core/pixels/pack.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

static atomic_uint_fast64_t serials;

static bool can_be_shared(const struct qb_image_shape *shape)
{
    return qb_image_formats[shape->format].aspects == GL_COLOR_BUFFER_BIT && !shape->samples;
}

/* Inside its meta context. Framebuffers that it is attached to keep the memory. */
static void delete_names(struct qb_image *image)
{
    qb_image_unbind(image);
    qb_names_delete(&image->meta->renderbuffers, qb_gl.DeleteRenderbuffers, &image->renderbuffer);
}

static void free_portable(struct qb_image *image)
{
    bool is_counted = image->renderbuffer != 0;

    if (image->egl_image) {
        qb_egl.DestroyImage(qb_driver_get()->display, image->egl_image);
        image->egl_image = EGL_NO_IMAGE;
    }
    if ((image->renderbuffer || image->framebuffer) && qb_meta_enter(image->meta)) {
        delete_names(image);
        qb_meta_leave(image->meta);
    }
    image->meta->renderbuffer_count -= is_counted;
}

bool qb_image_export(struct qb_image *image)
{
    struct qb_meta *meta = image->meta;

    if (image->kind == QB_IMAGE_BOUND && can_be_shared(&image->shape) && qb_meta_enter(meta)) {
        image->egl_image = qb_egl.CreateImage(qb_driver_get()->display, meta->handle, EGL_GL_RENDERBUFFER,
                                              (EGLClientBuffer)(uintptr_t)image->renderbuffer, NULL);
        bool shared = image->egl_image != EGL_NO_IMAGE;

        if (shared) {
            image->kind = QB_IMAGE_SHARED;
            delete_names(image);
            image->meta = qb_meta_global();
        }
        qb_meta_leave(meta);
        meta->renderbuffer_count -= shared;
    }
    return image->kind == QB_IMAGE_SHARED;
}

static bool allocate_renderbuffer(struct qb_image *image, struct qb_meta *meta)
{
    const struct qb_image_shape *shape = &image->shape;

    image->kind = QB_IMAGE_BOUND;
    image->meta = meta;
    if (!qb_meta_enter(meta)) {
        return false;
    }
    image->renderbuffer = qb_names_generate(&meta->renderbuffers);
    meta->renderbuffer_count += image->renderbuffer != 0;
    qb_gl.BindRenderbuffer(GL_RENDERBUFFER, image->renderbuffer);
    qb_gl.RenderbufferStorageMultisample(GL_RENDERBUFFER, shape->samples, qb_image_formats[shape->format].internal,
                                         shape->width, shape->height);
    qb_gl.BindRenderbuffer(GL_RENDERBUFFER, 0);
    return qb_meta_leave(meta) && image->renderbuffer;
}

/* An export can cost a GPU the image's compression, so it waits for a reason. In software it costs nothing. */
static bool allocate_portable(struct qb_image *image, struct qb_home home)
{
    if (can_be_shared(&image->shape) && (qb_renderer_get()->software || home.meta == qb_meta_global() ||
                                         !qb_meta_start(home.meta, home.member) || home.meta->is_es)) {
        if (allocate_renderbuffer(image, qb_meta_global()) && qb_image_export(image)) {
            return true;
        }
        free_portable(image);
    }
    return qb_meta_start(home.meta, home.member) && allocate_renderbuffer(image, home.meta);
}

/* With `is_bound` it stays in the share group of `home`, whatever its shape. */
static struct qb_image *create(const struct qb_image_shape *shape, struct qb_home home, bool is_bound)
{
    struct qb_image *image = malloc(sizeof(*image));

    if (!image) {
        return NULL;
    }
    *image = (struct qb_image){.shape = *shape, .memory.fd = -1, .serial = ++serials, .meta = qb_meta_global()};
    if (!is_bound && !shape->portable && qb_mapped_allocate(image)) {
        return image;
    }
    if (!(is_bound ? allocate_renderbuffer(image, home.meta) : allocate_portable(image, home)) ||
        !qb_image_clear(image)) {
        free_portable(image);
        free(image);
        return NULL;
    }
    return image;
}

struct qb_image *qb_image_create(const struct qb_image_shape *shape, struct qb_home home)
{
    return create(shape, home, false);
}

struct qb_image *qb_image_create_bound(const struct qb_image_shape *shape)
{
    return create(shape, (struct qb_home){qb_meta_global(), EGL_NO_CONTEXT}, true);
}

struct qb_image *qb_image_create_in_dmabuf(const struct qb_image_shape *shape, const struct qb_dmabuf_format *format)
{
    struct qb_dmabuf *dmabuf = qb_dmabuf_create_for(shape, format);

    if (!dmabuf) {
        return NULL;
    }
    dmabuf->image.serial = ++serials;
    dmabuf->image.used = true;
    return &dmabuf->image;
}

struct qb_image *qb_image_create_beside(const struct qb_image *like, int samples)
{
    struct qb_image_shape shape = like->shape;

    shape.samples = samples;
    return create(&shape, (struct qb_home){like->meta, EGL_NO_CONTEXT}, like->kind == QB_IMAGE_BOUND);
}

void qb_image_destroy(struct qb_image *image)
{
    if (image && image->dmabuf) {
        qb_dmabuf_unref(image->dmabuf);
        return;
    }
    if (image && image->kind == QB_IMAGE_MAPPED) {
        qb_mapped_free(image);
    } else if (image) {
        free_portable(image);
    }
    free(image);
}

/* ---- Transfers ---- */

/* R, G, B, A bytes, by a type that works in an exit handler too: QB_QUIRK_FREES_FORMAT_TABLE_AT_EXIT. */
static GLenum byte_type(const struct qb_image *image)
{
    return image->meta->is_es ? GL_UNSIGNED_BYTE : GL_UNSIGNED_INT_8_8_8_8_REV;
}

int qb_strip_rows(int width, int height)
{
    return qb_renderer_get()->software ? qb_min(qb_max(QB_STRIP_PIXELS / width, 1), height) : height;
}

/* With a fence, the work has followed it on the GPU, and is only flushed. */
static bool end(struct qb_meta *meta, struct qb_fence *fence)
{
    return fence && qb_fence_advance(fence) ? qb_meta_leave_flushed(meta) : qb_meta_leave(meta);
}

/* A framebuffer of `meta` that holds the image, or 0. For a shared image of another meta context it is `*temporary`. */
static GLuint framebuffer_in(struct qb_meta *meta, struct qb_image *image, GLuint *temporary)
{
    if (image->meta == meta) {
        return qb_image_bind(image, GL_FRAMEBUFFER) ? image->framebuffer : 0;
    }
    *temporary = qb_framebuffer_create(&meta->framebuffers, image->shape.flipped);
    struct qb_attachment place = {*temporary, GL_COLOR_ATTACHMENT0};

    return *temporary && qb_image_attach(image, &place, 1, NULL, NULL) ? *temporary : 0;
}

/* The meta context that can use both images, or NULL. */
static struct qb_meta *common_meta(const struct qb_image *a, const struct qb_image *b)
{
    return a->meta == b->meta || b->kind == QB_IMAGE_SHARED ? a->meta : a->kind == QB_IMAGE_SHARED ? b->meta : NULL;
}

/* ES has no blit to a multisample image. It can copy another's samples, and otherwise the contents are given up. */
static void copy_samples(const struct qb_image *target, const struct qb_image *source, struct qb_rect area)
{
    int from = source->shape.flipped ? qb_rect_flip(area, source->shape.height).y : area.y;
    int to = target->shape.flipped ? qb_rect_flip(area, target->shape.height).y : area.y;

    if (source->shape.samples == target->shape.samples && source->shape.flipped == target->shape.flipped) {
        QB_RARE_GL(CopyImageSubData)
        (source->renderbuffer, GL_RENDERBUFFER, 0, area.x, from, 0, target->renderbuffer, GL_RENDERBUFFER, 0, area.x,
         to, 0, area.width, area.height, 1);
    }
}

static bool blit_behind(struct qb_fence *fence, struct qb_image *target, struct qb_image *source, struct qb_rect area,
                        GLbitfield aspects, bool upside_down)
{
    struct qb_meta *meta = common_meta(target, source);
    int right = area.x + area.width;
    int top = area.y + area.height;
    GLuint temporary = 0;

    if (!meta || !qb_meta_enter(meta)) {
        return false;
    }
    if (fence) {
        qb_fence_wait_in_context(fence);
    }
    GLuint to = framebuffer_in(meta, target, &temporary);
    GLuint from = framebuffer_in(meta, source, &temporary);
    if (meta->is_es && target->shape.samples) {
        copy_samples(target, source, area);
    } else if (to && from) {
        qb_gl.BindFramebuffer(GL_READ_FRAMEBUFFER, from);
        qb_gl.BindFramebuffer(GL_DRAW_FRAMEBUFFER, to);
        qb_gl.BlitFramebuffer(area.x, area.y, right, top, area.x, upside_down ? top : area.y, right,
                              upside_down ? area.y : top, aspects, GL_NEAREST);
    }
    qb_framebuffer_delete(&meta->framebuffers, &temporary);
    return end(meta, fence) && to && from;
}

bool qb_image_blit(struct qb_image *target, struct qb_image *source, struct qb_rect area, GLbitfield aspects)
{
    return blit_behind(NULL, target, source, area, aspects, false);
}

bool qb_image_blit_upside_down(struct qb_image *target, struct qb_image *source, struct qb_fence *fence)
{
    struct qb_rect whole = {0, 0, target->shape.width, target->shape.height};

    return blit_behind(fence, target, source, whole, GL_COLOR_BUFFER_BIT, true);
}

static bool blit(struct qb_image *target, struct qb_image *source, struct qb_rect area)
{
    return blit_behind(NULL, target, source, area, qb_image_formats[source->shape.format].aspects, false);
}

/* Between share groups, or out of a mapped image, which the driver may have refused. Resolves on the way. */
static bool copy_through_memory(struct qb_image *target, struct qb_image *source, struct qb_rect area)
{
    const struct qb_format_info *format = &qb_image_formats[source->shape.format];
    void *data = calloc((size_t)area.width * (size_t)area.height, (size_t)format->pixel_size);
    bool copied = data && qb_image_download(source, area, format->format, format->type, data) &&
                  qb_image_upload(target, area, format->format, format->type, data);

    free(data);
    return copied;
}

bool qb_image_copy(struct qb_image *target, struct qb_image *source, struct qb_rect area)
{
    if (qb_rect_empty(area)) {
        return true;
    }
    if (target->pixels.data && source->pixels.data) {
        struct qb_pixels to = qb_pixels_part(target->pixels, area);
        struct qb_pixels from = qb_pixels_part(source->pixels, area);

        qb_pixels_copy(&to, &from);
        return true;
    }
    bool blits = common_meta(target, source) && (!source->pixels.data || target->kind == QB_IMAGE_MAPPED);
    return blits ? blit(target, source, area) : copy_through_memory(target, source, area);
}

bool qb_image_copy_fenced(struct qb_image *target, struct qb_image *source, struct qb_rect area, struct qb_fence *fence)
{
    if (qb_renderer_get()->software || !common_meta(target, source)) {
        qb_fence_wait(fence);
        return qb_image_copy(target, source, area);
    }
    return qb_rect_empty(area) ||
           blit_behind(fence, target, source, area, qb_image_formats[source->shape.format].aspects, false);
}

bool qb_image_clear_fenced(struct qb_image *image, struct qb_fence *fence)
{
    if (fence && qb_renderer_get()->software) {
        qb_fence_wait(fence);
        fence = NULL;
    }
    if (!qb_image_enter(image)) {
        return false;
    }
    if (fence) {
        qb_fence_wait_in_context(fence);
    }
    qb_gl.ClearColor(0, 0, 0, 0);
    if (image->meta->is_es) {
        QB_RARE_GL(ClearDepthf)(0);
    } else {
        qb_gl.ClearDepth(0);
    }
    qb_gl.ClearStencil(0);
    qb_gl.Clear(qb_image_formats[image->shape.format].aspects);
    return end(image->meta, fence);
}

bool qb_image_clear(struct qb_image *image)
{
    return qb_image_clear_fenced(image, NULL);
}

static bool read_pixels(struct qb_image *image, struct qb_rect area, GLenum format, GLenum type, void *data)
{
    if (!qb_image_enter(image)) {
        return false;
    }
    qb_gl.ReadPixels(area.x, area.y, area.width, area.height, format, type, data);
    return qb_meta_leave(image->meta);
}

bool qb_image_download(struct qb_image *image, struct qb_rect area, GLenum format, GLenum type, void *data)
{
    const struct qb_packer *packer =
        image->pixels.data ? qb_packer_find(image->pixels.layout, format, type, true) : NULL;
    struct qb_pack_layout layout;

    if (packer && qb_pack_layout_init(&layout, format, type, &(struct qb_pack_state){.alignment = 1}, area.width,
                                      area.height) == QB_PACK_OK) {
        struct qb_pixels source = qb_pixels_part(image->pixels, area);

        qb_pack(packer, &source, data, layout.stride, false);
        return true;
    }
    if (!image->shape.samples) {
        return read_pixels(image, area, format, type, data);
    }
    struct qb_image *resolved = qb_image_create_beside(image, 0);
    bool done = resolved && blit(resolved, image, area) && read_pixels(resolved, area, format, type, data);

    qb_image_destroy(resolved);
    return done;
}

/* The depths of GL_UNSIGNED_INT_24_8 pixels as GL_UNSIGNED_INT, or NULL. The caller frees them. */
static uint32_t *extract_depths(const void *data, size_t count)
{
    uint32_t *depths = calloc(count, sizeof(*depths));

    if (depths) {
        memcpy(depths, data, count * sizeof(*depths));
    }
    for (size_t i = 0; depths && i < count; i++) {
        depths[i] = (depths[i] & ~0xffU) | depths[i] >> 24;
    }
    return depths;
}

/* ES has no glDrawPixels. */
static void blit_from_memory(struct qb_image *image, struct qb_rect area, GLenum format, GLenum type, const void *data)
{
    const struct qb_format_info *info = &qb_image_formats[image->shape.format];
    GLenum internal = !info->opaque ? info->internal : info->srgb ? GL_SRGB8_ALPHA8 : GL_RGBA8;
    GLuint texture = 0, framebuffer = qb_framebuffer_create(&image->meta->framebuffers, false);

    qb_gl.GenTextures(1, &texture);
    qb_gl.BindTexture(GL_TEXTURE_2D, texture);
    qb_gl.TexImage2D(GL_TEXTURE_2D, 0, (GLint)internal, area.width, area.height, 0, format, type, data);
    qb_gl.FramebufferTexture2D(GL_FRAMEBUFFER, info->attachment, GL_TEXTURE_2D, texture, 0);
    qb_gl.BindFramebuffer(GL_DRAW_FRAMEBUFFER, image->framebuffer);
    qb_gl.BlitFramebuffer(0, 0, area.width, area.height, area.x, area.y, area.x + area.width, area.y + area.height,
                          info->aspects, GL_NEAREST);
    qb_framebuffer_delete(&image->meta->framebuffers, &framebuffer);
    qb_gl.DeleteTextures(1, &texture);
}

static bool draw_pixels(struct qb_image *image, struct qb_rect area, GLenum format, GLenum type, const void *data)
{
    bool twice = type == GL_UNSIGNED_INT_24_8 && qb_has_quirk(QB_QUIRK_DRAW_PIXELS_DROPS_DEPTH);
    uint32_t *depths = twice ? extract_depths(data, (size_t)area.width * (size_t)area.height) : NULL;
    bool done = (depths || !twice) && qb_image_enter(image);

    if (done && image->meta->is_es) {
        blit_from_memory(image, area, format, type, data);
    } else if (done) {
        qb_gl.WindowPos2i(area.x, area.y);
        qb_gl.DrawPixels(area.width, area.height, format, type, data);
        if (twice) {
            qb_gl.DrawPixels(area.width, area.height, GL_DEPTH_COMPONENT, GL_UNSIGNED_INT, depths);
        }
    }
    free(depths);
    return done && qb_meta_leave(image->meta);
}

/* Only a blit is sure to write every sample: QB_QUIRK_DRAW_PIXELS_WRITES_ONE_SAMPLE. */
bool qb_image_upload(struct qb_image *image, struct qb_rect area, GLenum format, GLenum type, const void *data)
{
    if (!image->shape.samples) {
        return draw_pixels(image, area, format, type, data);
    }
    struct qb_image *single = qb_image_create_beside(image, 0);
    bool done = single && draw_pixels(single, area, format, type, data) && blit(image, single, area);

    qb_image_destroy(single);
    return done;
}

static struct qb_pixels allocate_rgba(int width, int height, bool opaque)
{
    return (struct qb_pixels){calloc((size_t)width * (size_t)height, 4), (ptrdiff_t)width * 4, width, height,
                              opaque ? QB_LAYOUT_RGBX8 : QB_LAYOUT_RGBA8};
}

bool qb_image_read(struct qb_image *image, struct qb_rect area, const struct qb_pixels *target)
{
    if (qb_rect_empty(area)) {
        return true;
    }
    if (image->pixels.data) {
        struct qb_pixels source = qb_pixels_part(image->pixels, area);

        qb_pixels_copy(target, &source);
        return true;
    }
    int rows = qb_strip_rows(area.width, area.height);
    struct qb_pixels strip = allocate_rgba(area.width, rows, qb_image_formats[image->shape.format].opaque);
    bool done = strip.data && qb_image_enter(image);

    if (done) {
        for (int y = 0; y < area.height; y += rows) {
            strip.height = qb_min(rows, area.height - y);
            struct qb_pixels part = qb_pixels_part(*target, (struct qb_rect){0, y, area.width, strip.height});

            qb_gl.ReadPixels(area.x, area.y + y, area.width, strip.height, GL_RGBA, byte_type(image), strip.data);
            qb_pixels_copy(&part, &strip);
        }
        done = qb_meta_leave(image->meta);
    }
    free(strip.data);
    return done;
}

bool qb_image_write(struct qb_image *image, struct qb_rect area, const struct qb_pixels *source)
{
    if (qb_rect_empty(area)) {
        return true;
    }
    if (image->pixels.data) {
        struct qb_pixels target = qb_pixels_part(image->pixels, area);

        qb_pixels_copy(&target, source);
        return true;
    }
    struct qb_pixels rgba = allocate_rgba(area.width, area.height, false);
    if (!rgba.data) {
        return false;
    }
    qb_pixels_copy(&rgba, source);
    bool done = qb_image_upload(image, area, GL_RGBA, byte_type(image), rgba.data);
    free(rgba.data);
    return done;
}
