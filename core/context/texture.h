/* Binding a drawable as a texture, which is a copy here. */
#pragma once

#include "core/surface/surface.h"

/*
 * glXBindTexImageEXT, eglBindTexImage: loads level 0 of the texture bound to `target` in this thread's context with
 * a copy of one buffer. `format` is GL_RGB or GL_RGBA. Row 0 is the bottom row, unless `top_first`.
 */
EGLint qb_context_load_texture(struct qb_surface *surface, enum qb_buffer buffer, GLenum target, GLenum format,
                               bool top_first);
