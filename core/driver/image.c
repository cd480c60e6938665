#include "core/driver/image.h"

#include "core/driver/driver.h"
#include "core/driver/framebuffer.h"
#include "core/driver/functions.h"
#include "core/driver/mapped.h"

#include <stdatomic.h>
#include <stdlib.h>

bool qb_image_clear(struct qb_image *image)
{
    if (!qb_meta_enter(image->meta)) {
        return false;
    }
    bool cleared = qb_image_bind_and_clear(image);

    return qb_meta_leave(image->meta) && cleared;
}

static void free_renderbuffer(struct qb_image *image)
{
    struct qb_meta *meta = image->meta;

    if (image->egl_image) {
        qb_egl.DestroyImage(qb_driver_get()->display, image->egl_image);
        image->egl_image = EGL_NO_IMAGE;
    }
    if (!image->renderbuffer) {
        return;
    }
    if (qb_meta_enter(meta)) {
        qb_image_unbind(image);
        qb_names_delete(&meta->renderbuffers, qb_gl.DeleteRenderbuffers, &image->renderbuffer);
        qb_meta_leave(meta);
    }
    meta->renderbuffer_count--;
}

static bool allocate_renderbuffer(struct qb_image *image, enum qb_image_kind kind, struct qb_meta *meta)
{
    const struct qb_image_shape *shape = &image->shape;

    image->kind = kind;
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
    bool made = image->renderbuffer && qb_gl.GetError() == GL_NO_ERROR;
    if (made && kind == QB_IMAGE_SHARED) {
        image->egl_image = qb_egl.CreateImage(qb_driver_get()->display, meta->handle, EGL_GL_RENDERBUFFER,
                                              (EGLClientBuffer)(uintptr_t)image->renderbuffer, NULL);
        made = image->egl_image != EGL_NO_IMAGE;
    }
    if (qb_meta_leave(meta) && made && qb_image_clear(image)) {
        return true;
    }
    free_renderbuffer(image);
    return false;
}

static bool allocate(struct qb_image *image, struct qb_home home)
{
    const struct qb_image_shape *shape = &image->shape;
    bool shareable = qb_image_formats[shape->format].aspects == GL_COLOR_BUFFER_BIT && !shape->samples;

    image->meta = qb_meta_global();
    if (!shape->portable && qb_mapped_allocate(image)) {
        return true;
    }
    if (shareable && allocate_renderbuffer(image, QB_IMAGE_SHARED, qb_meta_global())) {
        return true;
    }
    return qb_meta_start(home.meta, home.member) && allocate_renderbuffer(image, QB_IMAGE_BOUND, home.meta);
}

static struct qb_image *new_image(const struct qb_image_shape *shape)
{
    static atomic_uint_fast64_t serials;
    struct qb_image *image = calloc(1, sizeof(*image));

    if (image) {
        image->shape = *shape;
        image->memory.fd = -1;
        image->serial = ++serials;
    }
    return image;
}

struct qb_image *qb_image_create(const struct qb_image_shape *shape, struct qb_home home)
{
    struct qb_image *image = new_image(shape);

    if (image && !allocate(image, home)) {
        free(image);
        return NULL;
    }
    return image;
}

struct qb_image *qb_image_create_beside(const struct qb_image *like, int samples)
{
    struct qb_image_shape shape = like->shape;

    shape.samples = samples;
    if (like->kind != QB_IMAGE_BOUND) {
        return qb_image_create(&shape, (struct qb_home){like->meta, EGL_NO_CONTEXT});
    }
    struct qb_image *image = new_image(&shape);
    if (image && !allocate_renderbuffer(image, QB_IMAGE_BOUND, like->meta)) {
        free(image);
        return NULL;
    }
    return image;
}

void qb_image_destroy(struct qb_image *image)
{
    if (image && image->kind == QB_IMAGE_MAPPED) {
        qb_mapped_free(image);
    } else if (image) {
        free_renderbuffer(image);
    }
    free(image);
}
