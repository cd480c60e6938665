/* Compares pictures, tells the result, and writes what --output, --report and --junit ask for. */
#pragma once

#include "cli/compare/names.h"
#include "cli/compare/report.h"

enum comparison_kind {
    COMPARE_FILES,   /* their result is told and marked even if they match */
    COMPARE_FOLDERS, /* with those below them */
    COMPARE_RUN,     /* two flat folders. Standard output is the program's, so results go to standard error */
};

struct comparison {
    enum comparison_kind kind;
    struct comparison_settings settings;
    const char *expected, *actual;
    struct report report; /* the caller adds its facts */

    /* Private. */
    struct own_rules *own_rules;
    bool is_quiet, trouble;
    size_t all_ignored; /* pictures */
};

/*
 * Begins a comparison whose first four members are set; `actual` may still be NULL. From now on no result of an earlier
 * one is left, however this one ends. False, with the cause said, if a result would overwrite what is compared; that
 * result is then never written. It may be called again once `actual` is known.
 */
bool comparison_begin(struct comparison *comparison);
void comparison_finish(struct comparison *comparison);

/* Gives one picture rules of its own. */
void comparison_set_rules(struct comparison *comparison, const char *name, const struct comparison_rules *rules);
const struct comparison_rules *comparison_rules_for(const struct comparison *comparison, const char *name);

/* Compares one picture of the folders, on any thread, and says and writes nothing. The caller frees `verdict`. */
bool comparison_try(const struct comparison *comparison, const char *name, const struct comparison_rules *rules,
                    char **verdict);

/* Each of these three writes the results. The first two give the exit status. */
int compare_files(struct comparison *comparison);
int compare_folders(struct comparison *comparison, struct names *expected, struct names *actual);
/* For any other end: `entry` is the one result, or the first. False if one cannot be written. */
bool comparison_conclude(struct comparison *comparison, const struct report_entry *entry, const char *summary);

/* Before comparison_conclude, these add what there is of a failed run to the results, and print no verdict. */
void comparison_add_pictures(struct comparison *comparison, struct names *expected, struct names *actual);
void comparison_add_last_picture(struct comparison *comparison, unsigned window, const struct qb_raster *image);
