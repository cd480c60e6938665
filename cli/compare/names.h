/* Lists of pictures, by their paths inside a folder. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* A zeroed struct is an empty list. */
struct names {
    char **items;
    size_t count, capacity;
};

void names_add(struct names *names, const char *name);

/* Adds the PNG files in a folder and below it, except hidden ones and the folder `skipped` (or NULL). Says why not. */
bool names_add_folder(struct names *names, const char *folder, const char *skipped);

/* Adds the files directly in a folder that are named as captured pictures are. A missing folder has none. */
bool names_add_captured(struct names *names, const char *folder);

/* Sorts numbers by their value. */
void names_sort(struct names *names);

/* The list must be sorted. */
bool names_contain(const struct names *names, const char *name);

void names_finish(struct names *names);
