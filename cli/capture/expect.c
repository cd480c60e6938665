/* --expect and --update: the pictures of a run against those in a folder. Other files there are left alone. */
#include "cli/capture/cache.h"
#include "cli/compare/update.h"
#include "cli/image/output.h"
#include "cli/support.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

/* A program may open windows without end, so beyond this many only the largest keep their last picture. */
enum { MAX_LAST_PICTURES = 16 };

static struct {
    struct comparison comparison; /* its pictures' own rules are guarded by the table's lock */
    bool is_safe;
    struct names expected;
    struct interest interest; /* in the last pictures, if a result can show them */
    struct frame last[MAX_LAST_PICTURES];
} expect;

static void init(struct capture *capture)
{
    const struct request *request = capture->request;

    if (request->expect) {
        expect.comparison = (struct comparison){COMPARE_RUN, request->comparison, request->expect,
                                                .actual = request->settings.capture.directory};
        expect.is_safe = comparison_begin(&expect.comparison);
    }
}

/* The final comparison goes by the same rules, so that it agrees with the shot. */
static bool check(struct capture *capture, const char *name, const struct comparison_rules *own, char **verdict)
{
    struct comparison_rules rules = *own;

    if (!comparison_rules_inherit(&rules, &expect.comparison.settings.rules)) {
        *verdict = formatted("%s: the shot and its run ignore more than %d areas", name, QB_MAX_AREAS);
        return false;
    }
    capture_lock(capture);
    comparison_set_rules(&expect.comparison, name, &rules);
    capture_unlock(capture);
    if (capture->request->update) {
        *verdict = formatted("%s: to be stored", name);
        return true;
    }
    return comparison_try(&expect.comparison, name, &rules, verdict);
}

static bool prepare_folder(const struct request *request)
{
    if (request->update && !qb_folder_make(request->expect)) {
        qb_error("cannot write pictures to %s: %s", request->expect, strerror(errno));
        return false;
    }
    if (same_file(request->expect, expect.comparison.actual)) {
        qb_error("--capture and --expect name the same folder, %s; --update rewrites the expected pictures",
                 expect.comparison.actual);
        return false;
    }
    /* Again, now that both folders exist. */
    if (!comparison_begin(&expect.comparison) || !names_add_captured(&expect.expected, request->expect)) {
        return false;
    }
    if (!request->update && expect.expected.count == 0) {
        qb_error("there are no expected pictures in %s; --update makes them", request->expect);
        return false;
    }
    return true;
}

static int start(struct capture *capture)
{
    const struct request *request = capture->request;

    if (!request->expect) {
        return 0;
    }
    expect.comparison.actual = capture->settings.directory;
    capture->results.lists_frames = true;
    capture->check = check;
    if (request->comparison.report || request->comparison.output) {
        cache_add_interest(&expect.interest);
    }
    return expect.is_safe && prepare_folder(request) ? 0 : STATUS_TROUBLE;
}

static void end_window(struct capture *capture, struct window *window)
{
    struct frame *smallest = expect.last;

    (void)capture;
    if (!expect.interest.link || !window->cached.frame.data) {
        return;
    }
    for (struct frame *frame = expect.last; frame < expect.last + MAX_LAST_PICTURES; frame++) {
        smallest = frame->width * frame->height < smallest->width * smallest->height ? frame : smallest;
    }
    if (window->cached.frame.width * window->cached.frame.height >= smallest->width * smallest->height) {
        free(smallest->data);
        *smallest = cache_copy(window);
    }
}

/* How many frames an interactive run has is chance, so they count only if they were named. */
static void list_captured(const struct capture *capture, struct names *captured)
{
    const struct names *saved = &capture->results.names;

    for (size_t i = 0; i < saved->count; i++) {
        if (!capture->took_shots || capture->settings.frames || picture_kind_of(saved->items[i]) != PICTURE_FRAME) {
            names_add(captured, saved->items[i]);
        }
    }
    names_sort(captured);
}

/*
 * Whether the run should have made this stored picture. In a run with no shot, a file that is named like one is the
 * user's own, unless it has the tag. Even then such a run does not remove it.
 */
static bool is_due(const struct capture *capture, const char *name)
{
    const struct request *request = capture->request;

    if (capture->took_shots || picture_kind_of(name) != PICTURE_SHOT) {
        return true;
    }
    char *path = formatted("%s/%s", request->expect, name);
    bool is_shot = qb_png_has_tag(path, SHOT_TAG);

    if (is_shot && request->update) {
        qb_info("warning: this run took no shot, so %s stays; --expect will miss it until you remove it", path);
    }
    free(path);
    return is_shot && !request->update;
}

/* Sorts the stored pictures into those that the run has made, and those that it should have. */
static void list_expected(const struct capture *capture, const struct names *captured, struct names *made,
                          struct names *missing)
{
    for (size_t i = 0; i < expect.expected.count; i++) {
        const char *name = expect.expected.items[i];

        if (names_contain(captured, name)) {
            names_add(made, name);
        } else if (!capture->request->partial && is_due(capture, name)) {
            names_add(missing, name);
        }
    }
}

/* As a shell would need it. */
static char *quote_command(char *const *words)
{
    static const char plain[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789%+,-./:=@_";
    char *text = NULL;
    size_t size = 0;
    FILE *line = allocated(open_memstream(&text, &size));

    for (; *words; words++) {
        const char *quote = !**words || (*words)[strspn(*words, plain)] ? "'" : "";

        fputs(quote, line);
        for (const char *next = *words; *next; next++) {
            fprintf(line, *next == '\'' ? "%c\\''" : "%c", *next);
        }
        fprintf(line, "%s%s", quote, words[1] ? " " : "");
    }
    fclose(line);
    return allocated(text);
}

static void add_facts(const struct capture *capture)
{
    struct report *report = &expect.comparison.report;
    char *command = quote_command(capture->request->operands);

    report_add_fact(report, "Command", command);
    report_add_fact(report, "Expected", capture->request->expect);
    report_add_fact(report, "Renderer", capture->renderer);
    report_add_fact(report, "OpenGL", capture->gl_version);
    free(command);
}

static int by_window(const void *one, const void *other)
{
    return (int)((const struct frame *)one)->window - (int)((const struct frame *)other)->window;
}

static void report_failure(const struct capture *capture, const struct program_end *end)
{
    char *summary = formatted(
        end->timed_out ? "--timeout ended the run, with status %d" : "the run failed with status %d", end->status);
    const char *messages = capture->messages ? capture->messages : "";
    char *verdict = formatted("%s%s%s", summary, messages[0] ? "\n" : "", messages);

    qsort(expect.last, MAX_LAST_PICTURES, sizeof(*expect.last), by_window);
    for (const struct frame *frame = expect.last; frame < expect.last + MAX_LAST_PICTURES; frame++) {
        if (frame->data) {
            struct qb_raster screen = frame_image(frame, QB_CAPTURE_SCREEN);

            comparison_add_last_picture(&expect.comparison, frame->window, &screen);
        }
    }
    comparison_conclude(&expect.comparison,
                        &(struct report_entry){capture->request->operands[0], verdict, .outcome = REPORT_ERROR},
                        summary);
    if (end->started) {
        qb_error("the run failed with status %d, so nothing was %s", end->status,
                 capture->request->update ? "updated" : "compared");
    }
    free(verdict);
    free(summary);
}

static int report_update(const struct request *request, struct update_counts counts, size_t pictures)
{
    char *summary = formatted("updated %s: %zu picture%s written, %zu unchanged, %zu removed", request->expect,
                              counts.written, qb_plural(counts.written), pictures - counts.written, counts.removed);

    qb_info("%s", summary);
    bool written = comparison_conclude(
        &expect.comparison, &(struct report_entry){request->operands[0], summary, .outcome = REPORT_PASSED}, summary);

    free(summary);
    return written ? 0 : STATUS_TROUBLE;
}

static void conclude(const struct capture *capture, struct program_end *end)
{
    const struct request *request = capture->request;
    struct names captured = {0}, expected = {0}, missing = {0};
    struct update_counts counts;

    list_captured(capture, &captured);
    list_expected(capture, &captured, &expected, &missing);
    add_facts(capture);
    /* Where pictures are missing, the comparison names them. */
    if (end->status == 0 && captured.count == 0 && (request->update || missing.count == 0)) {
        qb_error("the run made no picture: it took no shot, and no frame was chosen");
        end->status = STATUS_PICTURES;
    }
    if (end->status == 0 && request->update && !update_pictures(&expect.comparison, &captured, &missing, &counts)) {
        end->status = STATUS_PICTURES;
    }
    if (end->status != 0) {
        if (!request->update) {
            comparison_add_pictures(&expect.comparison, &expected, &captured);
        }
        report_failure(capture, end);
    } else if (request->update) {
        end->status = report_update(request, counts, captured.count);
    } else {
        for (size_t i = 0; i < missing.count; i++) {
            names_add(&expected, missing.items[i]);
        }
        end->status = compare_folders(&expect.comparison, &expected, &captured);
    }
    names_finish(&captured);
    names_finish(&expected);
    names_finish(&missing);
}

static void finish(struct capture *capture, struct program_end *end)
{
    if (!capture->request->expect) {
        return;
    }
    conclude(capture, end);
    for (size_t i = 0; i < MAX_LAST_PICTURES; i++) {
        free(expect.last[i].data);
    }
    names_finish(&expect.expected);
    comparison_finish(&expect.comparison);
}

const struct use expect_use = {.init = init, .start = start, .end_window = end_window, .finish = finish};
