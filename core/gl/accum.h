/* glAccum. The buffer itself is in core/surface. */
#pragma once

#include "core/context/context.h"

/* glClear's work on the draw surface's accumulation buffer, if it has one. */
void qb_clear_accum(struct qb_context *context);
