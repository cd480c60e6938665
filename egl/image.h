/* EGLImages. The handle is the driver's own, because programs hand it to GL, which is the driver's too. */
#pragma once

#include "egl/object.h"

extern const struct egl_class egl_image_class;
