/* A few threads that help with work on many rows. They start when first needed, and end when left idle. */
#pragma once

#include <stddef.h>

typedef void (*qb_rows_function)(const void *data, int begin, int end);

/*
 * Calls `function` on bands that together cover rows 0 to `count` once, and returns when all are done. `row_bytes`
 * is the memory traffic of one row. The caller does the work alone if there is little of it, if the helpers are
 * busy with another caller's, or if none can start.
 */
void qb_pool_run(qb_rows_function function, const void *data, int count, size_t row_bytes);
