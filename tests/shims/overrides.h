/* For a vendor library that replaces some of another's functions. */
#pragma once

#include <string.h>

struct override {
    const char *name; /* NULL ends a table */
    void *function;
};

/* The table's function of that name, or else the one that `find` gives. */
static inline void *find_override(const struct override *table, const char *name, void *(*find)(const char *))
{
    for (; table->name; table++) {
        if (strcmp(name, table->name) == 0) {
            return table->function;
        }
    }
    return find(name);
}
