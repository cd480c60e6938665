/* Keeps the layer's GL errors from the program, and gives it those that the rules call for. */
#pragma once

#include "core/context/context.h"

/*
 * Between these, the layer's GL calls in the program's context are not compiled into a list, and no error or debug
 * message of theirs reaches the program. They nest.
 */
void qb_private_begin(struct qb_context *context);
void qb_private_end(struct qb_context *context);

/* Gives the program a GL error, and `message` if it has a debug callback. */
void qb_context_raise(struct qb_context *context, GLenum error, const char *message);
