#include "core/driver/transfer.h"

#include "core/driver/framebuffer.h"
#include "core/driver/functions.h"
#include "core/driver/renderer.h"
#include "core/pixels/pack.h"

#include <stdlib.h>

/* R, G, B, A bytes, by a type that works in an exit handler too: QB_QUIRK_FREES_FORMAT_TABLE_AT_EXIT. */
static const GLenum RGBA_BYTES = GL_UNSIGNED_INT_8_8_8_8_REV;

int qb_strip_rows(int width, int height)
{
    return qb_renderer_get()->software ? qb_min(qb_max(QB_STRIP_PIXELS / width, 1), height) : height;
}

bool qb_image_blit(struct qb_image *target, struct qb_image *source, struct qb_rect area, GLbitfield aspects)
{
    int right = area.x + area.width;
    int top = area.y + area.height;

    if (!qb_meta_enter(source->meta)) {
        return false;
    }
    /* The first use of an image rebinds both targets. */
    bool bound = qb_image_bind(target, GL_FRAMEBUFFER) && qb_image_bind(source, GL_READ_FRAMEBUFFER) &&
                 qb_image_bind(target, GL_DRAW_FRAMEBUFFER);
    if (bound) {
        qb_gl.BlitFramebuffer(area.x, area.y, right, top, area.x, area.y, right, top, aspects, GL_NEAREST);
    }
    return qb_meta_leave(source->meta) && bound;
}

static bool blit(struct qb_image *target, struct qb_image *source, struct qb_rect area)
{
    return qb_image_blit(target, source, area, qb_image_formats[source->shape.format].aspects);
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
    bool blits = target->meta == source->meta && (!source->pixels.data || target->kind == QB_IMAGE_MAPPED);
    return blits ? blit(target, source, area) : copy_through_memory(target, source, area);
}

static bool read_pixels(struct qb_image *image, struct qb_rect area, GLenum format, GLenum type, void *data)
{
    if (!qb_meta_enter(image->meta)) {
        return false;
    }
    bool bound = qb_image_bind(image, GL_FRAMEBUFFER);
    if (bound) {
        qb_gl.ReadPixels(area.x, area.y, area.width, area.height, format, type, data);
    }
    return qb_meta_leave(image->meta) && bound;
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

static bool draw_pixels(struct qb_image *image, struct qb_rect area, GLenum format, GLenum type, const void *data)
{
    if (!qb_meta_enter(image->meta)) {
        return false;
    }
    bool bound = qb_image_bind(image, GL_FRAMEBUFFER);
    if (bound) {
        qb_gl.WindowPos2i(area.x, area.y);
        qb_gl.DrawPixels(area.width, area.height, format, type, data);
    }
    return qb_meta_leave(image->meta) && bound;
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
    bool done = strip.data && qb_meta_enter(image->meta);

    if (done) {
        done = qb_image_bind(image, GL_FRAMEBUFFER);
        for (int y = 0; done && y < area.height; y += rows) {
            strip.height = qb_min(rows, area.height - y);
            struct qb_pixels part = qb_pixels_part(*target, (struct qb_rect){0, y, area.width, strip.height});

            qb_gl.ReadPixels(area.x, area.y + y, area.width, strip.height, GL_RGBA, RGBA_BYTES, strip.data);
            qb_pixels_copy(&part, &strip);
        }
        done = qb_meta_leave(image->meta) && done;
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
    bool done = qb_image_upload(image, area, GL_RGBA, RGBA_BYTES, rgba.data);
    free(rgba.data);
    return done;
}
