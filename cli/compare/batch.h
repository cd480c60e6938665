/* Work on a list of items, spread over the cores, whose results are told in the order of the list. */
#pragma once

#include <stddef.h>

/*
 * `work` runs on any thread, beside others. `finish`, which may be NULL, follows it alone and in order. No more items
 * are between the two than there are cores.
 */
void batch_run(size_t count, void *data, void (*work)(void *data, size_t item),
               void (*finish)(void *data, size_t item));
