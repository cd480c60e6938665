/* What XCloseDisplay does to contexts and drawables. */
#pragma once

#include "glx/display.h"

/* The hook for glx_display_set_close_hook. With `last`, all of the server's drawables go. */
void glx_close_display(struct glx_display *display, bool last);
