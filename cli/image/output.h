/* Files that appear whole or not at all. Every function gives false with errno set on failure. */
#pragma once

#include <stdbool.h>
#include <stdio.h>

struct qb_output {
    FILE *file;      /* unbuffered, so that a fork cannot write anything twice */
    char *path;      /* NULL for a pipe or a device, which is written directly */
    char *temporary; /* a hidden name beside `path` */
    bool unnamed;    /* it has no name yet, so nothing stays if the process is killed */
};

bool qb_output_open(struct qb_output *output, const char *path);

/* If `complete`, gives the file its name. If not, discards it and gives false with errno unchanged. */
bool qb_output_close(struct qb_output *output, bool complete);

/* Makes a folder with its parents, and checks that it can be written. */
bool qb_folder_make(const char *path);

/* The same for the folder in which the file `path` will be, unless it is a pipe or a device. */
bool qb_folder_make_for(const char *path);
