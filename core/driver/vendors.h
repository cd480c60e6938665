/* Finds the machine's EGL vendor libraries, in libglvnd's order. */
#pragma once

#include <stdbool.h>

/* Offers each library but our own until `accept` returns true, and says whether it did. */
bool qb_vendors_visit(bool (*accept)(const char *library));
