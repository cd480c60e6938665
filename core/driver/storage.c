#include "core/driver/storage.h"

#include <fcntl.h>
#include <string.h>

#define COLOR GL_COLOR_ATTACHMENT0, GL_COLOR_BUFFER_BIT, GL_RGBA
#define DEPTH GL_DEPTH_ATTACHMENT, GL_DEPTH_BUFFER_BIT, GL_DEPTH_COMPONENT
#define DEPTH_STENCIL GL_DEPTH_STENCIL_ATTACHMENT, GL_DEPTH_BUFFER_BIT | GL_STENCIL_BUFFER_BIT, GL_DEPTH_STENCIL

const struct qb_format_info qb_image_formats[QB_FORMAT_COUNT] = {
    [QB_FORMAT_RGB8] = {GL_RGB8, COLOR, GL_UNSIGNED_BYTE, 4, .opaque = true},
    [QB_FORMAT_RGBA8] = {GL_RGBA8, COLOR, GL_UNSIGNED_BYTE, 4, .srgb = false},
    [QB_FORMAT_SRGB8] = {GL_SRGB8, COLOR, GL_UNSIGNED_BYTE, 4, .srgb = true, .opaque = true},
    [QB_FORMAT_SRGB8_ALPHA8] = {GL_SRGB8_ALPHA8, COLOR, GL_UNSIGNED_BYTE, 4, .srgb = true},
    [QB_FORMAT_RGB10_A2] = {GL_RGB10_A2, COLOR, GL_UNSIGNED_INT_2_10_10_10_REV, 4, .srgb = false},
    [QB_FORMAT_RGBA16F] = {GL_RGBA16F, COLOR, GL_HALF_FLOAT, 8, .srgb = false},
    [QB_FORMAT_DEPTH16] = {GL_DEPTH_COMPONENT16, DEPTH, GL_UNSIGNED_SHORT, 2, .srgb = false},
    [QB_FORMAT_DEPTH24] = {GL_DEPTH_COMPONENT24, DEPTH, GL_UNSIGNED_INT, 4, .srgb = false},
    [QB_FORMAT_DEPTH32] = {GL_DEPTH_COMPONENT32, DEPTH, GL_UNSIGNED_INT, 4, .srgb = false},
    [QB_FORMAT_DEPTH32F] = {GL_DEPTH_COMPONENT32F, DEPTH, GL_FLOAT, 4, .srgb = false},
    [QB_FORMAT_DEPTH24_STENCIL8] = {GL_DEPTH24_STENCIL8, DEPTH_STENCIL, GL_UNSIGNED_INT_24_8, 4, .srgb = false},
};

static enum qb_image_format depth32 = QB_FORMAT_DEPTH32;

/* A driver whose 32-bit configs are floating point gives only 24 bits for GL_DEPTH_COMPONENT32. */
void qb_formats_init(struct qb_names *renderbuffers)
{
    GLuint name = qb_names_generate(renderbuffers);
    GLint bits = 32;

    if (name) {
        qb_gl.BindRenderbuffer(GL_RENDERBUFFER, name);
        qb_gl.RenderbufferStorage(GL_RENDERBUFFER, GL_DEPTH_COMPONENT32, 0, 0); /* a format, but no memory */
        qb_gl.GetRenderbufferParameteriv(GL_RENDERBUFFER, GL_RENDERBUFFER_DEPTH_SIZE, &bits);
        qb_names_delete(renderbuffers, qb_gl.DeleteRenderbuffers, &name);
    }
    depth32 = bits && bits < 32 ? QB_FORMAT_DEPTH32F : QB_FORMAT_DEPTH32;
}

enum qb_image_format qb_color_format_for(enum qb_color_format color, bool srgb)
{
    switch (color) {
    case QB_COLOR_RGB8:
        return srgb ? QB_FORMAT_SRGB8 : QB_FORMAT_RGB8;
    case QB_COLOR_RGBA8:
        return srgb ? QB_FORMAT_SRGB8_ALPHA8 : QB_FORMAT_RGBA8;
    case QB_COLOR_RGB10_A2:
        return QB_FORMAT_RGB10_A2;
    default:
        return QB_FORMAT_RGBA16F;
    }
}

enum qb_image_format qb_depth_format_for(const struct qb_config *config)
{
    if (config->stencil_bits) {
        return QB_FORMAT_DEPTH24_STENCIL8;
    }
    return config->depth_bits == 16 ? QB_FORMAT_DEPTH16 : config->depth_bits == 32 ? depth32 : QB_FORMAT_DEPTH24;
}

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
        qb_gl.DrawBuffers(1, &(GLenum){GL_NONE});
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

bool qb_image_enter(struct qb_image *image)
{
    if (!qb_meta_enter(image->meta)) {
        return false;
    }
    bool bound = qb_image_bind(image, GL_FRAMEBUFFER);

    if (!bound) {
        qb_meta_leave(image->meta);
    }
    return bound;
}
