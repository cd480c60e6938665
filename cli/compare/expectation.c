#include "cli/compare/expectation.h"

#include "cli/compare/difference.h"
#include "cli/compare/report.h"
#include "cli/image/output.h"
#include "cli/support.h"
#include "core/settings/message.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { NAMED_BLANK_PICTURES = 3 };

struct update_counts {
    size_t written, removed, blank;
};

bool expectation_init(struct expectation *expectation, const struct request *request, const char *folder)
{
    *expectation = (struct expectation){
        .task = {&request->comparison, request->expect, folder, request->operands[0], .beside_program = true},
        .update = request->update,
    };
    if (request->update && !qb_folder_make(request->expect)) {
        qb_error("cannot write pictures to %s: %s", request->expect, strerror(errno));
        return false;
    }
    if (same_file(request->expect, folder)) {
        qb_error("--capture and --expect name the same folder, %s; --update rewrites the expected pictures", folder);
        return false;
    }
    if (!comparison_is_safe(&expectation->task) || !names_add_captured(&expectation->expected, request->expect)) {
        return false;
    }
    if (!request->update && expectation->expected.count == 0) {
        qb_error("there are no expected pictures in %s; --update makes them", request->expect);
        return false;
    }
    return true;
}

void expectation_finish(struct expectation *expectation)
{
    names_finish(&expectation->expected);
    names_finish(&expectation->captured);
}

void expectation_note_picture(void *expectation, const char *name)
{
    names_add(&((struct expectation *)expectation)->captured, name);
}

static bool is_one_color(const struct qb_raster *image)
{
    size_t pixel_size = image->format == QB_RASTER_RGBA16 ? 8 : 4;

    return memcmp(image->data, image->data + pixel_size, (size_t)(image->stride * image->height) - pixel_size) == 0;
}

static bool has_pixels(const char *path, const struct qb_raster *image, const struct qb_areas *ignored)
{
    struct qb_raster stored;
    char reason[QB_REASON_SIZE];
    bool same = qb_png_read(path, &stored, reason, sizeof(reason)) && stored.width == image->width &&
                stored.height == image->height &&
                difference_measure(&stored, image, (struct difference_rules){0, ignored}).count == 0;

    free(stored.data);
    return same;
}

static bool copy_file(const char *target, const char *source)
{
    FILE *input = fopen(source, "re");
    struct qb_output output;
    bool copied = input && qb_output_open(&output, target);

    if (copied) {
        char block[1 << 16];

        for (size_t size; (size = fread(block, 1, sizeof(block), input)) > 0 && fwrite(block, size, 1, output.file);) {
        }
        copied = qb_output_close(&output, !ferror(input));
    }
    if (!copied) {
        qb_error("cannot write %s: %s", target, strerror(errno));
    }
    if (input) {
        fclose(input);
    }
    return copied;
}

/* A file whose pixels are right stays as it is, so that version control sees only real changes. */
static bool write_changed(const struct expectation *expectation, struct update_counts *counts)
{
    bool valid = true;

    for (size_t i = 0; valid && i < expectation->captured.count; i++) {
        char *expected = formatted("%s/%s", expectation->task.expected, expectation->captured.items[i]);
        char *actual = formatted("%s/%s", expectation->task.actual, expectation->captured.items[i]);
        struct qb_raster image;
        char reason[QB_REASON_SIZE];
        bool readable = qb_png_read(actual, &image, reason, sizeof(reason));

        if (readable && is_one_color(&image) && counts->blank++ < NAMED_BLANK_PICTURES) {
            qb_info("warning: %s is all one colour; the program may not have drawn yet",
                    expectation->captured.items[i]);
        }
        if (!readable || !has_pixels(expected, &image, &expectation->task.settings->ignored)) {
            valid = copy_file(expected, actual);
            counts->written++;
        }
        free(image.data);
        free(expected);
        free(actual);
    }
    return valid;
}

static bool remove_stale(const struct expectation *expectation, struct update_counts *counts)
{
    bool valid = true;

    for (size_t i = 0; valid && i < expectation->expected.count; i++) {
        if (!names_contain(&expectation->captured, expectation->expected.items[i])) {
            char *path = formatted("%s/%s", expectation->task.expected, expectation->expected.items[i]);

            valid = unlink(path) == 0 || errno == ENOENT;
            if (!valid) {
                qb_error("cannot remove %s: %s", path, strerror(errno));
            }
            counts->removed++;
            free(path);
        }
    }
    return valid;
}

/* Where nothing was compared, the run itself is the one test case. */
static bool write_junit(const struct expectation *expectation, enum report_outcome outcome, const char *message)
{
    const struct comparison_task *task = &expectation->task;
    struct report report = {task->settings, .suite = task->expected};

    if (!task->settings) {
        return true;
    }
    report_add(&report, &(struct report_entry){task->actual_label, message, .outcome = outcome});
    bool written = report_write_junit(&report);
    report_finish(&report);
    return written;
}

void expectation_fail(const struct expectation *expectation, const char *reason)
{
    write_junit(expectation, REPORT_ERROR, reason);
}

int expectation_settle(struct expectation *expectation)
{
    struct update_counts counts = {0};

    if (!expectation->update) {
        return compare_folders(&expectation->task, &expectation->expected, &expectation->captured);
    }
    names_sort(&expectation->captured);
    if (!write_changed(expectation, &counts) || !remove_stale(expectation, &counts)) {
        expectation_fail(expectation, "the expected pictures could not be updated");
        return STATUS_PICTURES;
    }
    if (counts.blank > NAMED_BLANK_PICTURES) {
        qb_info("warning: %zu pictures in all are of one colour", counts.blank);
    }
    qb_info("updated %s: %zu picture%s written, %zu unchanged, %zu removed", expectation->task.expected, counts.written,
            qb_plural(counts.written), expectation->captured.count - counts.written, counts.removed);
    return write_junit(expectation, REPORT_PASSED, "") ? 0 : STATUS_TROUBLE;
}
