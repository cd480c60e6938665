/* --report and --junit: the results as one HTML page that holds its pictures and loads nothing, and as JUnit XML. */
#pragma once

#include "cli/image/raster.h"
#include "cli/request.h"

enum report_outcome { REPORT_PASSED, REPORT_FAILED, REPORT_ERROR, REPORT_OUTCOME_COUNT };

struct report_entry {
    const char *name, *verdict;
    enum report_outcome outcome;
    struct qb_raster expected, actual, marked; /* each without data if there is none */
    struct qb_rect box;
    const char *attachment; /* where the marked picture was saved, or NULL */
};

/* With only the first two members set, it is an empty report. */
struct report {
    const struct comparison_settings *settings;
    const char *suite; /* what JUnit's cases are filed under */
    struct report_part {
        FILE *stream;
        char *text;
        size_t size, count;
    } failed, passed, cases; /* two parts of the page, and the XML */
    size_t counts[REPORT_OUTCOME_COUNT];
};

/* Whether the page would show the entry with its pictures, as it does for the first of a long list only. */
bool report_shows(const struct report *report, const struct report_entry *entry);

void report_add(struct report *report, const struct report_entry *entry);

/* Each writes its file if that was asked for, and says why it could not. */
bool report_write_page(const struct report *report, const char *subject, const char *summary);
bool report_write_junit(const struct report *report);

void report_finish(struct report *report);
