/* Errors, and the ways in which a program hears of them: eglGetError, EGL_KHR_debug and QUADBUF_LOG. */
#pragma once

#include "core/base/khronos.h"

/* Records the result of a call, EGL_SUCCESS included. No lock may be held, since it calls the program. */
void egl_report(const char *command, EGLint error, const char *cause, EGLLabelKHR object_label);
