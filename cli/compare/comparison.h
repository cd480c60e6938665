/* Compares pictures, tells the result, and writes what --output, --report and --junit ask for. */
#pragma once

#include "cli/compare/names.h"
#include "cli/request.h"

struct comparison_task {
    const struct comparison_settings *settings;
    const char *expected, *actual; /* two files, or two folders */
    const char *actual_label;      /* what to call `actual` in the report */
    bool beside_program;           /* standard output is the program's, so results go to standard error */
};

/* Whether the results would leave the pictures that are compared intact. Says why not. */
bool comparison_is_safe(const struct comparison_task *task);

/* These give the exit status. */
int compare_files(const struct comparison_task *task);
int compare_folders(const struct comparison_task *task, struct names *expected, struct names *actual);
