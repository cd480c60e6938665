/* OpenGL with every prototype: libglvnd exports them all. */
#pragma once

#define GL_GLEXT_PROTOTYPES
#include <GL/gl.h>
#include <GL/glext.h>
