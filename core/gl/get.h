/* glGetString, and glGet for the state that the driver would answer from our framebuffer objects. */
#pragma once

#include "core/context/state.h"

/* The default framebuffer's answers. For other queries they leave `value` alone, and the first gives false. */
bool qb_query_selection(const struct qb_context *context, GLenum name, GLint *value);
void qb_query_config(const struct qb_context *context, const struct qb_surface *surface, GLenum name, GLint *value);

static inline bool qb_is_read_format_query(GLenum name)
{
    return name == GL_IMPLEMENTATION_COLOR_READ_FORMAT || name == GL_IMPLEMENTATION_COLOR_READ_TYPE;
}

/* Whether the program is never shown that extension. */
bool qb_gl_hides_extension(const char *name);
