/*
 * The functions of GLX_SGIX_fbconfig, GLX_SGIX_pbuffer and GLX_SGI_make_current_read, and two of
 * GLX_EXT_import_context, which became GLX 1.3. They call libGLX's own functions, so it keeps track of their objects
 * and they serve any vendor.
 */
#pragma once

#include "core/base/khronos.h"

/* NULL for any other name. */
qb_function glx_alias(const char *name);
