/* Creating and destroying GLXWindows, GLXPixmaps and pbuffers: GLX 1.4 sections 3.3.4, 3.3.5 and 3.4.3. */
#pragma once

#include "glx/glx.h"

GLXWindow glx_create_window(Display *x_display, GLXFBConfig config, Window window, const int *attributes);
GLXPixmap glx_create_pixmap(Display *x_display, GLXFBConfig config, Pixmap pixmap, const int *attributes);
GLXPixmap glx_create_glx_pixmap(Display *x_display, XVisualInfo *visual, Pixmap pixmap);
GLXPbuffer glx_create_pbuffer(Display *x_display, GLXFBConfig config, const int *attributes);
void glx_destroy_window(Display *x_display, GLXWindow window);
void glx_destroy_pixmap(Display *x_display, GLXPixmap pixmap);
void glx_destroy_glx_pixmap(Display *x_display, GLXPixmap pixmap);
void glx_destroy_pbuffer(Display *x_display, GLXPbuffer pbuffer);
