#include "cli/commands.h"
#include "cli/compare/expectation.h"
#include "cli/keeper.h"
#include "cli/layer.h"
#include "cli/program.h"
#include "cli/progress.h"
#include "cli/support.h"
#include "core/png/output.h"
#include "core/settings/address.h"
#include "core/settings/log.h"

#include <stdlib.h>
#include <unistd.h>

struct run {
    const struct request *request;
    struct layer layer;
    struct keeper keeper;
    struct qb_capture_settings capture; /* the request's, with a folder of our own if only --expect needs one */
    char *own_folder;
    struct qb_collector *collector;
    struct expectation expectation;
    int alerts; /* a socket that the layer writes to when it complains, or -1 */
};

static void set_variable(const char *name, const char *value)
{
    setenv(name, value, true);
}

/* The options go to our collector. Left in the environment, they would make the program start one of its own. */
static void unset_capture_variables(void)
{
    for (const struct qb_option *option = qb_capture_options; option->name; option++) {
        unsetenv(option->variable);
    }
}

static bool start_collector(struct run *run)
{
    const struct request *request = run->request;

    run->collector = qb_collector_create(&(struct qb_collector_request){
        &run->capture, .listener = request->expect ? expectation_note_picture : NULL, &run->expectation});
    if (!run->collector) {
        return false;
    }
    char *value = formatted("%s,%d", qb_collector_address(run->collector)->name, run->capture.exit_after);
    unset_capture_variables();
    set_variable(QB_COLLECTOR_VARIABLE, value);
    free(value);
    return true;
}

static void listen_for_alerts(struct run *run)
{
    struct qb_address address;

    run->alerts = qb_address_bind(&address, SOCK_DGRAM | SOCK_NONBLOCK);
    if (run->alerts >= 0) {
        set_variable(QB_LAUNCHER_VARIABLE, address.name);
    }
}

/* Gives 0, or the exit status. The keeper is forked before the collector has threads. */
static int prepare(struct run *run)
{
    const struct request *request = run->request;
    bool needs_folder = request->expect && !run->capture.directory;

    if (!layer_init(&run->layer, request) ||
        ((request->headless || needs_folder) && !keeper_start(&run->keeper, request->headless, request->size))) {
        return STATUS_NO_LAYER;
    }
    if (needs_folder) {
        run->capture.directory = run->own_folder = formatted("%s/actual", run->keeper.places.directory);
    }
    if (request->expect) {
        /* The collector names the cause if this fails. */
        qb_folder_make(run->capture.directory);
        if (!expectation_init(&run->expectation, request, run->capture.directory)) {
            return STATUS_TROUBLE;
        }
    }
    layer_select(&run->layer, set_variable);
    layer_pass_options(request, qb_layer_options, set_variable);
    layer_preload(&run->layer, request, set_variable);
    listen_for_alerts(run);
    if (qb_capture_wanted(&run->capture) && !start_collector(run)) {
        return STATUS_PICTURES;
    }
    if (request->settings.deterministic && request_given(request, "fps")) {
        set_variable("QUADBUF_FPS", request_given(request, "fps")->text);
    }
    return 0;
}

/* Starting the driver is slow, so it is tested only once the layer has complained of something. */
static bool driver_failed(const struct run *run)
{
    char alert;

    if (run->alerts < 0 || read(run->alerts, &alert, 1) != 1 || layer_driver_works(&run->layer)) {
        return false;
    }
    qb_say("the program had no OpenGL, because the layer found no driver that works");
    return true;
}

/* Whether all that was asked for is written. */
static bool end_capture(struct run *run)
{
    struct qb_capture_settings kept = run->capture;
    struct qb_tally tally = qb_collector_destroy(run->collector, true);

    kept.directory = run->own_folder ? NULL : kept.directory;
    qb_tally_say(&tally, &kept);
    return tally.complete;
}

static struct program_end run_program(struct run *run, char *const *arguments)
{
    const struct request *request = run->request;
    struct progress progress;
    bool watched = progress_init(&progress, run->collector, &run->capture);
    struct program_end end = program_run(arguments, request->timeout, watched ? progress_update : NULL, &progress);

    progress_finish(&progress);
    if (end.timed_out) {
        qb_say("ended %s after %.10g seconds (--timeout)", arguments[0], request->timeout / 1000.0);
    } else if (end.status != STATUS_NO_LAYER && driver_failed(run)) {
        end = (struct program_end){.status = STATUS_NO_LAYER};
    }
    if (run->collector && !end.started) {
        qb_collector_destroy(run->collector, false);
    } else if (run->collector && !end_capture(run) && end.status == 0) {
        end.status = STATUS_PICTURES;
    }
    if (request->expect && end.status == 0) {
        end.status = expectation_settle(&run->expectation);
    } else if (request->expect && end.started) {
        qb_say("the run failed with status %d, so nothing was %s", end.status,
               request->update ? "updated" : "compared");
    }
    return end;
}

static int launch(const struct request *request, char *const *arguments)
{
    struct run run = {request, .capture = request->settings.capture, .alerts = -1};

    program_prepare();

    struct program_end end = {.status = prepare(&run)};
    if (end.status == 0) {
        end = run_program(&run, arguments);
    }
    if (run.alerts >= 0) {
        close(run.alerts);
    }
    keeper_stop(&run.keeper);
    expectation_finish(&run.expectation);
    layer_finish(&run.layer);
    free(run.own_folder);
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
