/* `quadbuf shot`: the command, and the use that serves it. */
#include "cli/capture/call.h"
#include "cli/capture/choice.h"
#include "cli/capture/idle.h"
#include "cli/commands.h"
#include "cli/support.h"
#include "core/base/clock.h"
#include "core/base/util.h"

#include <stdlib.h>
#include <string.h>

#define OUTSIDE_A_RUN "shot works only inside quadbuf run with --capture or --expect"

struct shot_request {
    int32_t settle; /* milliseconds, or 0 */
    uint32_t pictures;
    char name[STEM_SIZE]; /* empty for one that the command has refused */
    struct window_wish wish;
};

/* One that the server is waiting to take. */
static struct shot {
    struct idle_wait wait;
    struct shot *next, **link;
    struct shot_request request;
    struct choice choice;
} * pending;

void shot_report_refusal(void)
{
    if (call_address()) {
        call_make(call_address(), "shot", &(struct shot_request){0}, sizeof(struct shot_request));
    }
}

int command_shot(const struct request *request)
{
    const char *name = request->operands[0];
    struct shot_request shot;

    if (!is_shot_name(name)) {
        qb_error("\"%.80s\" is not a plain file name: it must have 1 to %d bytes, no slash, control character or "
                 "leading dot, and not be named like main-final or window1-frame000001",
                 name, STEM_SIZE - 1);
        shot_report_refusal();
        return STATUS_TROUBLE;
    }
    memset(&shot, 0, sizeof(shot));
    shot.wish = wish_of(request);
    shot.settle = request->settings.capture.settle;
    shot.pictures = request->settings.capture.buffers;
    snprintf(shot.name, sizeof(shot.name), "%s", name);

    struct call_reply reply = call_address() ? call_make(call_address(), "shot", &shot, sizeof(shot))
                                             : (struct call_reply){STATUS_TROUBLE, .reason = OUTSIDE_A_RUN};

    if (reply.status == STATUS_TROUBLE) {
        qb_error("%s", reply.reason);
    } else if (reply.reason[0]) {
        qb_error("cannot take the shot %s: %s", name, reply.reason);
    }
    return reply.status;
}

/* With a folder for pictures, a script may ask for a shot at any time. */
static int start(struct capture *capture)
{
    capture->client_flags |= capture->settings.directory ? QB_SEND_UPDATES : 0;
    return 0;
}

/* The command prints the reason, unless it is empty; this is for the run's status and its report. */
static void fail(struct capture *capture, const struct shot *shot, const char *reason)
{
    char *line = formatted("cannot take the shot %s: %s", shot->request.name, reason);

    if (reason[0]) {
        remember_error(line);
        capture->results.errors++;
    }
    free(line);
}

static struct window *choose(struct capture *capture, const struct idle_wait *wait)
{
    return choice_window(capture, &((const struct shot *)wait)->choice);
}

/* The quiet time counts from the request, since the input that the shot waits for may have had no effect yet. */
static const struct window *await_picture(struct capture *capture, struct call *call, struct shot *shot)
{
    int64_t earliest = qb_milliseconds() + shot->request.settle;

    while (!capture->is_stopping) {
        if (!capture->is_closed && call_is_dropped(call)) {
            results_error(&capture->results, "the shot %s was ended before it was taken", shot->request.name);
            return NULL;
        }
        if (!capture->is_closed && !choice_update(capture, &shot->choice, call->reply.reason)) {
            fail(capture, shot, call->reply.reason);
            return NULL;
        }
        if (!capture->is_closed && idle_has_come(capture, &shot->wait) && qb_milliseconds() >= earliest) {
            return choose(capture, &shot->wait);
        }
        capture_unlock(capture);
        sleep_for(TICK);
        capture_lock(capture);
    }
    return NULL;
}

static void serve(struct capture *capture, struct call *call)
{
    struct shot shot = {.wait.choose = choose};
    const struct shot_request *request = memcpy(&shot.request, call->request.data, sizeof(shot.request));

    if (!capture->settings.directory || !memchr(request->name, '\0', sizeof(request->name)) ||
        !is_shot_name(request->name) || request->settle < 0 || request->pictures == 0 ||
        request->pictures >> (QB_PICTURE_ALL + 1) || !choice_init(&shot.choice, call, &request->wish)) {
        call->reply = (struct call_reply){STATUS_TROUBLE, .reason = OUTSIDE_A_RUN};
        if (capture->settings.directory) {
            remember_error("a shot was refused, for a wrong name or option");
            capture->results.errors++;
        }
        return;
    }
    call->reply = (struct call_reply){STATUS_PICTURES, .reason = "the run ended first"};
    capture->took_shots = true;
    shot.wait.interest = (struct interest){.pictures = request->pictures, request->settle};
    cache_add_interest(&shot.wait.interest);
    QB_LIST_PREPEND(&pending, &shot);

    const struct window *window = await_picture(capture, call, &shot);
    struct frame frame = window ? cache_copy(window) : (struct frame){0};

    if (window) {
        choice_claim(&shot.choice, window);
    }
    QB_LIST_REMOVE(&shot);
    cache_remove_interest(capture, &shot.wait.interest);
    if (window) {
        capture_unlock(capture);
        call->reply.status =
            idle_save(capture, frame, request->pictures, request->name, call->reply.reason) ? 0 : STATUS_PICTURES;
        fail(capture, &shot, call->reply.reason);
        capture_lock(capture);
    }
}

static void close_run(struct capture *capture, bool timed_out)
{
    for (const struct shot *shot = pending; shot; shot = shot->next) {
        char *waiter = formatted("the shot %s", shot->request.name);

        if (timed_out) {
            idle_explain(capture, &shot->wait, waiter);
        } else {
            results_error(&capture->results, "the run ended before %s was taken", waiter);
        }
        free(waiter);
    }
}

const struct use shot_use = {.start = start, .call = "shot", .serve = serve, .close = close_run};
