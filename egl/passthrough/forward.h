/* The EGL functions that libEGL asks a vendor for when it loads it, which is too early to load the driver. */
#pragma once

#include "core/base/khronos.h"

/* A function that calls the driver's of that name, or NULL. It is for displays that the driver has made. */
qb_function passthrough_forwarder(const char *name);
