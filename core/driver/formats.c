#include "core/driver/formats.h"

#include "core/driver/functions.h"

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
        qb_gl.RenderbufferStorage(GL_RENDERBUFFER, GL_DEPTH_COMPONENT32, 1, 1);
        qb_gl.GetRenderbufferParameteriv(GL_RENDERBUFFER, GL_RENDERBUFFER_DEPTH_SIZE, &bits);
        qb_names_delete(renderbuffers, qb_gl.DeleteRenderbuffers, &name);
    }
    depth32 = bits < 32 ? QB_FORMAT_DEPTH32F : QB_FORMAT_DEPTH32;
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
