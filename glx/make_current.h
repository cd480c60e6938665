/* Making contexts current: GLX 1.4 section 3.3.7. libGLX holds a lock of its own during these calls. */
#pragma once

#include "glx/display.h"

Bool glx_make_current(Display *x_display, GLXDrawable drawable, GLXContext handle);
Bool glx_make_context_current(Display *x_display, GLXDrawable draw, GLXDrawable read, GLXContext handle);

void glx_release_current(void);

/* The Display of this thread's context; NULL without a context, or once it has closed. */
struct glx_display *glx_current_display(void);
