#include "cli/compare/expectation.h"

#include "cli/compare/difference.h"
#include "cli/support.h"
#include "core/png/output.h"
#include "core/settings/log.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

bool expectation_init(struct expectation *expectation, const struct request *request, const char *folder)
{
    *expectation = (struct expectation){
        .task = {&request->comparison, request->expect, folder, request->operands[0], .beside_program = true},
        .update = request->update,
    };
    if (request->update && !qb_folder_make(request->expect)) {
        qb_say("cannot write pictures to %s: %s", request->expect, strerror(errno));
        return false;
    }
    if (same_file(request->expect, folder)) {
        qb_say("--capture and --expect name the same folder, %s; --update rewrites the expected pictures", folder);
        return false;
    }
    if (!comparison_is_safe(&expectation->task) || !names_add_captured(&expectation->expected, request->expect)) {
        return false;
    }
    if (!request->update && expectation->expected.count == 0) {
        qb_say("there are no expected pictures in %s; --update makes them", request->expect);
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

static bool have_same_pixels(const char *one, const char *other)
{
    struct qb_raster first = {0};
    struct qb_raster second = {0};
    char reason[QB_REASON_SIZE];
    bool same = qb_png_read(one, &first, reason, sizeof(reason)) &&
                qb_png_read(other, &second, reason, sizeof(reason)) &&
                difference_measure(&first, &second, 0).count == 0;

    free(first.data);
    free(second.data);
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
        qb_say("cannot write %s: %s", target, strerror(errno));
    }
    if (input) {
        fclose(input);
    }
    return copied;
}

/* A file whose pixels are right stays as it is, so that version control sees only real changes. */
static bool write_changed(const struct expectation *expectation, size_t *written)
{
    bool sound = true;

    for (size_t i = 0; sound && i < expectation->captured.count; i++) {
        char *expected = formatted("%s/%s", expectation->task.expected, expectation->captured.items[i]);
        char *actual = formatted("%s/%s", expectation->task.actual, expectation->captured.items[i]);

        if (!have_same_pixels(expected, actual)) {
            sound = copy_file(expected, actual);
            ++*written;
        }
        free(expected);
        free(actual);
    }
    return sound;
}

static bool remove_stale(const struct expectation *expectation, size_t *removed)
{
    bool sound = true;

    for (size_t i = 0; sound && i < expectation->expected.count; i++) {
        if (!names_contain(&expectation->captured, expectation->expected.items[i])) {
            char *path = formatted("%s/%s", expectation->task.expected, expectation->expected.items[i]);

            sound = unlink(path) == 0 || errno == ENOENT;
            if (!sound) {
                qb_say("cannot remove %s: %s", path, strerror(errno));
            }
            ++*removed;
            free(path);
        }
    }
    return sound;
}

int expectation_settle(struct expectation *expectation)
{
    size_t written = 0;
    size_t removed = 0;

    if (!expectation->update) {
        return compare_folders(&expectation->task, &expectation->expected, &expectation->captured);
    }
    names_sort(&expectation->captured);
    if (!write_changed(expectation, &written) || !remove_stale(expectation, &removed)) {
        return STATUS_PICTURES;
    }
    qb_say("updated %s: %zu picture%s written, %zu unchanged, %zu removed", expectation->task.expected, written,
           qb_plural(written), expectation->captured.count - written, removed);
    return 0;
}
