/* The Wayland platform. */
#pragma once

#include "egl/platform.h"

extern const struct egl_platform egl_platform_wayland;
