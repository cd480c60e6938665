#include "cli/compare/comparison.h"

#include "cli/compare/difference.h"
#include "cli/compare/report.h"
#include "cli/support.h"
#include "core/png/output.h"
#include "core/settings/log.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

struct comparison {
    const struct comparison_task *task;
    bool single; /* of two files, whose result is told and marked even if they match */
    struct report report;
    size_t count, failures;
    bool trouble;
};

/* A path is NULL if that side lacks the picture, or if no marked picture is wanted. */
struct pair {
    const char *name, *expected, *actual, *output;
};

bool comparison_is_safe(const struct comparison_task *task)
{
    const char *results[] = {task->settings->output, task->settings->report};

    for (size_t i = 0; i < QB_COUNT(results); i++) {
        if (same_file(results[i], task->expected) || same_file(results[i], task->actual)) {
            qb_say("--%s would overwrite %s, which is being compared", i == 0 ? "output" : "report", results[i]);
            return false;
        }
    }
    return true;
}

static void tell(const struct comparison *comparison, const char *name, const char *verdict)
{
    char *line = formatted("%s%s%s", name, name[0] ? ": " : "", verdict);

    qb_text_make_printable(line);
    if (comparison->task->beside_program) {
        qb_say("%s", line);
    } else {
        puts(line);
    }
    free(line);
}

static void note_unwritten(struct comparison *comparison, const char *path)
{
    qb_say("cannot write %s: %s", path, strerror(errno));
    comparison->trouble = true;
}

/* NULL, or a new string that says what is wrong. */
static char *load(const char *path, struct qb_raster *image)
{
    char reason[QB_REASON_SIZE];

    if (!path || qb_png_read(path, image, reason, sizeof(reason))) {
        return NULL;
    }
    return formatted("cannot read %s: %s", path, reason);
}

static char *describe(const struct difference *difference, bool passed)
{
    double largest = (double)difference->largest / DEEP_STEP;
    struct qb_rect box = difference->box;

    if (difference->count == 0) {
        return difference->largest == 0 ? formatted("same")
                                        : formatted("same within the tolerance; largest difference %.4g", largest);
    }
    return formatted("%s%" PRIu64 " of %" PRId64 " pixels differ%s; largest difference %.4g; box %dx%d at %d,%d",
                     passed ? "same within --max-pixels: " : "", difference->count,
                     (int64_t)difference->width * difference->height, difference->count == 1 ? "s" : "", largest,
                     box.width, box.height, box.x, box.y);
}

static char *judge(const struct comparison_settings *settings, struct report_entry *entry)
{
    const struct qb_raster *expected = &entry->expected;
    const struct qb_raster *actual = &entry->actual;

    if (!expected->data || !actual->data) {
        return formatted("%s", expected->data ? "expected, but missing" : "not expected");
    }
    struct difference difference = difference_measure(expected, actual, settings->tolerance);
    bool same_size = expected->width == actual->width && expected->height == actual->height;

    entry->box = difference.box;
    entry->passed = same_size && difference.count <= (uint64_t)settings->max_pixels;

    char *verdict = describe(&difference, entry->passed);
    if (!same_size) {
        char *pixels = verdict;

        verdict = formatted("size is %dx%d, not %dx%d; %s", actual->width, actual->height, expected->width,
                            expected->height, pixels);
        free(pixels);
    }
    return verdict;
}

static void illustrate(struct comparison *comparison, const struct pair *pair, struct report_entry *entry)
{
    const struct comparison_settings *settings = comparison->task->settings;
    bool saved = pair->output && (comparison->single || !entry->passed);
    bool reported = settings->report && report_has_room(&comparison->report, entry->passed);

    if (entry->expected.data && entry->actual.data && (saved || reported)) {
        entry->marked = difference_mark(&entry->expected, &entry->actual, settings->tolerance);
        if (saved && !(qb_folder_make_for(pair->output) && qb_png_save(pair->output, &entry->marked, 1))) {
            note_unwritten(comparison, pair->output);
        }
    }
    if (settings->report) {
        report_add(&comparison->report, entry);
    }
}

static void compare_pair(struct comparison *comparison, const struct pair *pair)
{
    struct report_entry entry = {.name = pair->name};
    char *verdict = load(pair->expected, &entry.expected);

    verdict = verdict ? verdict : load(pair->actual, &entry.actual);
    if (verdict) {
        qb_say("%s", verdict);
        comparison->trouble = true;
    } else {
        verdict = judge(comparison->task->settings, &entry);
        if (comparison->single || !entry.passed) {
            tell(comparison, pair->name, verdict);
        }
    }
    entry.verdict = verdict;
    comparison->count++;
    comparison->failures += !entry.passed;
    illustrate(comparison, pair, &entry);
    free(entry.expected.data);
    free(entry.actual.data);
    free(entry.marked.data);
    free(verdict);
}

static char *summarise(const struct comparison *comparison)
{
    size_t count = comparison->count;

    if (comparison->failures == 0) {
        return formatted("%zu picture%s", count, count == 1 ? " matches" : "s match");
    }
    return formatted("%zu of %zu picture%s %s not match", comparison->failures, count, qb_plural(count),
                     comparison->failures == 1 ? "does" : "do");
}

static int conclude(struct comparison *comparison)
{
    const struct comparison_task *task = comparison->task;
    const struct comparison_settings *settings = task->settings;
    char *summary = summarise(comparison);
    char *subject = formatted("Expected: %s. Actual: %s. Tolerance: %d. Pixels allowed to differ: %d.", task->expected,
                              task->actual_label, settings->tolerance, settings->max_pixels);
    bool reported = settings->report && report_finish(&comparison->report, settings->report, subject, summary);

    if (settings->report && !reported) {
        note_unwritten(comparison, settings->report);
    }
    if (!comparison->single) {
        bool pointed = reported && comparison->failures > 0;
        char *line = formatted("%s%s%s", summary, pointed ? "; see " : "", pointed ? settings->report : "");

        tell(comparison, "", line);
        free(line);
    }
    free(summary);
    free(subject);
    if (comparison->trouble) {
        return STATUS_TROUBLE;
    }
    return comparison->failures > 0 ? STATUS_PICTURES : 0;
}

int compare_files(const struct comparison_task *task)
{
    struct comparison comparison = {task, .single = true};

    compare_pair(&comparison, &(struct pair){task->actual, task->expected, task->actual, task->settings->output});
    return conclude(&comparison);
}

static char *path_in(const char *folder, const char *name)
{
    return folder ? formatted("%s/%s", folder, name) : NULL;
}

static void compare_named(struct comparison *comparison, const char *name, bool is_expected, bool is_actual)
{
    const struct comparison_task *task = comparison->task;
    char *expected = path_in(is_expected ? task->expected : NULL, name);
    char *actual = path_in(is_actual ? task->actual : NULL, name);
    char *output = path_in(task->settings->output, name);

    compare_pair(comparison, &(struct pair){name, expected, actual, output});
    free(expected);
    free(actual);
    free(output);
}

int compare_folders(const struct comparison_task *task, struct names *expected, struct names *actual)
{
    struct comparison comparison = {task, .single = false};

    names_sort(expected);
    names_sort(actual);
    for (size_t i = 0; i < expected->count; i++) {
        compare_named(&comparison, expected->items[i], true, names_contain(actual, expected->items[i]));
    }
    for (size_t i = 0; i < actual->count; i++) {
        if (!names_contain(expected, actual->items[i])) {
            compare_named(&comparison, actual->items[i], false, true);
        }
    }
    return conclude(&comparison);
}
