#include "cli/capture/call.h"
#include "cli/commands.h"
#include "cli/run/layer.h"
#include "cli/stereo/runs.h"
#include "cli/stereo/stereo.h"
#include "core/settings/log.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define FIELD(member) .offset = offsetof(struct request, member)

/* These have no variables: what a terminal happens to export is no change that its user asks for. */
const struct qb_option stereo_options[] = {
    {"swap-eyes", NULL, NULL, "exchange the eyes once more; with MODE, or as =yes or =no, set it",
     FIELD(settings.swap_eyes), .implied = "1"},
    {"shift", NULL, "X[,Y]", "put the right eye that many pixels right and down", FIELD(settings.shift),
     .kind = QB_OPTION_OFFSET, .max = QB_MAX_SHIFT},
    {"shift-by", NULL, "X[,Y]", "move it on from where it is", FIELD(settings.shift), .kind = QB_OPTION_OFFSET,
     .max = QB_MAX_SHIFT},
    {"line-filter", NULL, NULL, "keep thin lines; =no turns that off", FIELD(settings.line_filter), .implied = "1"},
    {"pid", NULL, "PID", "which run: the process of its quadbuf command", FIELD(pid), .kind = QB_OPTION_NUMBER,
     .min = 1, .max = INT_MAX},
    {0},
};

const struct qb_option profile_options[] = {
    {"profile", NULL, "NAME", "take options from [NAME] in ~/.config/quadbuf/config", FIELD(profile.name),
     .kind = QB_OPTION_TEXT},
    {0},
};

static bool read_change(const struct request *request, struct stereo_change *change)
{
    static const struct qb_option mode = {.kind = QB_OPTION_CHOICE, .words = qb_stereo_names};
    const struct given_option *swap = request_given(request, "swap-eyes");
    bool sets_shift = request_given(request, "shift"), adds_shift = request_given(request, "shift-by");
    char reason[QB_REASON_SIZE];

    memset(change, 0, sizeof(*change));
    if (request->operands[0] && !qb_option_parse(&mode, request->operands[0], &change->mode, reason)) {
        qb_error("%s", reason);
        return false;
    }
    if (sets_shift && adds_shift) {
        qb_error("give --shift or --shift-by, not both");
        return false;
    }
    if (swap) {
        change->edits.swap_eyes =
            swap->text == swap->option->implied && !request->operands[0] ? EDIT_RELATIVE : EDIT_SET;
    }
    change->edits.mode = request->operands[0] ? EDIT_SET : EDIT_KEEP;
    change->edits.shift = adds_shift ? EDIT_RELATIVE : sets_shift ? EDIT_SET : EDIT_KEEP;
    change->edits.line_filter = request_given(request, "line-filter") ? EDIT_SET : EDIT_KEEP;
    change->shift = request->settings.shift;
    change->swap_eyes = request->settings.swap_eyes;
    change->line_filter = request->settings.line_filter;
    return true;
}

/* Gives the exit status, after saying why if that is not 0. */
static int ask(const char *address, const struct stereo_change *change, struct stereo_state *state)
{
    struct call_reply reply = call_make(address, STEREO_CALL, change, sizeof(*change));

    memcpy(state, reply.data, sizeof(*state));
    state->options[sizeof(state->options) - 1] = state->program[sizeof(state->program) - 1] = '\0';
    qb_text_make_printable(state->program);
    if (reply.status != 0) {
        qb_error("%s", reply.reason);
    }
    return reply.status;
}

static int change_run(const char *address, const struct stereo_change *change)
{
    struct stereo_state state;
    int status = ask(address, change, &state);

    if (status == 0) {
        puts(state.options);
    }
    return status;
}

static void print_runs(const struct listed_run *runs, size_t count)
{
    static const struct stereo_change none;
    struct stereo_state state;

    for (size_t i = 0; i < count; i++) {
        if (ask(runs[i].address.text, &none, &state) == 0) {
            printf("--pid %d  %s  %s\n", (int)runs[i].pid, state.program, state.options);
        }
    }
}

static int change_listed_run(const struct request *request, const struct stereo_change *change,
                             const struct listed_run *runs, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (request->pid ? runs[i].pid == request->pid : count == 1) {
            return change_run(runs[i].address.text, change);
        }
    }
    print_runs(runs, count);
    fflush(stdout);
    if (count == 0) {
        qb_error("there is no run to change: start the program with quadbuf run");
        return STATUS_PICTURES;
    }
    if (request->pid) {
        qb_error("--pid %d is none of these runs", request->pid);
        return STATUS_PICTURES;
    }
    if (request->operand_count > 0 || request->given_count > 0) {
        qb_error("there are %zu runs; choose one with --pid", count);
        return STATUS_TROUBLE;
    }
    return 0;
}

int command_stereo(const struct request *request)
{
    struct stereo_change change;
    size_t count;

    if (!read_change(request, &change)) {
        return STATUS_TROUBLE;
    }
    if (call_address() && !request->pid) {
        return change_run(call_address(), &change);
    }
    char *folder = runs_folder();
    struct listed_run *runs = runs_list(folder, &count);
    int status = change_listed_run(request, &change, runs, count);

    free(runs);
    free(folder);
    return status;
}

int command_testcard(const struct request *request)
{
    char *arguments[] = {layer_path("lib/quadbuf/quadbuf-testcard"), NULL};
    struct request run = *request;

    run.operands = arguments;
    run.operand_count = 1;

    int status = command_run(&run);

    free(arguments[0]);
    return status;
}
