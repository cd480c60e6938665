#include "core/driver/image.h"

#include "core/driver/driver.h"
#include "core/driver/functions.h"
#include "core/driver/mapped.h"
#include "core/driver/transfer.h"

#include <stdatomic.h>
#include <stdlib.h>

GLuint qb_framebuffer_create(struct qb_names *names, bool flipped)
{
    GLuint framebuffer = qb_names_generate(names);

    if (framebuffer) {
        qb_gl.BindFramebuffer(GL_FRAMEBUFFER, framebuffer);
        if (flipped) {
            qb_gl.FramebufferParameteri(GL_FRAMEBUFFER, GL_FRAMEBUFFER_FLIP_Y_MESA, GL_TRUE);
        }
    }
    return framebuffer;
}

static void delete_hidden(struct qb_names *names, void (*destroy)(GLsizei, const GLuint *), GLuint *name)
{
    if (*name) {
        /* Forgotten first: once deleted, another thread may be given the name. */
        qb_names_forget(names, *name);
        destroy(1, name);
        *name = 0;
    }
}

void qb_framebuffer_delete(struct qb_names *names, GLuint *framebuffer)
{
    delete_hidden(names, qb_gl.DeleteFramebuffers, framebuffer);
}

void qb_image_release_import(struct qb_names *memory_objects, GLuint *memory_object)
{
    if (*memory_object) {
        qb_gl.Finish(); /* llvmpipe unmaps at once, whatever is still drawing there */
        delete_hidden(memory_objects, qb_gl.DeleteMemoryObjectsEXT, memory_object);
    }
}

/* Deleting an object detaches it only from the bound framebuffer, so that is left at 0. */
static void attach_object(const struct qb_attachment *places, int count, GLenum target, GLuint object)
{
    for (int i = 0; i < count; i++) {
        qb_gl.BindFramebuffer(GL_FRAMEBUFFER, places[i].framebuffer);
        if (target == GL_RENDERBUFFER) {
            qb_gl.FramebufferRenderbuffer(GL_FRAMEBUFFER, places[i].point, target, object);
        } else {
            qb_gl.FramebufferTexture2D(GL_FRAMEBUFFER, places[i].point, target, object, 0);
        }
    }
    qb_gl.BindFramebuffer(GL_FRAMEBUFFER, 0);
}

static bool attach_mapped(const struct qb_image *image, const struct qb_attachment *places, int count,
                          GLuint memory_object)
{
    bool multisample = image->shape.samples > 0;
    GLenum target = multisample ? GL_TEXTURE_2D_MULTISAMPLE : GL_TEXTURE_2D;
    GLint previous = qb_gl_integer(multisample ? GL_TEXTURE_BINDING_2D_MULTISAMPLE : GL_TEXTURE_BINDING_2D);
    GLuint texture = 0;

    qb_gl.GenTextures(1, &texture);
    qb_gl.BindTexture(target, texture);
    bool imported = qb_mapped_import(image, target, memory_object);
    attach_object(places, imported ? count : 0, target, texture);
    qb_gl.BindTexture(target, (GLuint)previous);
    qb_gl.DeleteTextures(1, &texture);
    return imported;
}

static void attach_image(EGLImage image, const struct qb_attachment *places, int count)
{
    GLint previous = qb_gl_integer(GL_RENDERBUFFER_BINDING);
    GLuint renderbuffer = 0;

    qb_gl.GenRenderbuffers(1, &renderbuffer);
    qb_gl.BindRenderbuffer(GL_RENDERBUFFER, renderbuffer);
    qb_gl.EGLImageTargetRenderbufferStorageOES(GL_RENDERBUFFER, image);
    attach_object(places, count, GL_RENDERBUFFER, renderbuffer);
    qb_gl.BindRenderbuffer(GL_RENDERBUFFER, (GLuint)previous);
    qb_gl.DeleteRenderbuffers(1, &renderbuffer);
}

bool qb_image_attach(const struct qb_image *image, const struct qb_attachment *places, int count,
                     struct qb_names *memory_objects, GLuint *memory_object)
{
    switch (image->kind) {
    case QB_IMAGE_MAPPED:
        *memory_object = qb_names_generate(memory_objects);
        if (!*memory_object || !attach_mapped(image, places, count, *memory_object)) {
            qb_gl.BindFramebuffer(GL_FRAMEBUFFER, 0);
            return false;
        }
        break;
    case QB_IMAGE_SHARED:
        attach_image(image->egl_image, places, count);
        break;
    case QB_IMAGE_BOUND:
        attach_object(places, count, GL_RENDERBUFFER, image->renderbuffer);
        break;
    }
    return qb_gl.GetError() == GL_NO_ERROR;
}

static bool make_framebuffer(struct qb_image *image)
{
    const struct qb_format_info *format = &qb_image_formats[image->shape.format];
    struct qb_meta *meta = image->meta;

    image->framebuffer = qb_framebuffer_create(&meta->framebuffers, image->shape.flipped);
    if (!image->framebuffer) {
        return false;
    }
    if (!(format->aspects & GL_COLOR_BUFFER_BIT)) {
        qb_gl.DrawBuffer(GL_NONE);
        qb_gl.ReadBuffer(GL_NONE);
    }
    struct qb_attachment place = {image->framebuffer, format->attachment};
    if (qb_image_attach(image, &place, 1, &meta->memory_objects, &image->memory_object)) {
        qb_gl.BindFramebuffer(GL_FRAMEBUFFER, image->framebuffer);
        if (qb_gl.CheckFramebufferStatus(GL_FRAMEBUFFER) == GL_FRAMEBUFFER_COMPLETE) {
            return true;
        }
    }
    qb_framebuffer_delete(&meta->framebuffers, &image->framebuffer);
    qb_image_release_import(&meta->memory_objects, &image->memory_object);
    return false;
}

bool qb_image_bind(struct qb_image *image, GLenum target)
{
    if (!image->framebuffer && !make_framebuffer(image)) {
        return false;
    }
    qb_gl.BindFramebuffer(target, image->framebuffer);
    return true;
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
    qb_image_finish(image);
    return false;
}

static bool allocate(struct qb_image *image, struct qb_home home)
{
    const struct qb_image_shape *shape = &image->shape;
    bool shareable = qb_image_formats[shape->format].aspects == GL_COLOR_BUFFER_BIT && !shape->samples;

    image->meta = qb_meta_global();
    if (!shape->portable && qb_renderer_get()->mapped && qb_mapped_works(shape->format) && qb_mapped_allocate(image)) {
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

void qb_image_finish(struct qb_image *image)
{
    struct qb_meta *meta = image->meta;
    bool counted = image->renderbuffer != 0;

    if (image->egl_image) {
        qb_egl.DestroyImage(qb_driver_get()->display, image->egl_image);
        image->egl_image = EGL_NO_IMAGE;
    }
    if ((image->framebuffer || image->renderbuffer) && qb_meta_enter(meta)) {
        qb_framebuffer_delete(&meta->framebuffers, &image->framebuffer);
        delete_hidden(&meta->renderbuffers, qb_gl.DeleteRenderbuffers, &image->renderbuffer);
        qb_image_release_import(&meta->memory_objects, &image->memory_object);
        qb_meta_leave(meta);
    }
    if (counted) {
        meta->renderbuffer_count--;
    }
    qb_shm_finish(&image->memory);
}

void qb_image_destroy(struct qb_image *image)
{
    if (image) {
        qb_image_finish(image);
        free(image);
    }
}
