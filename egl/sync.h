/* Sync objects, which wrap the driver's. */
#pragma once

#include "egl/object.h"

extern const struct egl_class egl_sync_class;
