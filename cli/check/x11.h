/* The X display and the one window of a check. */
#pragma once

#include "cli/check/target.h"

#include <X11/Xlib.h>

/* NULL if there is no server. X errors fail the check. */
Display *check_x11_connect(struct check_outcome *outcome);

/* A mapped window that no window manager moves, at even screen coordinates. None if there is no such visual. */
Window check_x11_open(VisualID id);
void check_x11_close(void);

bool check_x11_look(struct check_outcome *outcome, struct check_picture *picture);
