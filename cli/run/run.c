#include "cli/capture/server.h"
#include "cli/commands.h"
#include "cli/run/home.h"
#include "cli/run/layer.h"
#include "cli/run/supervisor.h"

#include <stdlib.h>

struct run {
    const struct request *request;
    struct layer layer;
    struct supervisor supervisor;
};

static void set_variable(const char *name, const char *value)
{
    setenv(name, value, true);
}

/* Gives 0, or the exit status. The supervisor is forked before the server has threads. */
static int prepare(struct run *run)
{
    const struct request *request = run->request;
    const struct given_option *fps = request_given(request, "fps");
    bool needs_folder =
        request->headless || request->clean_home || (request->expect && !request->settings.capture.directory);

    if (!needs_folder) {
        supervisor_start(&run->supervisor, request, true); /* a fork is cheaper before the layer is loaded */
    }
    if (!layer_init(&run->layer, request) || (needs_folder && !supervisor_start(&run->supervisor, request, false))) {
        return STATUS_NO_LAYER;
    }
    if (request->clean_home && !home_select(run->supervisor.report.folder)) {
        return STATUS_NO_LAYER;
    }
    layer_select(&run->layer, set_variable);
    layer_pass_options(request, qb_layer_options, set_variable);
    layer_preload(&run->layer, request, set_variable);
    layer_share_clock(&run->layer, set_variable);
    /* An outer run will hear of no use inside this one, and this one says all that there is to say. */
    qb_notify(QB_NOTIFY_USED);

    int status = capture_server_start(run->supervisor.report.folder[0] ? run->supervisor.report.folder : NULL);
    if (request->settings.deterministic && fps) {
        set_variable(fps->option->variable, fps->text);
    }
    return status;
}

/* Starting the driver is slow, so it is tested only once the layer has reported an error. */
static bool driver_failed(const struct run *run)
{
    if (!capture_server_heard(QB_NOTIFY_FAILED, false) || layer_driver_works(&run->layer)) {
        return false;
    }
    qb_error("the program had no OpenGL, because the layer found no driver that works");
    return true;
}

static struct program_end run_program(const struct run *run, char *const *arguments)
{
    const struct request *request = run->request;
    struct program_end end = program_run(&(struct program){
        .arguments = arguments,
        .timeout = request->timeout,
        .fixed_addresses = request->settings.deterministic,
        .leaves_nothing = request->timeout || request->expect || request->paused || request->settings.capture.settle ||
                          request->settings.capture.stop_after,
        .interrupted = capture_server_release,
        .reaped = capture_server_note_end,
        .is_done = capture_server_is_done,
        .before_ending = capture_server_close,
    });

    if (end.started) {
        capture_server_stop();
    }
    if (request->headless && !supervisor_check(&run->supervisor) && end.status == 0) {
        end.status = STATUS_NO_LAYER;
    }
    if (end.timed_out) {
        qb_error("ended %s after %.10g seconds (--timeout)", arguments[0], request->timeout / 1000.0);
    } else if (end.status != STATUS_NO_LAYER && driver_failed(run)) {
        end = (struct program_end){.status = STATUS_NO_LAYER};
    }
    if (end.started && !capture_server_heard(QB_NOTIFY_USED, true)) {
        qb_error(
            "no process of this run used the layer: the program made no GLX or EGL call, has a libGL of its own or "
            "another architecture, or a script or sandbox replaced LD_LIBRARY_PATH or cleared the environment");
    }
    return end;
}

static int launch(const struct request *request, char *const *arguments)
{
    struct run run = {.request = request};

    program_prepare();
    capture_server_init(request);

    struct program_end end = {.status = prepare(&run)};
    end = capture_server_finish(end.status == 0 ? run_program(&run, arguments) : end);
    supervisor_stop(&run.supervisor);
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
