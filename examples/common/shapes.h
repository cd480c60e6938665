/* The scene's shapes. */
#pragma once

#include "examples/common/opengl.h"

enum shape { SHAPE_KNOT, SHAPE_RING, SHAPE_ARCH, SHAPE_BALL, SHAPE_COUNT };

/* Compiles each shape into a display list, and returns the name of the first. */
GLuint shapes_create(void);
