#pragma once

#include "cli/check/target.h"

extern const struct check_target check_egl_x11, check_egl_wayland, check_egl_surfaceless;
