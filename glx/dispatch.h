/* Extension functions. libGLX does not know them, so we supply a stub for each that finds the right vendor. */
#pragma once

#include "glx/glx.h"

#include <glvnd/libglxabi.h>

void glx_dispatch_init(const __GLXapiExports *libglx);

/* Our implementation and our stub; NULL for other names. */
qb_function glx_extension_function(const char *name);
qb_function glx_extension_stub(const char *name);

void glx_set_dispatch_index(const char *name, int index);
