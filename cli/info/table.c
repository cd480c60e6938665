#include "cli/info/table.h"

#include "core/settings/text.h"

#include <stdio.h>
#include <string.h>

enum { CELL_SIZE = 64, VALUE_LIMIT = 64 };

void table_add(struct table *table, attribute_getter *get, void *display, void *config)
{
    int color[4];
    int index = 0;

    for (int i = 0; i < 4; i++) {
        color[i] = get(display, config, table->color_attributes[i]);
    }
    while (index < table->row_count && memcmp(table->rows[index].color, color, sizeof(color)) != 0) {
        index++;
    }
    if (index == MAX_ROWS) {
        return;
    }
    struct row *row = &table->rows[index];
    table->row_count = qb_max(table->row_count, index + 1);
    memcpy(row->color, color, sizeof(color));
    row->count++;
    for (int i = 0; table->columns[i].title; i++) {
        const struct column *column = &table->columns[i];
        int value = get(display, config, column->attribute);

        if (column->value_names) {
            value = value != 0;
        }
        if (value >= 0 && value < VALUE_LIMIT) {
            row->values[i] |= UINT64_C(1) << value;
        }
    }
}

static int write_cell(char cell[CELL_SIZE], const struct column *column, uint64_t values)
{
    cell[0] = '\0';
    for (int value = 0; value < VALUE_LIMIT; value++) {
        const char *joint = cell[0] ? "," : "";

        if (values >> value & 1 && column->value_names) {
            qb_text_append(cell, CELL_SIZE, "%s%s", joint, column->value_names[value]);
        } else if (values >> value & 1) {
            qb_text_append(cell, CELL_SIZE, "%s%d", joint, value);
        }
    }
    return (int)strlen(cell);
}

/* The last column is not padded. */
static int column_width(const struct table *table, int index)
{
    char cell[CELL_SIZE];
    int width = (int)strlen(table->columns[index].title);

    for (int row = 0; row < table->row_count; row++) {
        width = qb_max(width, write_cell(cell, &table->columns[index], table->rows[row].values[index]));
    }
    return table->columns[index + 1].title ? width : 0;
}

void table_print(const struct table *table)
{
    char cell[CELL_SIZE];

    printf("  %-11s  %7s", "RGBA bits", "configs");
    for (int i = 0; table->columns[i].title; i++) {
        printf("  %-*s", column_width(table, i), table->columns[i].title);
    }
    for (const struct row *row = table->rows; row < table->rows + table->row_count; row++) {
        snprintf(cell, sizeof(cell), "%d/%d/%d/%d", row->color[0], row->color[1], row->color[2], row->color[3]);
        printf("\n  %-11s  %7d", cell, row->count);
        for (int i = 0; table->columns[i].title; i++) {
            write_cell(cell, &table->columns[i], row->values[i]);
            printf("  %-*s", column_width(table, i), cell);
        }
    }
    putchar('\n');
}
