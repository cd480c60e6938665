/* --update: changes a folder of expected pictures, all or none. */
#pragma once

#include "cli/compare/comparison.h"

struct update_counts {
    size_t written, removed;
};

/*
 * Makes the comparison's expected folder hold its actual pictures `captured`, and none of `stale`. A file whose pixels
 * are right stays as it is, so that version control sees only real changes. On failure it says why.
 */
bool update_pictures(const struct comparison *comparison, const struct names *captured, const struct names *stale,
                     struct update_counts *counts);
