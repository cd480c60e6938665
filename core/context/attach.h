/* The part of make-current that readies a context and its new surfaces for each other. */
#pragma once

#include "core/context/context.h"

/* The driver has the context current, and its `draw` and `read` are set. Gives an EGL error code. */
EGLint qb_context_attach(struct qb_context *context);
