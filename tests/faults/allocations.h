/*
 * Makes the layer's own allocations fail. It rewrites the import tables of the layer's libraries, so the driver and
 * the test allocate as usual, and a sanitizer still sees every block.
 */
#pragma once

#include <stdbool.h>

void allocations_intercept(void);

/* Lets `count` allocations pass and fails the next. With `lasting` it fails all later ones too. */
void allocations_fail_after(long count, bool lasting);

/* Stops failing. Gives the function that failed first, or NULL if fewer were called. */
const char *allocations_restore(void);
