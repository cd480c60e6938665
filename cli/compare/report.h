/* The HTML report: one page that holds its pictures and loads nothing. */
#pragma once

#include "core/base/rect.h"
#include "core/png/raster.h"
#include "core/settings/areas.h"

struct report_entry {
    const char *name, *verdict;
    bool passed;
    struct qb_raster expected, actual, marked; /* each without data if there is none */
    struct qb_rect box;
};

/* With only `ignored` set, it is an empty report. */
struct report {
    const struct qb_areas *ignored;
    struct report_part {
        FILE *stream;
        char *text;
        size_t size, count;
    } failed, passed;
};

/* Whether the next such entry would be shown with its pictures, which only the first of a long list are. */
bool report_has_room(const struct report *report, bool passed);

void report_add(struct report *report, const struct report_entry *entry);

/* Writes the page, and frees the report. False with errno set on failure. */
bool report_finish(struct report *report, const char *path, const char *subject, const char *summary);
