/* What libglvnd gave us at load. */
#pragma once

#include "core/base/khronos.h"

#include <glvnd/libeglabi.h>

extern const __EGLapiExports *egl_glvnd;
