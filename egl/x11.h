/* The X11 and XCB platforms. */
#pragma once

#include "egl/platform.h"

extern const struct egl_platform egl_platform_x11, egl_platform_xcb;
