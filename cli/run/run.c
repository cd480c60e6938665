#include "cli/commands.h"
#include "cli/run/collection.h"
#include "cli/run/keeper.h"
#include "cli/run/layer.h"
#include "cli/run/notices.h"
#include "cli/run/progress.h"
#include "core/settings/message.h"

#include <stdlib.h>

struct run {
    const struct request *request;
    struct layer layer;
    struct keeper keeper;
    struct notices notices;
    struct collection collection;
    struct progress progress;
    bool shows_progress;
};

static void set_variable(const char *name, const char *value)
{
    setenv(name, value, true);
}

/* Gives 0, or the exit status. The keeper is forked before the collector has threads. */
static int prepare(struct run *run)
{
    const struct request *request = run->request;
    const struct given_option *fps = request_given(request, "fps");
    bool needs_folder = request->headless || (request->expect && !request->settings.capture.directory);

    if (!needs_folder) {
        keeper_try_folder(&run->keeper); /* the fork is cheaper before the layer's libraries are loaded */
    }
    if (!layer_init(&run->layer, request) ||
        (needs_folder && !keeper_start(&run->keeper, request->headless, request->size))) {
        return STATUS_NO_LAYER;
    }
    const char *folder = run->keeper.places.directory[0] ? run->keeper.places.directory : NULL;

    layer_select(&run->layer, set_variable);
    layer_pass_options(request, qb_layer_options, set_variable);
    layer_preload(&run->layer, request, set_variable);
    notices_init(&run->notices, folder);

    int status = collection_start(&run->collection, folder);
    if (request->settings.deterministic && fps) {
        set_variable(fps->option->variable, fps->text);
    }
    return status;
}

/* Starting the driver is slow, so it is tested only once the layer has complained of something. */
static bool driver_failed(const struct run *run)
{
    if (!notices_layer_failed(&run->notices) || layer_driver_works(&run->layer)) {
        return false;
    }
    qb_say("the program had no OpenGL, because the layer found no driver that works");
    return true;
}

static bool tick(void *data)
{
    struct run *run = data;

    if (run->shows_progress) {
        progress_update(&run->progress);
    }
    return collection_is_done(&run->collection);
}

static size_t before_ending(void *data, bool timed_out, pid_t *others, size_t room)
{
    struct run *run = data;

    progress_finish(&run->progress);
    return collection_close(&run->collection, timed_out, others, room);
}

static struct program_end run_program(struct run *run, char *const *arguments)
{
    const struct request *request = run->request;

    run->shows_progress = progress_init(&run->progress, run->collection.collector, &run->collection.settings);

    struct program_end end = program_run(&(struct program){
        .arguments = arguments,
        .timeout = request->timeout,
        .fixed_addresses = request->settings.deterministic,
        .ticks = run->shows_progress,
        .tick = tick,
        .before_ending = before_ending,
        .data = run,
    });
    progress_finish(&run->progress);
    if (end.timed_out) {
        qb_say("ended %s after %.10g seconds (--timeout)", arguments[0], request->timeout / 1000.0);
    } else if (end.status != STATUS_NO_LAYER && driver_failed(run)) {
        end = (struct program_end){.status = STATUS_NO_LAYER};
    }
    if (end.started) {
        notices_check_use(&run->notices);
    }
    return collection_end(&run->collection, end);
}

static int launch(const struct request *request, char *const *arguments)
{
    struct run run = {.request = request};

    program_prepare();
    collection_init(&run.collection, request);

    struct program_end end = {.status = prepare(&run)};
    if (end.status == 0) {
        end = run_program(&run, arguments);
    } else {
        collection_end(&run.collection, end);
    }
    collection_finish(&run.collection);
    notices_finish(&run.notices);
    keeper_stop(&run.keeper);
    layer_finish(&run.layer);
    if (end.signal_number) {
        program_mimic_signal(end.signal_number);
    }
    return end.status;
}

int command_run(const struct request *request)
{
    return launch(request, request->operands);
}

/* Runs one of the layer's own programs. */
static int launch_own(const struct request *request, const char *relative_path)
{
    char *path = layer_path(relative_path);
    int status = launch(request, (char *[]){path, NULL});

    free(path);
    return status;
}

int command_info(const struct request *request)
{
    return launch_own(request, "lib/quadbuf/quadbuf-info");
}

int command_check(const struct request *request)
{
    return launch_own(request, "lib/quadbuf/quadbuf-check");
}
