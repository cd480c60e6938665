/* Plain X11, for the GLX and EGL fixtures and for tests that look at the server. */
#pragma once

#include "tests/support/picture.h"

#include <X11/Xlib.h>
#include <X11/Xutil.h>

/* The process's connection to $DISPLAY, opened on first use, after XInitThreads. */
Display *x11_display(void);

/* A mapped window that selects no events. It bypasses any window manager, so it is viewable on return. */
Window x11_create_window(Display *display, const XVisualInfo *visual, int x, int y, int width, int height);

/* Frees the window's colormap too. */
void x11_destroy_window(Display *display, Window window);

/* Returns once the server has done it. */
void x11_resize_window(Display *display, Window window, int width, int height);

/* How many events wait, apart from the news of a keyboard's mapping, which every client gets. */
int x11_pending_events(Display *display);

/* The whole of a window, which must be on the screen, or of a pixmap of depth 24 or 32. */
struct picture x11_picture(Display *display, Drawable drawable);
