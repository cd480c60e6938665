/* Drawables' attributes and events: GLX 1.4 sections 3.3.6 and 3.3.8. */
#pragma once

#include "glx/glx.h"

void glx_query_drawable(Display *x_display, GLXDrawable id, int attribute, unsigned *value);
void glx_select_event(Display *x_display, GLXDrawable id, unsigned long mask);
void glx_get_selected_event(Display *x_display, GLXDrawable id, unsigned long *mask);
