/* From the program's XIDs to drawables. An X window that the table lacks is entered as a bare window. */
#pragma once

#include "glx/drawable.h"

/* One reference, not yet in the table, and no surface. GLXBadDrawable if there is no such window. A round trip. */
int glx_drawable_create_for_window(const struct glx_display *display, Window window, struct glx_drawable **drawable);

/* As glx_drawable_look_up, but a window's entry is dropped if the window has gone, or its XID names another by now. */
struct glx_drawable *glx_drawable_look_up_fresh(const struct glx_display *display, XID id);

/* A reference to what this thread has current under that XID, else to the table's, else to a new bare window. */
int glx_drawable_find(struct glx_display *display, XID id, struct glx_drawable **drawable);

/* Only for making it current: a reference to the table's entry, with its size up to date, else to a new bare window. */
int glx_drawable_find_fresh(struct glx_display *display, XID id, struct glx_drawable **drawable);
