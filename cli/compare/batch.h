/* Work on a list of items, spread over the cores, whose results are told in the order of the list. */
#pragma once

#include <stddef.h>

struct batch {
    size_t count;
    void *data;
    void (*work)(void *data, size_t item);   /* on any thread, beside others */
    void (*finish)(void *data, size_t item); /* after its work, alone and in order; may be NULL */
};

/* Returns when all is done. No more items are between their two steps than there are cores. */
void batch_run(const struct batch *batch);
