#include "cli/run/collection.h"

#include "cli/support.h"
#include "core/png/output.h"
#include "core/settings/message.h"

#include <stdlib.h>

void collection_init(struct collection *collection, const struct request *request)
{
    *collection = (struct collection){request, .settings = request->settings.capture};
    if (collection->settings.settle && !collection->settings.frames) {
        collection->settings.frames = "none";
    }
    if (request->expect) {
        /* Enough for --junit to report a run that cannot start. */
        collection->expectation.task =
            (struct comparison_task){&request->comparison, request->expect, .actual_label = request->operands[0]};
    }
    watcher_init(&collection->watcher, &collection->settings, &request->comparison.ignored);
}

void collection_finish(struct collection *collection)
{
    if (collection->collector) {
        qb_collector_destroy(collection->collector, false);
    }
    watcher_finish(&collection->watcher);
    expectation_finish(&collection->expectation);
    free(collection->own_folder);
}

/* The options go to our collector. Left in the environment, they would make the program start one of its own. */
static void publish(const struct collection *collection, unsigned duties)
{
    char *value = formatted("%d,%u,%s", collection->settings.exit_after, duties,
                            qb_collector_address(collection->collector)->text);

    for (const struct qb_option *option = qb_capture_options; option->name; option++) {
        unsetenv(option->variable);
    }
    setenv(QB_COLLECTOR_VARIABLE, value, true);
    free(value);
    if (collection->settings.directory) {
        setenv(SHOT_VARIABLE, collection->watcher.shots.address.text, true);
    } else {
        unsetenv(SHOT_VARIABLE);
    }
}

/* With a folder for pictures, a script may ask for a shot at any time. */
static bool start_collector(struct collection *collection, const char *folder)
{
    const struct qb_capture_settings *settings = &collection->settings;
    bool watches = settings->directory || settings->settle || settings->stop_after;

    collection->collector = qb_collector_create(&(struct qb_collector_request){
        .settings = settings,
        .listener = collection->request->expect ? expectation_note_picture : NULL,
        .listener_data = &collection->expectation,
        .folder = folder,
        .observer = gallery_observer(&collection->watcher.gallery),
    });
    collection->watcher.shots_replace_frames = collection->own_folder && !settings->frames;
    if (!collection->collector ||
        (watches && !watcher_start(&collection->watcher, qb_collector_intake(collection->collector), folder))) {
        return false;
    }
    publish(collection, qb_collector_duties(settings) | (watches ? QB_DUTY_LINK : 0));
    return true;
}

int collection_start(struct collection *collection, const char *folder)
{
    const struct request *request = collection->request;
    /* --log tells the numbers that the windows would have, unless an outer run gives them. */
    bool numbers_windows = request->settings.log && !getenv(QB_COLLECTOR_VARIABLE);

    if (request->expect && !collection->settings.directory) {
        collection->settings.directory = collection->own_folder = formatted("%s/actual", folder);
    }
    if (request->expect) {
        /* The collector names the cause if this fails. */
        qb_folder_make(collection->settings.directory);
        if (!expectation_init(&collection->expectation, request, collection->settings.directory)) {
            return STATUS_TROUBLE;
        }
    }
    if (!qb_capture_wanted(&collection->settings) && !numbers_windows) {
        return 0;
    }
    return start_collector(collection, folder) ? 0 : STATUS_PICTURES;
}

bool collection_is_done(const struct collection *collection)
{
    return collection->watcher.run_is_done;
}

size_t collection_close(struct collection *collection, bool timed_out, pid_t *pids, size_t room)
{
    watcher_stop(&collection->watcher, timed_out);
    return collection->collector ? qb_roster_processes(&qb_collector_intake(collection->collector)->roster, pids, room)
                                 : 0;
}

/* Whether all that was asked for is written. */
static bool end_collector(struct collection *collection)
{
    struct qb_capture_settings kept = collection->settings;
    struct qb_tally tally = qb_collector_destroy(collection->collector, true);

    collection->collector = NULL;
    kept.directory = collection->own_folder ? NULL : kept.directory;
    qb_tally_say(&tally, &kept);
    return tally.complete;
}

static void drop_kind(struct names *names, enum qb_picture_kind kind)
{
    size_t kept = 0;

    for (size_t i = 0; i < names->count; i++) {
        if (qb_picture_kind_of(names->items[i]) == kind) {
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
static int compare(struct collection *collection)
{
    if (!collection->watcher.took_shots) {
        drop_kind(&collection->expectation.expected, QB_PICTURE_SHOT);
    } else if (!collection->settings.frames) {
        drop_kind(&collection->expectation.captured, QB_PICTURE_FRAME);
    }
    return expectation_settle(&collection->expectation);
}

static void note_failure(struct collection *collection, struct program_end end)
{
    char *reason = formatted(
        end.timed_out ? "--timeout ended the run, with status %d" : "the run failed with status %d", end.status);

    expectation_fail(&collection->expectation, reason);
    free(reason);
}

struct program_end collection_end(struct collection *collection, struct program_end end)
{
    const struct request *request = collection->request;

    watcher_stop(&collection->watcher, false);
    if (!end.started) {
        note_failure(collection, end);
        return end;
    }
    if (!end.timed_out) {
        watcher_save_last(&collection->watcher);
    }
    if (collection_is_done(collection)) {
        end = (struct program_end){.started = true};
    }
    if (collection->collector && !end_collector(collection) && end.status == 0) {
        end.status = STATUS_PICTURES;
    }
    if (request->expect && end.status == 0) {
        end.status = compare(collection);
    } else if (request->expect) {
        note_failure(collection, end);
        qb_say("the run failed with status %d, so nothing was %s", end.status,
               request->update ? "updated" : "compared");
    }
    return end;
}
