/* Stubs for the extension functions that libEGL does not dispatch itself. They serve every vendor in the process. */
#pragma once

/* NULL for a name that has no stub here. */
void *egl_dispatch_address(const char *name);

void egl_dispatch_set_index(const char *name, int index);
