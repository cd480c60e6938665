/* The layer's part of the attribute stack: the default framebuffer's selections. */
#pragma once

#include "core/context/context.h"

/* The driver has run a glPushAttrib, and the selections and bindings have not changed since. */
void qb_attrib_note_push(struct qb_context *context, GLbitfield mask);
