/* The run's stereo settings: `quadbuf stereo` changes them, and a run that had no use for them says so. */
#include "cli/capture/use.h"
#include "cli/capture/call.h"
#include "cli/monitor/monitor.h"
#include "cli/stereo/runs.h"
#include "cli/stereo/stereo.h"
#include "core/settings/log.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

_Static_assert(sizeof(struct stereo_change) <= CALL_DATA_SIZE && sizeof(struct stereo_state) <= CALL_DATA_SIZE, "fit");

static struct {
    char *folder; /* where the run is listed, or NULL */
    bool had_window, had_two_eyes;
} own;

/* A private Weston will replace XDG_RUNTIME_DIR. A comparison is not listed, so that no hotkey can spoil it. */
static void init(struct capture *capture)
{
    const struct request *request = capture->request;

    own.folder = request->operand_count > 0 && !request->expect ? runs_folder() : NULL;
}

static void list_run(struct capture *capture, const char *address)
{
    (void)capture;
    if (own.folder) {
        runs_add(own.folder, address);
    }
}

static int edited_shift(enum stereo_edit edit, int old, int given)
{
    int64_t shift = edit == EDIT_KEEP ? old : edit == EDIT_SET ? given : (int64_t)old + given;

    return shift < -QB_MAX_SHIFT ? -QB_MAX_SHIFT : shift > QB_MAX_SHIFT ? QB_MAX_SHIFT : (int)shift;
}

static struct qb_stereo edited(struct qb_stereo stereo, const struct stereo_change *change)
{
    if (change->edits.mode && change->mode < QB_STEREO_MODE_COUNT) {
        stereo.mode = (enum qb_stereo_mode)change->mode;
    }
    if (change->edits.swap_eyes) {
        stereo.swap_eyes = change->edits.swap_eyes == EDIT_SET ? change->swap_eyes != 0 : !stereo.swap_eyes;
    }
    if (change->edits.line_filter) {
        stereo.line_filter = change->line_filter;
    }
    stereo.shift.x = edited_shift(change->edits.shift, stereo.shift.x, change->shift.x);
    stereo.shift.y = edited_shift(change->edits.shift, stereo.shift.y, change->shift.y);
    return stereo;
}

static void describe(const struct capture *capture, struct stereo_state *state)
{
    const struct qb_stereo *stereo = &capture->stereo;
    const char *program = capture->request->operand_count > 0 ? capture->request->operands[0] : "";

    snprintf(state->program, sizeof(state->program), "%s", basename(program));
    snprintf(state->options, sizeof(state->options), "--stereo %s%s%s", qb_stereo_names[stereo->mode],
             stereo->swap_eyes ? " --swap-eyes" : "", stereo->line_filter ? " --line-filter" : "");
    if (stereo->shift.x || stereo->shift.y) {
        qb_text_append(state->options, sizeof(state->options), " --shift %d,%d", stereo->shift.x, stereo->shift.y);
    }
}

static bool can_show(const struct capture *capture, const struct qb_stereo *stereo, char reason[QB_REASON_SIZE])
{
    if (qb_stereo_needs_monitor(stereo->mode) && !capture->request->monitor.names) {
        snprintf(reason, QB_REASON_SIZE, "%s needs a run with --monitor", qb_stereo_names[stereo->mode]);
        return false;
    }
    return monitor_accepts(stereo, reason);
}

static void serve(struct capture *capture, struct call *call)
{
    struct stereo_change change;
    struct stereo_state state = {0};

    memcpy(&change, call->request.data, sizeof(change));

    const struct qb_stereo stereo = edited(capture->stereo, &change);

    if (change.edits.mode || change.edits.swap_eyes || change.edits.shift || change.edits.line_filter) {
        if (!can_show(capture, &stereo, call->reply.reason)) {
            call->reply.status = STATUS_TROUBLE;
            return;
        }
        capture->stereo = stereo;
        /* A monitor follows the change by itself, and the programs keep showing their left eye. */
        if (!capture->request->monitor.names) {
            windows_send_stereo(&capture->table, &stereo);
            windows_await_answers(&capture->table);
        }
    }
    describe(capture, &state);
    memcpy(call->reply.data, &state, sizeof(state));
}

static void end_window(struct capture *capture, struct window *window)
{
    (void)capture;
    own.had_window = true;
    own.had_two_eyes |= (window->offered & 1U << QB_CAPTURE_RIGHT) != 0;
}

static const struct given_option *first_stereo_option(const struct request *request)
{
    static const char *const names[] = {"stereo", "swap-eyes", "shift", "line-filter", "monitor"};
    const struct given_option *given = NULL;

    for (size_t i = 0; !given && i < QB_COUNT(names); i++) {
        given = request_given(request, names[i]);
    }
    return given;
}

/* Not before the end, since a program may open its stereo window at any time. */
static void finish(struct capture *capture, struct program_end *end)
{
    const struct request *request = capture->request;
    const struct given_option *given = first_stereo_option(request);

    if (given && end->started && request->operand_count > 0 && own.had_window && !own.had_two_eyes) {
        qb_info("--%s had no effect, as no %swindow had two eyes: switch stereo on in the program (pymol -S), or try "
                "--force-stereo",
                given->option->name, qb_window_choice_numbers(capture->settings.windows) ? "chosen " : "");
    }
    if (own.folder) {
        runs_remove(own.folder, getpid());
    }
    free(own.folder);
}

const struct use stereo_use = {
    .init = init,
    .listen = list_run,
    .end_window = end_window,
    .call = STEREO_CALL,
    .serve = serve,
    .finish = finish,
};
