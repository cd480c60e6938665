/* --report and --junit: the results as one HTML page that holds its pictures and loads nothing, and as JUnit XML. */
#pragma once

#include "cli/compare/options.h"
#include "cli/image/raster.h"

enum report_outcome { REPORT_PASSED, REPORT_FAILED, REPORT_ERROR, REPORT_OUTCOME_COUNT };

struct report_entry {
    const char *name, *verdict;
    enum report_outcome outcome;
    /* The rest is for a picture. */
    const struct comparison_rules *rules;
    struct qb_raster expected, actual, marked; /* each without data if there is none */
    struct qb_rect box;
    const char *attachment; /* where the marked picture was saved, or NULL */
};

/* The pieces from which the two files are joined. */
enum report_piece {
    PAGE_FACTS,
    PAGE_WHOLE,
    PAGE_WINDOWS,
    PAGE_FAILED,
    PAGE_PASSED,
    XML_FACTS,
    XML_WHOLE,
    XML_WINDOWS,
    XML_CASES,
    REPORT_PIECE_COUNT,
};

/* With only the first two members set, it is an empty report. */
struct report {
    const struct comparison_settings *settings;
    const char *suite; /* what JUnit's cases are filed under */
    struct report_text {
        FILE *stream;
        char *text;
        size_t size;
    } pieces[REPORT_PIECE_COUNT];
    size_t counts[REPORT_OUTCOME_COUNT];
};

/* A line at the top of the page, and a property in the XML. An empty `value` adds none. */
void report_add_fact(struct report *report, const char *name, const char *value);

/* Whether the page would show the entry with its pictures, as it does for the first of a long list only. */
bool report_shows(const struct report *report, const struct report_entry *entry);

void report_add_picture(struct report *report, const struct report_entry *entry);

/* The last picture of a window, and where it was saved, or NULL. */
void report_add_window(struct report *report, unsigned window, const struct qb_raster *image, const char *attachment);

/* The result of a whole run or comparison. It comes first in the files, but is added after the windows. */
void report_add_whole(struct report *report, const struct report_entry *entry);

/* Each writes its file if that was asked for. False with errno set on failure. */
bool report_write_page(const struct report *report, const char *summary);
bool report_write_junit(const struct report *report);

void report_finish(struct report *report);
