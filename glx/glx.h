/* The GLX types and tokens, and how a call fails. */
#pragma once

#include "core/base/khronos.h"

#define GLX_GLXEXT_LEGACY
#include <GL/glx.h>
#include <GL/glxext.h>
#include <X11/Xproto.h>
/* After Xproto.h, whose types it uses. */
#include <GL/glxproto.h>

#include <stdbool.h>

/* An error here is an int: Success, a core X error, or GLX_ERROR of one of GLX's own. */
#define GLX_ERROR(code) (0x100 + (code))

/* The token is unsigned, and attribute lists hold ints. */
enum { DONT_CARE = -1 };

/*
 * Hands an error to the program's handler, as if the server had refused GLX request `request`; Success does nothing.
 * Returns whether it was Success. The handler may call exit, so no lock may be held.
 */
bool glx_report(Display *x_display, int error, int request, XID resource);
