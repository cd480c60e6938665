#include "core/driver/framebuffer.h"

#include "core/driver/functions.h"
#include "core/driver/image.h"
#include "core/driver/quirks.h"

#include <fcntl.h>
#include <string.h>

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

void qb_framebuffer_delete(struct qb_names *names, GLuint *framebuffer)
{
    qb_names_delete(names, qb_gl.DeleteFramebuffers, framebuffer);
}

void qb_image_release_import(struct qb_names *memory_objects, GLuint *memory_object)
{
    if (*memory_object) {
        qb_gl.Finish(); /* QB_QUIRK_UNMAPS_BUSY_MEMORY */
        qb_names_delete(memory_objects, qb_gl.DeleteMemoryObjectsEXT, memory_object);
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

/* Gives the texture that is bound to `target` the memory of a mapped image. */
static bool import_memory(const struct qb_image *image, GLenum target, GLuint memory_object)
{
    const struct qb_image_shape *shape = &image->shape;
    GLenum internal = qb_image_formats[shape->format].internal;
    int fd = fcntl(image->memory.fd, F_DUPFD_CLOEXEC, 0); /* the driver takes it */

    if (fd < 0) {
        return false;
    }
    qb_gl.ImportMemoryFdEXT(memory_object, image->memory.size - image->memory_offset, GL_HANDLE_TYPE_OPAQUE_FD_EXT, fd);
    if (qb_gl.GetError() != GL_NO_ERROR) {
        return false;
    }
    if (shape->samples) {
        qb_gl.TexStorageMem2DMultisampleEXT(target, shape->samples, internal, shape->width, shape->height, GL_TRUE,
                                            memory_object, 0);
    } else {
        qb_gl.TexStorageMem2DEXT(target, 1, internal, shape->width, shape->height, memory_object, 0);
    }
    return qb_gl.GetError() == GL_NO_ERROR;
}

/* From the memory object, or from the EGLImage if that is 0. */
static bool attach_texture(const struct qb_image *image, const struct qb_attachment *places, int count,
                           GLuint memory_object)
{
    bool multisample = image->shape.samples > 0;
    GLenum target = multisample ? GL_TEXTURE_2D_MULTISAMPLE : GL_TEXTURE_2D;
    GLint previous = qb_gl_integer(multisample ? GL_TEXTURE_BINDING_2D_MULTISAMPLE : GL_TEXTURE_BINDING_2D);
    GLuint texture = 0;
    bool imported = true;

    qb_gl.GenTextures(1, &texture);
    qb_gl.BindTexture(target, texture);
    if (memory_object) {
        imported = import_memory(image, target, memory_object);
    } else {
        qb_gl.EGLImageTargetTexture2DOES(target, image->egl_image);
    }
    attach_object(places, imported ? count : 0, target, texture);
    qb_gl.BindTexture(target, (GLuint)previous);
    qb_gl.DeleteTextures(1, &texture);
    return imported;
}

static void attach_egl_renderbuffer(EGLImage image, const struct qb_attachment *places, int count)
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

static bool renders_to_texture(enum qb_image_format format)
{
    return format != QB_FORMAT_SRGB8 || !qb_has_quirk(QB_QUIRK_SRGB8_TEXTURE_INCOMPLETE_IN_ES) ||
           !strstr((const char *)qb_gl.GetString(GL_VERSION), "OpenGL ES");
}

bool qb_image_attach(const struct qb_image *image, const struct qb_attachment *places, int count,
                     struct qb_names *memory_objects, GLuint *memory_object)
{
    if (image->kind == QB_IMAGE_BOUND) {
        attach_object(places, count, GL_RENDERBUFFER, image->renderbuffer);
    } else if (!image->egl_image) {
        *memory_object = qb_names_generate(memory_objects);
        if (!*memory_object || !renders_to_texture(image->shape.format) ||
            !attach_texture(image, places, count, *memory_object)) {
            qb_gl.BindFramebuffer(GL_FRAMEBUFFER, 0);
            return false;
        }
    } else if (qb_image_formats[image->shape.format].srgb && qb_has_quirk(QB_QUIRK_SRGB_RENDERBUFFER_COPIES_ZEROS) &&
               renders_to_texture(image->shape.format)) {
        attach_texture(image, places, count, 0);
    } else {
        attach_egl_renderbuffer(image->egl_image, places, count);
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
    qb_image_unbind(image);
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

void qb_image_unbind(struct qb_image *image)
{
    qb_framebuffer_delete(&image->meta->framebuffers, &image->framebuffer);
    qb_image_release_import(&image->meta->memory_objects, &image->memory_object);
}

bool qb_image_bind_and_clear(struct qb_image *image)
{
    if (!qb_image_bind(image, GL_FRAMEBUFFER)) {
        return false;
    }
    qb_gl.ClearColor(0, 0, 0, 0);
    qb_gl.ClearDepth(0);
    qb_gl.ClearStencil(0);
    qb_gl.Clear(qb_image_formats[image->shape.format].aspects);
    return true;
}
