/* The names by which Xlib prints GLX's errors and requests. */
#pragma once

#include "glx/glx.h"

/* Registers GLX with Xlib, or a nameless extension if the server has no GLX. NULL when memory runs out. */
XExtCodes *glx_register_with_xlib(Display *x_display);
