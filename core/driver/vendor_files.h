/* Finds the machine's EGL vendor libraries, in libglvnd's order. */
#pragma once

#include <stddef.h>

enum { QB_MAX_VENDORS = 16 };

/*
 * Lists each library but our own, as dlopen wants it: those of QUADBUF_DRIVER, or else those of egl_vendor.d. Gives how
 * many there are. The caller frees each.
 */
size_t qb_vendor_files_read(char *libraries[QB_MAX_VENDORS]);
