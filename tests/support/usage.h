/* What this process holds, for tests of leaks. */
#pragma once

#include <X11/Xlib.h>

/* Without the files of Mesa's shader cache. */
long usage_descriptors(void);

/* Mappings of memory files: the layer's storage, and the images that it shares with a server. */
long usage_shared_mappings(void);

/* Bytes that malloc has handed out and not got back. Not meaningful under a sanitizer. */
long usage_heap(void);

long usage_resident(void);
long usage_address_space(void);

/* Resources of every type that the X server holds for all of its clients, the layer's own connections included. */
long usage_x_resources(Display *display);

/* The pixmaps of this connection. */
long usage_x_pixmaps(Display *display);
