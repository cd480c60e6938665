/* How a GLX call fails. */
#pragma once

#include "glx/glx.h"

/*
 * Hands an error to the program's handler, as if the server had refused GLX request `request`; Success does nothing.
 * Returns whether it was Success. The handler may call exit, so no lock may be held.
 */
bool glx_report(Display *x_display, int error, int request, XID resource);

/* The error for a result of the core. */
int glx_error_from_egl(EGLint result);
