/* Swapping, GLX_MESA_copy_sub_buffer and the three swap_control extensions. */
#pragma once

#include "glx/glx.h"

void glx_swap_buffers(Display *x_display, GLXDrawable id);
void glx_copy_sub_buffer(Display *x_display, GLXDrawable id, int x, int y, int width, int height);
void glx_swap_interval_ext(Display *x_display, GLXDrawable id, int interval);
int glx_swap_interval_mesa(unsigned interval);
int glx_get_swap_interval_mesa(void);
int glx_swap_interval_sgi(int interval);
