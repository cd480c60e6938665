/* GLX_MESA_query_renderer. Every screen has the one renderer. */
#pragma once

#include "glx/glx.h"

Bool glx_query_renderer_integer(Display *x_display, int screen, int index, int attribute, unsigned *value);
const char *glx_query_renderer_string(Display *x_display, int screen, int index, int attribute);
Bool glx_query_current_renderer_integer(int attribute, unsigned *value);
const char *glx_query_current_renderer_string(int attribute);
