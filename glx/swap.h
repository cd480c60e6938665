/* Swapping, GLX_MESA_copy_sub_buffer and the three swap_control extensions. */
#pragma once

#include "glx/drawable.h"

void glx_swap_buffers(Display *x_display, GLXDrawable id);
void glx_copy_sub_buffer(Display *x_display, GLXDrawable id, int x, int y, int width, int height);
void glx_swap_interval_ext(Display *x_display, GLXDrawable id, int interval);
int glx_swap_interval_mesa(unsigned interval);
int glx_get_swap_interval_mesa(void);
int glx_swap_interval_sgi(int interval);

/*
 * Swaps a drawable that has a surface, or copies `area` unless that is NULL. Another client can destroy or enlarge a
 * window at any moment, and an X error ends most programs. So a frame that cannot be presented is dropped.
 */
void glx_drawable_present(struct glx_drawable *drawable, struct glx_display *display, const struct qb_rect *area,
                          int interval);
