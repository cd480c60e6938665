/* A short table of many configs: one row for each colour format, listing the values that each attribute takes. */
#pragma once

#include <stdint.h>

enum { MAX_COLUMNS = 8, MAX_ROWS = 16 };

/* The table ends with a column that has no title. */
struct column {
    const char *title;
    int attribute;
    const char *const *value_names; /* of false and true; NULL to print numbers */
};

struct table {
    const struct column *columns;
    int color_attributes[4]; /* the sizes of red, green, blue and alpha */
    struct row {
        int color[4];
        int count;
        uint64_t values[MAX_COLUMNS]; /* bit n is set if some config has the value n */
    } rows[MAX_ROWS];
    int row_count;
};

typedef int attribute_getter(void *display, void *config, int attribute);

void table_add(struct table *table, attribute_getter *get, void *display, void *config);
void table_print(const struct table *table);
