/* The GLX types and tokens. */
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

/* GLX_DONT_CARE is unsigned, and attribute lists hold ints. */
enum { DONT_CARE = -1 };
