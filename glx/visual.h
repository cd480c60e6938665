/* From the program's visuals and configs to buffers. */
#pragma once

#include "glx/config.h"

/*
 * The config of a visual, or NULL. If several share it: the one that `info` (which may be NULL) was given out for,
 * else the one given out last, else the first.
 */
struct glx_config *glx_config_of_visual(Display *x_display, int screen, VisualID id, const XVisualInfo *info);

/* What a new surface of this config is to have. */
struct qb_config glx_config_surface_buffers(const struct glx_config *config);
