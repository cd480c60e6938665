#include "core/gl/fragments.h"

#include "core/driver/functions.h"

struct qb_rect qb_scissored_area(const struct qb_surface *surface)
{
    GLint box[4] = {0, 0, surface->width, surface->height};

    if (qb_gl.IsEnabled(GL_SCISSOR_TEST)) {
        qb_gl.GetIntegerv(GL_SCISSOR_BOX, box);
    }
    return qb_rect_clip((struct qb_rect){box[0], box[1], box[2], box[3]}, qb_surface_bounds(surface));
}

bool qb_is_rendering(const struct qb_context *context)
{
    return context->rules.api != QB_API_COMPAT || qb_gl_integer(GL_RENDER_MODE) == GL_RENDER;
}

bool qb_writes_pixels(const struct qb_context *context)
{
    return !(context->rules.version >= 30 && qb_gl.IsEnabled(GL_RASTERIZER_DISCARD)) && qb_is_rendering(context);
}

GLbitfield qb_aspects_of(GLenum format)
{
    switch (format) {
    case GL_DEPTH:
    case GL_DEPTH_COMPONENT:
        return GL_DEPTH_BUFFER_BIT;
    case GL_STENCIL:
    case GL_STENCIL_INDEX:
        return GL_STENCIL_BUFFER_BIT;
    case GL_DEPTH_STENCIL:
    case GL_DEPTH_STENCIL_TO_RGBA_NV:
    case GL_DEPTH_STENCIL_TO_BGRA_NV:
        return GL_DEPTH_BUFFER_BIT | GL_STENCIL_BUFFER_BIT;
    default:
        return GL_COLOR_BUFFER_BIT;
    }
}
