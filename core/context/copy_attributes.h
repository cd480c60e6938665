/* Copies the driver's state in glPushAttrib's groups from one compatibility context to another. */
#pragma once

#include "core/context/context.h"

/* This thread has claimed both, both are in a private section, and the driver has the target current. */
void qb_copy_attributes(struct qb_context *source, struct qb_context *target, GLbitfield mask);
