/* --expect and --update: gives the run's pictures to the comparison. */
#include "cli/capture/use.h"
#include "cli/compare/expectation.h"
#include "cli/support.h"

#include <stdlib.h>

static struct expectation expectation;

static int start(struct capture *capture)
{
    if (!capture->request->expect) {
        return 0;
    }
    capture->results.lists_frames = true;
    return expectation_init(&expectation, capture->request, capture->settings.directory) ? 0 : STATUS_TROUBLE;
}

static void drop_kind(struct names *names, enum picture_kind kind)
{
    size_t kept = 0;

    for (size_t i = 0; i < names->count; i++) {
        if (picture_kind_of(names->items[i]) == kind) {
            free(names->items[i]);
        } else {
            names->items[kept++] = names->items[i];
        }
    }
    names->count = kept;
}

/*
 * How many frames an interactive run has is chance, so they count only if they were named. In a run with no shot, a
 * file such as arrow-left.png is the user's own.
 */
static int compare(struct capture *capture)
{
    for (size_t i = 0; i < capture->results.names.count; i++) {
        expectation_note_picture(&expectation, capture->results.names.items[i]);
    }
    if (!capture->took_shots) {
        drop_kind(&expectation.expected, PICTURE_SHOT);
    } else if (!capture->settings.frames) {
        drop_kind(&expectation.captured, PICTURE_FRAME);
    }
    return expectation_settle(&expectation);
}

static void fail(const struct request *request, const struct program_end *end)
{
    char *reason = formatted(
        end->timed_out ? "--timeout ended the run, with status %d" : "the run failed with status %d", end->status);

    /* Enough for --junit to report a run that could not start. */
    expectation.task =
        (struct comparison_task){&request->comparison, request->expect, .actual_label = request->operands[0]};
    expectation_fail(&expectation, reason);
    free(reason);
    if (end->started) {
        qb_error("the run failed with status %d, so nothing was %s", end->status,
                 request->update ? "updated" : "compared");
    }
}

static void finish(struct capture *capture, struct program_end *end)
{
    if (capture->request->expect && end->status == 0) {
        end->status = compare(capture);
    } else if (capture->request->expect) {
        fail(capture->request, end);
    }
    expectation_finish(&expectation);
}

const struct use expect_use = {.start = start, .finish = finish};
