#include "cli/compare/comparison.h"

#include "cli/compare/batch.h"
#include "cli/compare/difference.h"
#include "cli/image/output.h"
#include "cli/request.h"
#include "cli/support.h"
#include "core/settings/message.h"

#include <errno.h>
#include <fts.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* The tag of the pictures in --output. */
#define OUTPUT_TAG "quadbuf output"

enum { EXPECTED, ACTUAL, SIDE_COUNT };

struct own_rules {
    struct own_rules *next;
    char *name;
    struct comparison_rules rules;
};

/* One picture on both sides. */
struct pair {
    char *paths[SIDE_COUNT]; /* NULL if that side lacks the picture */
    char *output;            /* NULL if no marked picture is wanted */
    struct report_entry entry;
    /* The rest is set by examine_pair. */
    char *errors[SIDE_COUNT]; /* why that side cannot be read, or NULL */
    char *verdict;
    bool all_ignored;
    int save_error;
};

struct pairs {
    struct comparison *comparison;
    struct pair *items;
    size_t count;
};

/* ---- Forgetting earlier results ---- */

static bool is_compared(const struct comparison *comparison, const char *path)
{
    return same_file(path, comparison->expected) || same_file(path, comparison->actual);
}

/* Not a pipe or a device, and not a name for a descriptor, whose file would be lost if it were replaced twice. */
static bool is_replaceable(const char *path)
{
    struct stat status;

    return path && strncmp(path, "/dev/std", 8) != 0 && strncmp(path, "/dev/fd/", 8) != 0 &&
           strncmp(path, "/proc/", 6) != 0 && (stat(path, &status) != 0 || S_ISREG(status.st_mode));
}

static void remove_result(const char *path)
{
    char *file = is_replaceable(path) ? realpath(path, NULL) : NULL;

    if (file) {
        unlink(file);
    }
    free(file);
}

/* Only tagged files go, since --output may name a folder that holds the user's own. */
static void remove_old_output(const struct comparison *comparison)
{
    char *roots[] = {formatted("%s", comparison->settings.output), NULL};
    FTS *walk = fts_open(roots, FTS_PHYSICAL | FTS_COMFOLLOW | FTS_NOCHDIR, NULL);

    for (FTSENT *entry; walk && (entry = fts_read(walk));) {
        if (entry->fts_info == FTS_D && entry->fts_level > FTS_ROOTLEVEL &&
            (comparison->kind != COMPARE_FOLDERS || entry->fts_name[0] == '.' ||
             is_compared(comparison, entry->fts_path))) {
            fts_set(walk, entry, FTS_SKIP);
        } else if (entry->fts_info == FTS_F && !is_compared(comparison, entry->fts_path) &&
                   qb_png_has_tag(entry->fts_path, OUTPUT_TAG)) {
            remove_result(entry->fts_path);
        }
    }
    if (walk) {
        fts_close(walk);
    }
    free(roots[0]);
}

/* If the command is killed, these are what a CI service finds. */
static void write_unfinished(const struct comparison *comparison)
{
    static const char summary[] = "quadbuf has not finished: it is still running, or was killed";
    struct comparison_settings settings = comparison->settings;
    struct report report = {&settings, .suite = comparison->expected};

    settings.report = is_replaceable(settings.report) ? settings.report : NULL;
    settings.junit = is_replaceable(settings.junit) ? settings.junit : NULL;
    report_add_whole(&report, &(struct report_entry){"quadbuf", summary, .outcome = REPORT_ERROR});
    if (!report_write_page(&report, summary)) {
        remove_result(settings.report);
    }
    if (!report_write_junit(&report)) {
        remove_result(settings.junit);
    }
    report_finish(&report);
}

bool comparison_begin(struct comparison *comparison)
{
    static const char *const options[] = {"output", "report", "junit"};
    struct comparison_settings *settings = &comparison->settings;
    const char **results[] = {&settings->output, &settings->report, &settings->junit};
    bool is_safe = true;

    for (size_t i = 0; i < QB_COUNT(results); i++) {
        if (is_compared(comparison, *results[i])) {
            qb_error("--%s would overwrite %s, which is being compared", options[i], *results[i]);
            *results[i] = NULL;
            is_safe = false;
        }
    }
    if (!comparison->report.settings) {
        comparison->report = (struct report){settings, .suite = comparison->expected};
        write_unfinished(comparison);
        if (settings->output) {
            remove_old_output(comparison);
        }
    }
    return is_safe;
}

void comparison_finish(struct comparison *comparison)
{
    for (struct own_rules *own; (own = comparison->own_rules);) {
        comparison->own_rules = own->next;
        free(own->name);
        free(own);
    }
    report_finish(&comparison->report);
}

/* ---- One pair ---- */

static struct own_rules *find_own_rules(const struct comparison *comparison, const char *name)
{
    struct own_rules *own = comparison->own_rules;

    while (own && strcmp(own->name, name) != 0) {
        own = own->next;
    }
    return own;
}

void comparison_set_rules(struct comparison *comparison, const char *name, const struct comparison_rules *rules)
{
    struct own_rules *own = find_own_rules(comparison, name);

    if (!own) {
        own = allocated(malloc(sizeof(*own)));
        own->next = comparison->own_rules;
        own->name = formatted("%s", name);
        comparison->own_rules = own;
    }
    own->rules = *rules;
}

const struct comparison_rules *comparison_rules_for(const struct comparison *comparison, const char *name)
{
    const struct own_rules *own = find_own_rules(comparison, name);

    return own ? &own->rules : &comparison->settings.rules;
}

static char *path_in(const char *folder, const char *name)
{
    return folder ? formatted("%s/%s", folder, name) : NULL;
}

static void load_side(void *data, size_t side)
{
    struct pair *pair = data;
    const char *path = pair->paths[side];
    char reason[QB_REASON_SIZE];

    if (path &&
        !qb_png_read(path, side == EXPECTED ? &pair->entry.expected : &pair->entry.actual, reason, sizeof(reason))) {
        pair->errors[side] = formatted("cannot read %s: %s", path, reason);
    }
}

static char *describe(const struct difference *difference, bool passed)
{
    double largest = (double)difference->largest / DEEP_STEP;
    struct qb_rect box = difference->box;

    if (difference->count == 0 && difference->smoothed > 0) {
        return formatted("same but for %" PRIu64 " pixel%s on smoothed edges", difference->smoothed,
                         qb_plural(difference->smoothed));
    }
    if (difference->count == 0) {
        return difference->largest == 0 ? formatted("same")
                                        : formatted("same within the tolerance; largest difference %.4g", largest);
    }
    return formatted("%s%" PRIu64 " of %" PRId64 " pixels differ%s; largest difference %.4g; box %dx%d at %d,%d",
                     passed ? "same within --max-pixels: " : "", difference->count,
                     (int64_t)difference->width * difference->height, difference->count == 1 ? "s" : "", largest,
                     box.width, box.height, box.x, box.y);
}

static void judge_pixels(struct pair *pair)
{
    struct report_entry *entry = &pair->entry;
    const struct qb_raster *expected = &entry->expected, *actual = &entry->actual;
    struct difference difference = difference_measure(expected, actual, entry->rules);
    uint64_t allowed = pixel_limit_of(entry->rules->max_pixels, (uint64_t)expected->width * (uint64_t)expected->height);
    bool same_size = expected->width == actual->width && expected->height == actual->height;

    pair->all_ignored = difference.all_ignored;
    entry->box = difference.box;
    entry->outcome = same_size && difference.count <= allowed ? REPORT_PASSED : REPORT_FAILED;
    pair->verdict = describe(&difference, entry->outcome == REPORT_PASSED);
    if (!same_size) {
        char *pixels = pair->verdict;

        pair->verdict = formatted("size is %dx%d, not %dx%d; %s", actual->width, actual->height, expected->width,
                                  expected->height, pixels);
        free(pixels);
    }
    entry->verdict = pair->verdict;
}

/* Sets the outcome and the verdict. `is_alone`: no other pair needs the cores. */
static void judge(struct pair *pair, bool is_alone)
{
    struct report_entry *entry = &pair->entry;

    if (is_alone) {
        batch_run(SIDE_COUNT, pair, load_side, NULL);
    } else {
        load_side(pair, EXPECTED);
        load_side(pair, ACTUAL);
    }
    if (pair->errors[EXPECTED] || pair->errors[ACTUAL]) {
        entry->outcome = REPORT_ERROR;
        entry->verdict = pair->errors[pair->errors[EXPECTED] ? EXPECTED : ACTUAL];
    } else if (!entry->expected.data || !entry->actual.data) {
        entry->outcome = REPORT_FAILED;
        entry->verdict = entry->expected.data ? "expected, but missing" : "not expected";
    } else {
        judge_pixels(pair);
    }
}

/* Makes the marked picture if both sides are there. */
static bool mark(struct report_entry *entry)
{
    if (entry->expected.data && entry->actual.data && !entry->marked.data) {
        entry->marked = difference_mark(&entry->expected, &entry->actual, entry->rules);
    }
    return entry->marked.data;
}

static void pair_finish(struct pair *pair)
{
    for (size_t side = 0; side < SIDE_COUNT; side++) {
        free(pair->paths[side]);
        free(pair->errors[side]);
    }
    free(pair->output);
    free(pair->verdict);
    free(pair->entry.expected.data);
    free(pair->entry.actual.data);
    free(pair->entry.marked.data);
}

bool comparison_try(const struct comparison *comparison, const char *name, const struct comparison_rules *rules,
                    char **verdict)
{
    struct pair pair = {{formatted("%s/%s", comparison->expected, name), path_in(comparison->actual, name)},
                        .entry.rules = rules};

    if (access(pair.paths[EXPECTED], F_OK) != 0 && errno == ENOENT) {
        pair.entry = (struct report_entry){.verdict = "not expected; --update stores it", REPORT_FAILED};
    } else {
        judge(&pair, true);
    }
    bool passed = pair.entry.outcome == REPORT_PASSED && !pair.all_ignored;

    *verdict = formatted("%s: %s", name, pair.all_ignored ? "--ignore covers all of it" : pair.entry.verdict);
    pair_finish(&pair);
    return passed;
}

/* ---- All pairs ---- */

static void tell(const struct comparison *comparison, const char *name, const char *verdict)
{
    char *line = formatted("%s%s%s", name, name[0] ? ": " : "", verdict);

    qb_text_make_printable(line);
    if (comparison->kind == COMPARE_RUN) {
        qb_info("%s", line);
    } else {
        puts(line);
    }
    free(line);
}

static void note_unwritten(struct comparison *comparison, const char *path, int error)
{
    qb_error("cannot write %s: %s", path, strerror(error));
    comparison->trouble = true;
}

static bool save_output(const char *path, const struct qb_raster *image)
{
    return qb_folder_make_for(path) && qb_png_save_tagged(path, image, 1, OUTPUT_TAG);
}

/* Runs beside other pairs, so it says nothing and changes only its own. */
static void examine_pair(void *data, size_t index)
{
    const struct pairs *pairs = data;
    struct pair *pair = &pairs->items[index];
    struct report_entry *entry = &pair->entry;

    judge(pair, pairs->count == 1);
    if (pair->output && (pairs->comparison->kind == COMPARE_FILES || entry->outcome != REPORT_PASSED) && mark(entry)) {
        entry->attachment = save_output(pair->output, &entry->marked) ? pair->output : NULL;
        pair->save_error = entry->attachment ? 0 : errno;
    }
    /* The name is ours, tag or no tag. */
    if (!entry->attachment && !same_file(pair->output, pair->paths[EXPECTED]) &&
        !same_file(pair->output, pair->paths[ACTUAL])) {
        remove_result(pair->output);
    }
}

static void tell_pair(void *data, size_t index)
{
    const struct pairs *pairs = data;
    struct comparison *comparison = pairs->comparison;
    struct pair *pair = &pairs->items[index];
    struct report_entry *entry = &pair->entry;

    if (entry->outcome == REPORT_ERROR) {
        qb_error("%s", entry->verdict);
        comparison->trouble = true;
    } else if (!comparison->is_quiet && (comparison->kind == COMPARE_FILES || entry->outcome == REPORT_FAILED)) {
        tell(comparison, entry->name, entry->verdict);
    }
    if (pair->all_ignored) {
        qb_info("--ignore covers all of %s, so only its size is compared", entry->name);
        comparison->all_ignored++;
    }
    if (pair->save_error) {
        note_unwritten(comparison, pair->output, pair->save_error);
    }
    if (report_shows(&comparison->report, entry)) {
        mark(entry);
    }
    report_add_picture(&comparison->report, entry);
    pair_finish(pair);
}

static void add_pair(struct pairs *pairs, const char *name, bool is_expected, bool is_actual)
{
    const struct comparison *comparison = pairs->comparison;

    pairs->items[pairs->count++] = (struct pair){{path_in(is_expected ? comparison->expected : NULL, name),
                                                  path_in(is_actual ? comparison->actual : NULL, name)},
                                                 path_in(comparison->settings.output, name),
                                                 .entry = {name, .rules = comparison_rules_for(comparison, name)}};
}

/* Gives the number of pairs. */
static size_t compare_names(struct comparison *comparison, struct names *expected, struct names *actual)
{
    struct pairs pairs = {comparison,
                          .items = allocated(calloc(expected->count + actual->count + 1, sizeof(struct pair)))};

    names_sort(expected);
    names_sort(actual);
    for (size_t i = 0; i < expected->count; i++) {
        add_pair(&pairs, expected->items[i], true, names_contain(actual, expected->items[i]));
    }
    for (size_t i = 0; i < actual->count; i++) {
        if (!names_contain(expected, actual->items[i])) {
            add_pair(&pairs, actual->items[i], false, true);
        }
    }
    batch_run(pairs.count, &pairs, examine_pair, tell_pair);
    free(pairs.items);
    return pairs.count;
}

/* Whether the page is written. */
static bool write_reports(struct comparison *comparison, const char *summary)
{
    bool has_page = report_write_page(&comparison->report, summary);

    if (!has_page) {
        note_unwritten(comparison, comparison->settings.report, errno);
    }
    if (!report_write_junit(&comparison->report)) {
        note_unwritten(comparison, comparison->settings.junit, errno);
    }
    return has_page && comparison->settings.report;
}

bool comparison_conclude(struct comparison *comparison, const struct report_entry *entry, const char *summary)
{
    report_add_whole(&comparison->report, entry);
    write_reports(comparison, summary);
    return !comparison->trouble;
}

static char *summarise(size_t count, size_t failures)
{
    if (failures == 0) {
        return formatted("%zu picture%s", count, count == 1 ? " matches" : "s match");
    }
    return formatted("%zu of %zu picture%s %s not match", failures, count, qb_plural(count),
                     failures == 1 ? "does" : "do");
}

static int conclude_pictures(struct comparison *comparison, size_t count)
{
    static const char nothing[] = "no pixel was compared";
    size_t failures = count - comparison->report.counts[REPORT_PASSED];

    if (comparison->kind == COMPARE_RUN && failures == 0 && comparison->all_ignored == count) {
        qb_error("%s", nothing);
        comparison_conclude(comparison, &(struct report_entry){"quadbuf", nothing, .outcome = REPORT_ERROR}, nothing);
        return STATUS_TROUBLE;
    }
    char *summary = summarise(count, failures);
    bool points = write_reports(comparison, summary) && failures > 0;
    char *line = formatted("%s%s%s", summary, points ? "; see " : "", points ? comparison->settings.report : "");

    if (comparison->kind != COMPARE_FILES) {
        tell(comparison, "", line);
    }
    free(line);
    free(summary);
    if (comparison->trouble) {
        return STATUS_TROUBLE;
    }
    return failures > 0 ? STATUS_PICTURES : 0;
}

int compare_files(struct comparison *comparison)
{
    const char *output = comparison->settings.output;
    struct pair pair = {{formatted("%s", comparison->expected), formatted("%s", comparison->actual)},
                        output ? formatted("%s", output) : NULL,
                        .entry = {comparison->actual, .rules = &comparison->settings.rules}};

    batch_run(1, &(struct pairs){comparison, &pair, 1}, examine_pair, tell_pair);
    return conclude_pictures(comparison, 1);
}

int compare_folders(struct comparison *comparison, struct names *expected, struct names *actual)
{
    return conclude_pictures(comparison, compare_names(comparison, expected, actual));
}

void comparison_add_pictures(struct comparison *comparison, struct names *expected, struct names *actual)
{
    const struct comparison_settings *settings = &comparison->settings;

    if (settings->output || settings->report || settings->junit) {
        comparison->is_quiet = true;
        compare_names(comparison, expected, actual);
    }
}

void comparison_add_last_picture(struct comparison *comparison, unsigned window, const struct qb_raster *image)
{
    const char *folder = comparison->settings.output;
    char *path = folder ? formatted("%s/window%u-last.png", folder, window) : NULL;
    bool saved = path && save_output(path, image);

    if (path && !saved) {
        note_unwritten(comparison, path, errno);
    }
    report_add_window(&comparison->report, window, image, saved ? path : NULL);
    free(path);
}
