/* `quadbuf shot`: the command, and the use that serves it. */
#include "cli/capture/call.h"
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
    char name[STEM_SIZE];
};

/* One that the server is waiting to take. */
static struct shot {
    struct idle_wait wait;
    struct shot *next, **link;
    struct shot_request request;
} * pending;

int command_shot(const struct request *request)
{
    const char *name = request->operands[0];
    struct shot_request shot;

    if (!is_shot_name(name)) {
        qb_error("\"%.80s\" is not a plain file name: it must have 1 to %d bytes, no slash, control character or "
                 "leading dot, and not be named like main-final or window1-frame000001",
                 name, STEM_SIZE - 1);
        return STATUS_TROUBLE;
    }
    memset(&shot, 0, sizeof(shot));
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

static struct window *choose(struct capture *capture, const struct idle_wait *wait)
{
    (void)wait;
    return windows_largest(&capture->table);
}

/* The quiet time counts from the request, since the input that the shot waits for may have had no effect yet. */
static bool await_picture(struct capture *capture, struct call *call, struct shot *shot)
{
    int64_t earliest = qb_milliseconds() + shot->request.settle;

    while (!capture->is_stopping && !call_is_dropped(call)) {
        if (!capture->is_closed && idle_has_come(capture, &shot->wait) && qb_milliseconds() >= earliest) {
            return true;
        }
        capture_unlock(capture);
        sleep_for(TICK);
        capture_lock(capture);
    }
    return false;
}

static void serve(struct capture *capture, struct call *call)
{
    struct shot shot = {.wait.choose = choose};
    const struct shot_request *request = memcpy(&shot.request, call->request.data, sizeof(shot.request));

    if (!capture->settings.directory || !memchr(request->name, '\0', sizeof(request->name)) ||
        !is_shot_name(request->name) || request->settle < 0 || request->pictures == 0 ||
        request->pictures >> (QB_PICTURE_ALL + 1)) {
        call->reply = (struct call_reply){STATUS_TROUBLE, .reason = OUTSIDE_A_RUN};
        return;
    }
    call->reply = (struct call_reply){STATUS_PICTURES, .reason = "the run ended first"};
    capture->took_shots = true;
    shot.wait.interest = (struct interest){.pictures = request->pictures, request->settle};
    cache_add_interest(&shot.wait.interest);
    QB_LIST_PREPEND(&pending, &shot);

    const struct window *window = await_picture(capture, call, &shot) ? choose(capture, &shot.wait) : NULL;
    struct frame frame = window ? cache_copy(window) : (struct frame){0};

    QB_LIST_REMOVE(&shot);
    cache_remove_interest(capture, &shot.wait.interest);
    if (window) {
        capture_unlock(capture);
        call->reply.status =
            idle_save(capture, frame, request->pictures, request->name, call->reply.reason) ? 0 : STATUS_PICTURES;
        capture_lock(capture);
    }
}

static void close_run(struct capture *capture, bool timed_out)
{
    for (const struct shot *shot = pending; shot; shot = shot->next) {
        char *waiter = formatted("the shot %s", shot->request.name);

        if (timed_out) {
            idle_explain(capture, &shot->wait, waiter);
        } else if (!capture->is_done) {
            results_error(&capture->results, "the run ended before %s was taken", waiter);
        }
        free(waiter);
    }
}

const struct use shot_use = {.start = start, .call = "shot", .serve = serve, .close = close_run};
