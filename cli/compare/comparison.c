#include "cli/compare/comparison.h"

#include "cli/compare/difference.h"
#include "cli/compare/report.h"
#include "cli/image/output.h"
#include "cli/support.h"
#include "core/settings/message.h"

#include <errno.h>
#include <inttypes.h>
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

/* Work on a list of items, spread over the cores. No more items are between their two steps than there are cores. */
struct batch {
    size_t count;
    void *data;
    void (*work)(void *data, size_t item);   /* on any thread, beside others */
    void (*finish)(void *data, size_t item); /* after its work, alone and in order; may be NULL */
    cpu_set_t cores;
    atomic_size_t next;
    pthread_mutex_t lock;
    pthread_cond_t turned;
    size_t turn; /* the item to finish next; guarded by `lock` */
};

static void work_through(struct batch *batch)
{
    for (size_t item; (item = batch->next++) < batch->count;) {
        batch->work(batch->data, item);
        if (batch->finish) {
            pthread_mutex_lock(&batch->lock);
            while (batch->turn != item) {
                pthread_cond_wait(&batch->turned, &batch->lock);
            }
            batch->finish(batch->data, item);
            batch->turn++;
            pthread_cond_broadcast(&batch->turned);
            pthread_mutex_unlock(&batch->lock);
        }
    }
}

static void *help(void *data)
{
    struct batch *batch = data;

    sched_setaffinity(0, sizeof(batch->cores), &batch->cores);
    work_through(batch);
    return NULL;
}

static void batch_run(size_t count, void *data, void (*work)(void *, size_t), void (*finish)(void *, size_t))
{
    struct batch batch = {
        count, data, work, finish, .lock = PTHREAD_MUTEX_INITIALIZER, .turned = PTHREAD_COND_INITIALIZER};
    bool known = sched_getaffinity(0, sizeof(batch.cores), &batch.cores) == 0;
    size_t cores = known ? (size_t)CPU_COUNT(&batch.cores) : 1;
    pthread_t *helpers = allocated(calloc(cores, sizeof(*helpers)));
    cpu_set_t others = batch.cores;
    pthread_attr_t elsewhere;
    size_t started = 0;

    /* Linux may queue a new thread behind its parent, and a short job would be over before it moved. */
    CPU_CLR((size_t)qb_max(sched_getcpu(), 0), &others);
    pthread_attr_init(&elsewhere);
    pthread_attr_setaffinity_np(&elsewhere, sizeof(others), &others);
    while (started + 1 < cores && started + 1 < count &&
           pthread_create(&helpers[started], &elsewhere, help, &batch) == 0) {
        started++;
    }
    pthread_attr_destroy(&elsewhere);
    work_through(&batch);
    while (started > 0) {
        pthread_join(helpers[--started], NULL);
    }
    free(helpers);
}

enum { EXPECTED, ACTUAL, SIDE_COUNT };

/* One picture on both sides. */
struct pair {
    char *paths[SIDE_COUNT]; /* NULL if that side lacks the picture */
    char *output;            /* NULL if no marked picture is wanted */
    /* The rest is set by examine_pair. */
    char *errors[SIDE_COUNT]; /* why that side cannot be read, or NULL */
    char *verdict;
    struct report_entry entry;
    bool all_ignored;
    int save_error;
};

struct comparison {
    const struct comparison_task *task;
    bool single; /* of two files, whose result is told and marked even if they match */
    struct pair *pairs;
    size_t count;
    struct report report;
    bool trouble;
};

bool comparison_is_safe(const struct comparison_task *task)
{
    static const char *const options[] = {"output", "report", "junit"};
    const char *results[] = {task->settings->output, task->settings->report, task->settings->junit};

    for (size_t i = 0; i < QB_COUNT(results); i++) {
        if (same_file(results[i], task->expected) || same_file(results[i], task->actual)) {
            qb_error("--%s would overwrite %s, which is being compared", options[i], results[i]);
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
        qb_info("%s", line);
    } else {
        puts(line);
    }
    free(line);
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

static struct difference_rules rules_of(const struct comparison_settings *settings)
{
    return (struct difference_rules){settings->tolerance, &settings->ignored};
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

static char *judge(const struct comparison_settings *settings, struct pair *pair)
{
    struct report_entry *entry = &pair->entry;
    const struct qb_raster *expected = &entry->expected;
    const struct qb_raster *actual = &entry->actual;

    if (!expected->data || !actual->data) {
        entry->outcome = REPORT_FAILED;
        return formatted("%s", expected->data ? "expected, but missing" : "not expected");
    }
    struct difference difference = difference_measure(expected, actual, rules_of(settings));
    bool same_size = expected->width == actual->width && expected->height == actual->height;

    pair->all_ignored = difference.ignored == (uint64_t)difference.width * (uint64_t)difference.height;
    entry->box = difference.box;
    entry->outcome = same_size && difference.count <= (uint64_t)settings->max_pixels ? REPORT_PASSED : REPORT_FAILED;

    char *verdict = describe(&difference, entry->outcome == REPORT_PASSED);
    if (!same_size) {
        char *pixels = verdict;

        verdict = formatted("size is %dx%d, not %dx%d; %s", actual->width, actual->height, expected->width,
                            expected->height, pixels);
        free(pixels);
    }
    return verdict;
}

/* Makes the marked picture if both sides are there. */
static bool mark(const struct comparison_settings *settings, struct report_entry *entry)
{
    if (entry->expected.data && entry->actual.data && !entry->marked.data) {
        entry->marked = difference_mark(&entry->expected, &entry->actual, rules_of(settings));
    }
    return entry->marked.data;
}

/* Runs beside other pairs, so it says nothing and changes only its own. */
static void examine_pair(void *data, size_t index)
{
    const struct comparison *comparison = data;
    const struct comparison_settings *settings = comparison->task->settings;
    struct pair *pair = &comparison->pairs[index];
    struct report_entry *entry = &pair->entry;

    if (comparison->count == 1) {
        batch_run(SIDE_COUNT, pair, load_side, NULL);
    } else {
        load_side(pair, EXPECTED);
        load_side(pair, ACTUAL);
    }
    if (pair->errors[EXPECTED] || pair->errors[ACTUAL]) {
        entry->outcome = REPORT_ERROR;
        entry->verdict = pair->errors[pair->errors[EXPECTED] ? EXPECTED : ACTUAL];
        return;
    }
    entry->verdict = pair->verdict = judge(settings, pair);
    if (pair->output && (comparison->single || entry->outcome != REPORT_PASSED) && mark(settings, entry)) {
        bool saved = qb_folder_make_for(pair->output) && qb_png_save(pair->output, &entry->marked, 1);

        pair->save_error = saved ? 0 : errno;
        entry->attachment = saved ? pair->output : NULL;
    }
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

static void tell_pair(void *data, size_t index)
{
    struct comparison *comparison = data;
    struct pair *pair = &comparison->pairs[index];
    struct report_entry *entry = &pair->entry;

    if (entry->outcome == REPORT_ERROR) {
        qb_error("%s", entry->verdict);
        comparison->trouble = true;
    } else if (comparison->single || entry->outcome == REPORT_FAILED) {
        tell(comparison, entry->name, entry->verdict);
    }
    if (pair->all_ignored) {
        qb_info("--ignore covers all of %s, so only its size is compared", entry->name);
    }
    if (pair->save_error) {
        qb_error("cannot write %s: %s", pair->output, strerror(pair->save_error));
        comparison->trouble = true;
    }
    if (report_shows(&comparison->report, entry)) {
        mark(comparison->task->settings, entry);
    }
    report_add(&comparison->report, entry);
    pair_finish(pair);
}

static char *summarise(size_t count, size_t failures)
{
    if (failures == 0) {
        return formatted("%zu picture%s", count, count == 1 ? " matches" : "s match");
    }
    return formatted("%zu of %zu picture%s %s not match", failures, count, qb_plural(count),
                     failures == 1 ? "does" : "do");
}

/* Takes over the pairs' strings. */
static int compare_pairs(const struct comparison_task *task, struct pair *pairs, size_t count, bool single)
{
    const struct comparison_settings *settings = task->settings;
    struct comparison comparison = {task, single, pairs, count, .report = {settings, .suite = task->expected}};

    batch_run(count, &comparison, examine_pair, tell_pair);

    size_t failures = count - comparison.report.counts[REPORT_PASSED];
    char *summary = summarise(count, failures);
    char *subject = formatted("Expected: %s. Actual: %s. Tolerance: %d. Pixels allowed to differ: %d.", task->expected,
                              task->actual_label, settings->tolerance, settings->max_pixels);
    bool reported = report_write_page(&comparison.report, subject, summary);

    comparison.trouble |= !report_write_junit(&comparison.report) || !reported;
    if (!single) {
        bool pointed = settings->report && reported && failures > 0;
        char *line = formatted("%s%s%s", summary, pointed ? "; see " : "", pointed ? settings->report : "");

        tell(&comparison, "", line);
        free(line);
    }
    report_finish(&comparison.report);
    free(summary);
    free(subject);
    if (comparison.trouble) {
        return STATUS_TROUBLE;
    }
    return failures > 0 ? STATUS_PICTURES : 0;
}

static char *copy_of(const char *path)
{
    return path ? formatted("%s", path) : NULL;
}

int compare_files(const struct comparison_task *task)
{
    struct pair pair = {
        {copy_of(task->expected), copy_of(task->actual)}, copy_of(task->settings->output), .entry.name = task->actual};

    return compare_pairs(task, &pair, 1, true);
}

static char *path_in(const char *folder, const char *name)
{
    return folder ? formatted("%s/%s", folder, name) : NULL;
}

static struct pair named_pair(const struct comparison_task *task, const char *name, bool is_expected, bool is_actual)
{
    return (struct pair){
        {path_in(is_expected ? task->expected : NULL, name), path_in(is_actual ? task->actual : NULL, name)},
        path_in(task->settings->output, name),
        .entry.name = name};
}

int compare_folders(const struct comparison_task *task, struct names *expected, struct names *actual)
{
    struct pair *pairs = allocated(calloc(expected->count + actual->count + 1, sizeof(*pairs)));
    size_t count = 0;

    names_sort(expected);
    names_sort(actual);
    for (size_t i = 0; i < expected->count; i++) {
        pairs[count++] = named_pair(task, expected->items[i], true, names_contain(actual, expected->items[i]));
    }
    for (size_t i = 0; i < actual->count; i++) {
        if (!names_contain(expected, actual->items[i])) {
            pairs[count++] = named_pair(task, actual->items[i], false, true);
        }
    }
    int status = compare_pairs(task, pairs, count, false);
    free(pairs);
    return status;
}
