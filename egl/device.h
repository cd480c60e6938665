/* EGL devices. */
#pragma once

#include "core/base/khronos.h"

/* The one device: the one that the driver renders with. */
EGLDeviceEXT egl_device(void);
