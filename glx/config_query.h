/* The GLX calls that list, choose and describe visuals and configs. libGLX has checked the screens and configs. */
#pragma once

#include "glx/config.h"

XVisualInfo *glx_choose_visual(Display *x_display, int screen, int *attributes);
int glx_get_config(Display *x_display, XVisualInfo *visual, int attribute, int *value);
GLXFBConfig *glx_choose_fbconfig(Display *x_display, int screen, const int *attributes, int *count);
GLXFBConfig *glx_get_fbconfigs(Display *x_display, int screen, int *count);
int glx_get_fbconfig_attrib(Display *x_display, GLXFBConfig config, int attribute, int *value);
XVisualInfo *glx_get_visual_from_fbconfig(Display *x_display, GLXFBConfig handle);

/* NULL if the layer cannot present to the visual. */
GLXFBConfig glx_get_fbconfig_from_visual(Display *x_display, XVisualInfo *visual);

/* What a new surface of this config is to have, given what the program has asked the choosers for. */
struct qb_config glx_config_surface_buffers(const struct glx_config *config);
