/*
 * Each process is stepped by itself. Only the frames of its main window are counted and held, so that its tool windows
 * and pbuffers keep up.
 */
#include "cli/capture/step.h"

#include "cli/capture/choice.h"
#include "cli/commands.h"
#include "core/base/clock.h"

#include <inttypes.h>
#include <limits.h>
#include <string.h>

/* In milliseconds. */
enum {
    IDLE = 1500, /* with no frame and next to no work; a program may draw once a second */
    LONGEST_FRAME = 120000,
};

/* A program that polls for events uses a little of a processor. One that computes may get as little, but always waits
 * for more. */
enum { BUSY_PERCENT = 10, RUNNABLE_PERCENT = 75 };

enum action { ACTION_FIND, ACTION_STEP, ACTION_RESUME };

struct step_request {
    uint32_t action; /* an enum action */
    int32_t frames;
    struct window_wish wish;
};

_Static_assert(sizeof(struct window_target) <= CALL_DATA_SIZE, "a target is a reply's data");

/* ---- The commands ---- */

static struct call_reply ask(const struct request *request, enum action action, int frames)
{
    struct step_request step = {action, frames, wish_of(request)};
    struct call_reply reply = {STATUS_TROUBLE, .reason = "it works only inside quadbuf run"};

    if (call_address()) {
        reply = call_make(call_address(), "step", &step, sizeof(step));
    }
    if (reply.reason[0]) {
        (reply.status ? qb_error : qb_info)("%s: %s", request->command->name, reply.reason);
    }
    return reply;
}

int command_step(const struct request *request)
{
    uint64_t frames = 1;

    if (request->operands[0] && (!qb_text_number(qb_text_of(request->operands[0]), &frames) || frames > INT_MAX)) {
        qb_error("step: \"%.80s\" is not a number of frames from 0 to %d", request->operands[0], INT_MAX);
        return STATUS_TROUBLE;
    }
    return ask(request, ACTION_STEP, (int)frames).status;
}

int command_resume(const struct request *request)
{
    return ask(request, ACTION_RESUME, 0).status;
}

int find_window(const struct request *request, struct window_target *target)
{
    struct call_reply reply = ask(request, ACTION_FIND, 0);

    memcpy(target, reply.data, sizeof(*target));
    return reply.status;
}

/* ---- Holding frames ---- */

static int start(struct capture *capture)
{
    capture->client_flags |=
        capture->request->paused ? QB_SEND_FRAMES | QB_SEND_UPDATES | QB_SEND_STATE | QB_SEND_SYNCED : 0;
    return 0;
}

static bool is_of_client(const struct window *window, const void *client)
{
    return window->client == client;
}

static struct window *stepped_window(struct capture *capture, const struct client *client)
{
    struct window *named = windows_find(&capture->table, client->number, client->steps.serial);

    return named && named->state.visibility == QB_VISIBILITY_SHOWN
               ? named
               : windows_largest(&capture->table, is_of_client, client);
}

static void count(struct capture *capture, const struct delivery *delivery)
{
    struct window *window = delivery->window;
    struct window *main = capture->request->paused ? stepped_window(capture, window->client) : NULL;

    /* The other window may have been hidden since its last frame, as a splash screen is. */
    if (main && main != window) {
        windows_ask(main, QB_QUERY_STATE);
        windows_await_answers(&capture->table);
        main = stepped_window(capture, window->client);
    }
    if (main && main == window) {
        struct steps *steps = &window->client->steps;

        if (++steps->shown >= steps->limit && !steps->is_resumed) {
            steps->held = window->id;
        }
        steps->base += steps->base == 0;
        pthread_cond_broadcast(&capture->table.changed);
    }
}

static bool holds(struct capture *capture, const struct delivery *delivery)
{
    (void)capture;
    return delivery->frame.kind == QB_REQUEST_FRAME && delivery->window->client->steps.held == delivery->window->id &&
           delivery->frame.index == delivery->window->frames;
}

static void end_window(struct capture *capture, struct window *window)
{
    (void)capture;
    if (window->client->steps.held == window->id) {
        window->client->steps.held = 0;
    }
}

/* ---- Serving the commands ---- */

static bool may_go_on(struct capture *capture, struct call *call, struct choice *choice)
{
    if (capture->is_closed || call_is_dropped(call)) {
        snprintf(call->reply.reason, QB_REASON_SIZE, "the run ended first");
        return false;
    }
    return choice_update(capture, choice, call->reply.reason);
}

static struct window *await_window(struct capture *capture, struct call *call, struct choice *choice)
{
    for (int64_t asked_at = 0;; windows_wait(&capture->table, TICK)) {
        bool asks = windows_refresh_if_due(&capture->table, &asked_at);

        if (!may_go_on(capture, call, choice)) {
            return NULL;
        }
        struct window *window = choice_window(capture, choice);

        /* A first frame that is on its way would be held, so it is waited for. */
        if (window && asks && (window->pictures == 0 || !capture->request->paused || window->client->steps.shown > 0)) {
            choice_claim(choice, window);
            return window;
        }
        asked_at = window ? 0 : asked_at;
    }
}

/* What a process has done since its last frame, or since it was last found to be busy. */
struct activity {
    uint64_t shown;
    int64_t frame_at, since; /* qb_milliseconds() */
    int64_t used;            /* its processor time then */
    int samples, runnable;
};

static bool has_gone_idle(struct activity *activity, const struct client *client)
{
    int64_t now = qb_milliseconds();
    int64_t elapsed = now - activity->since;

    if (!activity->since || client->steps.shown != activity->shown) {
        *activity = (struct activity){client->steps.shown, now, now, .used = process_time(client->pid)};
        return false;
    }
    activity->samples++;
    activity->runnable += process_is_busy(client->pid);
    if (elapsed < IDLE) {
        return false;
    }
    int64_t used = process_time(client->pid);
    bool is_busy = (used - activity->used) / 1000000 * 100 > elapsed * BUSY_PERCENT ||
                   activity->runnable * 100 > activity->samples * RUNNABLE_PERCENT;

    *activity = (struct activity){activity->shown, activity->frame_at, now, .used = used};
    return !is_busy || now - activity->frame_at >= LONGEST_FRAME;
}

/*
 * After an idle spell, the next frame is held, and is the first of the next step. So it makes no difference whether it
 * comes just before that step or just after.
 */
static bool step(struct capture *capture, struct call *call, struct window *window, const struct step_request *request)
{
    struct client *client = window->client;
    struct activity activity = {0};
    uint32_t number = client->number;
    uint64_t base = client->steps.is_resumed ? client->steps.shown : client->steps.base;
    uint64_t limit = base + (uint64_t)(client->steps.is_resumed ? qb_max(request->frames, 1) : request->frames);
    uint64_t shown = base;

    client->steps.serial = request->wish.window[0] ? window->serial : 0;
    client->steps.is_resumed = false;
    client->steps.limit = limit;
    client->steps.held = client->steps.shown < limit ? 0 : client->steps.held;
    pthread_cond_broadcast(&capture->table.changed);
    while ((client = windows_find_client(&capture->table, number)) && (shown = client->steps.shown) < limit &&
           !capture->is_closed && !call_is_dropped(call) && !has_gone_idle(&activity, client)) {
        windows_wait(&capture->table, TICK);
    }
    if (client) {
        client->steps.base = client->steps.limit = shown < limit ? shown : limit;
    }
    if (shown < limit) {
        snprintf(call->reply.reason, QB_REASON_SIZE, "the %s after %" PRIu64 " of %d frame%s",
                 !client              ? "program ended"
                 : capture->is_closed ? "run ended"
                                      : "program went idle",
                 shown - base, request->frames, qb_plural((uint64_t)request->frames));
    }
    return shown >= limit || (client && !capture->is_closed);
}

static void resume(struct capture *capture, const struct choice *choice)
{
    for (struct client *client = capture->table.clients; client; client = client->next) {
        if (choice_has(choice, client)) {
            client->steps.is_resumed = true;
            client->steps.held = 0;
        }
    }
    pthread_cond_broadcast(&capture->table.changed);
}

static void serve(struct capture *capture, struct call *call)
{
    struct step_request request;
    struct choice choice;

    memcpy(&request, call->request.data, sizeof(request));
    if (!choice_init(&choice, call, &request.wish) || request.frames < 0 ||
        (request.action != ACTION_FIND && !capture->request->paused)) {
        call->reply = (struct call_reply){STATUS_TROUBLE, .reason = "it works only inside quadbuf run --paused"};
        return;
    }
    struct window *window = await_window(capture, call, &choice);

    if (window && request.action == ACTION_FIND) {
        struct window_target target = {window->target,
                                       window->client->pid,
                                       window->native,
                                       {window->width, window->height},
                                       window->client->steps.held != 0,
                                       window->frames,
                                       window->clock};

        memcpy(call->reply.data, &target, sizeof(target));
    } else if (window && request.action == ACTION_RESUME) {
        resume(capture, &choice);
    } else if (!window || !step(capture, call, window, &request)) {
        call->reply.status = STATUS_PICTURES;
    }
}

const struct use step_use = {
    .start = start, .count = count, .holds = holds, .end_window = end_window, .call = "step", .serve = serve};
