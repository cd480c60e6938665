/* Tells the program's calls from those of the layer, the driver and the servers, which keep real time. */
#pragma once

#include <stdbool.h>

/* Where the replaced function was called from. Only that function itself can ask. */
#define CALLER __builtin_return_address(0)

bool preload_is_program(const void *caller);

/* Whether both addresses are in the same executable or library. */
bool preload_same_object(const void *first, const void *second);

/* From now on no call of this thread is the program's, whichever library makes it. */
void preload_exempt_thread(void);
