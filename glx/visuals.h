/*
 * Which config a visual stands for. There are more configs than visuals, and a program may keep no more of an
 * XVisualInfo than its ID. So a config that shares a visual moves to an unused one, if there is any, when its visual is
 * first asked for, and stays there. When visuals run out, an XVisualInfo is recognised by its address, and any other
 * mention of its ID stands for the config that was returned last, where glXChooseVisual outranks the other calls.
 */
#pragma once

#include "glx/screen.h"

/* The first use asks the server for its visuals. NULL for a bad screen number, and without a driver or memory. */
struct glx_screen *glx_screen_get(Display *x_display, int number);

/*
 * For glXChooseVisual: the first of at least one match, unless that would have to share with an earlier choice. Then it
 * is the first that need not, and only has more alpha, depth or stencil.
 */
struct glx_config *glx_config_with_own_visual(struct glx_config *const *matches, int count);

/* An XVisualInfo for the program, or NULL. `use` says which call wants it. */
XVisualInfo *glx_visual_info_of_config(Display *x_display, struct glx_config *config, enum glx_visual_use use);

/* GLX_VISUAL_ID, or None. */
VisualID glx_visual_id_of_config(struct glx_config *config);

/* NULL if the layer cannot present to the visual. `screen` and `info` may be NULL. */
struct glx_config *glx_config_of_visual(struct glx_screen *screen, VisualID id, const XVisualInfo *info);

/* The buffers that a bare window starts with: those of its first context's config, and all that its visual has. */
struct qb_config glx_bare_window_buffers(const struct glx_config *config, struct qb_config buffers, VisualID id);
