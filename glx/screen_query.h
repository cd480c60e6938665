/* Makes a screen's configs from what the server says of its visuals. */
#pragma once

#include "glx/screen.h"

/* Made on first use, with a round trip. NULL for a bad screen number, and without a driver or memory. */
struct glx_screen *glx_screen_get(Display *x_display, int number);
