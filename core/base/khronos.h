/* The GL and EGL types and tokens, without any window system's headers. */
#pragma once

#define EGL_NO_X11
#ifndef GL_GLEXT_PROTOTYPES
#define GL_GLEXT_PROTOTYPES /* for their types only: nothing links to libGL */
#endif
#include <EGL/egl.h>
#include <EGL/eglext.h>
#include <GL/gl.h>
#include <GL/glext.h>

/* Tokens that only the OpenGL ES headers define. */
#define GL_HALF_FLOAT_OES 0x8D61
#define GL_COLOR_ATTACHMENT_EXT 0x90F0
#define GL_MULTIVIEW_EXT 0x90F1
#define GL_MAX_MULTIVIEW_BUFFERS_EXT 0x90F2
#define GL_PACK_REVERSE_ROW_ORDER_ANGLE 0x93A4

/* Any function, as getProcAddress returns it. */
typedef void (*qb_function)(void);
