/* The list of extensions: the driver's, less those that would go round the layer, plus ours. */
#pragma once

#include "core/context/context.h"

/* The number of extensions that the program is shown. */
GLint qb_extension_count(struct qb_context *context);

/* Whether the program is never shown that extension. */
bool qb_gl_hides_extension(const char *name);
