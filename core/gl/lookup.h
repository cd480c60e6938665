/* The GL entry points, for libglvnd's dispatch tables. */
#pragma once

#include "core/base/khronos.h"

#include <stdbool.h>

/* Our wrapper for a GL name, or else the driver's own function. NULL for names that are not GL's, such as glX*. */
qb_function qb_gl_lookup(const char *name);

/* What the layer has decided about a GL command or extension. These need no driver. */
bool qb_gl_is_wrapped(const char *name);
