/* `quadbuf shot`: the command, and the use that serves it. */
#include "cli/capture/call.h"
#include "cli/capture/choice.h"
#include "cli/capture/idle.h"
#include "cli/commands.h"
#include "cli/input/desktop.h"
#include "cli/support.h"
#include "core/base/clock.h"
#include "core/base/util.h"

#include <stdlib.h>
#include <string.h>

#define OUTSIDE_A_RUN "shot works only inside quadbuf run with --capture or --expect"
#define NOTHING_TO_CHECK "shot --check works only inside quadbuf run with --expect"

struct shot_request {
    int32_t settle; /* milliseconds, or 0 */
    int32_t within; /* milliseconds for --check, or 0 without it */
    uint32_t pictures;
    struct qb_rect crop;
    struct comparison_rules rules;
    char name[STEM_SIZE];
    struct window_wish wish;
};

_Static_assert(sizeof(struct shot_request) <= CALL_DATA_SIZE, "a shot is a call's data");

/* In milliseconds. */
enum {
    DEFAULT_WITHIN = 5000,
    RETRY_INTERVAL = 100,
    STORED_AFTER = 500, /* how long a picture must have been still before --check lets --update store it */
};

/* One that the server is waiting to take. */
static struct shot {
    struct idle_wait wait;
    struct shot *next, **link;
    struct shot_request request;
    struct choice choice;
    bool is_saving;
    int64_t taken_at; /* qb_milliseconds() of its first try, or 0 */
} * pending;

void shot_report_refusal(void)
{
    const char *line = remembered_errors();

    if (call_address()) {
        call_make(call_address(), "no shot", line, (size_t)qb_min((int)strcspn(line, "\n"), CALL_DATA_SIZE - 1));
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
    shot.within = !request->checks ? 0 : request->within ? request->within : DEFAULT_WITHIN;
    shot.crop = request->crop.count > 0 ? request->crop.rects[request->crop.count - 1] : (struct qb_rect){0};
    shot.rules = comparison_rules_of_shot(request);
    shot.rules.crop_x = shot.crop.x;
    shot.rules.crop_y = shot.crop.y;
    shot.settle = request->settings.capture.settle;
    shot.pictures = request->settings.capture.buffers;
    snprintf(shot.name, sizeof(shot.name), "%s", name);

    struct call_reply reply = call_address() ? call_make(call_address(), "shot", &shot, sizeof(shot))
                                             : (struct call_reply){STATUS_TROUBLE, .reason = OUTSIDE_A_RUN};

    const char *verdict = (const char *)reply.data;

    if (reply.status == STATUS_TROUBLE) {
        qb_error("%s", reply.reason);
    } else if (verdict[0]) {
        qb_error("%.*s", CALL_DATA_SIZE, verdict);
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
static void fail(struct capture *capture, const char *name, const char *reason)
{
    char *line = formatted("cannot take %s%s: %s", name[0] ? "the shot " : "a shot", name, reason);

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
static bool is_due(struct capture *capture, struct shot *shot)
{
    int64_t waited = qb_milliseconds() - shot->choice.began_at;
    const struct window *window = choose(capture, &shot->wait);
    bool is_held = window && window->client->steps.held;

    shot->wait.needs_no_window = shot->request.pictures == 1U << QB_PICTURE_DESKTOP && !processes_first();
    /* With nothing to match, the picture that is meant is the one at which the program comes to rest. */
    if (shot->request.within && capture->request->update) {
        bool may_wait = waited < shot->request.within && !is_held;

        shot->wait.interest.period = qb_max(shot->request.settle, may_wait ? STORED_AFTER : 0);
    }
    return idle_has_come(capture, &shot->wait) && waited >= shot->wait.interest.period;
}

static void pause_unlocked(struct capture *capture, int milliseconds)
{
    capture_unlock(capture);
    sleep_for(milliseconds);
    capture_lock(capture);
}

static bool await_picture(struct capture *capture, struct call *call, struct shot *shot)
{
    for (; !capture->is_stopping; pause_unlocked(capture, TICK)) {
        if (capture->is_closed) {
            continue;
        }
        if (call_is_dropped(call)) {
            results_error(&capture->results, "the shot %s was ended before it was taken", shot->request.name);
            return false;
        }
        if (!choice_update(capture, &shot->choice, call->reply.reason)) {
            fail(capture, shot->request.name, call->reply.reason);
            return false;
        }
        if (is_due(capture, shot)) {
            return true;
        }
    }
    return false;
}

/* Unlocked. The comparison learns the rules of every shot, also of one that is not checked now. */
static bool matches(struct capture *capture, const struct shot_request *request, unsigned pictures, char *verdicts)
{
    bool all_match = true;

    verdicts[0] = '\0';
    for (unsigned picture = 0; capture->check && picture < QB_PICTURE_ALL; picture++) {
        char *name = formatted("%s-%s.png", request->name, qb_picture_names[picture]);
        char *verdict = NULL;

        if (pictures & 1U << picture && !capture->check(capture, name, &request->rules, &verdict) && request->within) {
            qb_text_append(verdicts, CALL_DATA_SIZE, "%s%s", all_match ? "" : "; ", verdict);
            all_match = false;
        }
        free(verdict);
        free(name);
    }
    return all_match;
}

/* Gives whether it is worth another try. A held program's picture cannot change. */
static bool take(struct capture *capture, struct call *call, struct shot *shot)
{
    const struct shot_request *request = &shot->request;
    const struct window *window = choose(capture, &shot->wait);
    struct frame frame = window ? cache_copy(window) : (struct frame){0};
    unsigned desktop = request->pictures & 1U << QB_PICTURE_DESKTOP;
    bool is_held = window && window->client->steps.held && !desktop;
    unsigned pictures = pictures_choose(request->pictures, &frame, call->reply.reason) | desktop;

    frame.crop = request->crop;
    if (window) {
        choice_claim(&shot->choice, window);
    }
    shot->is_saving = true;
    capture_unlock(capture);

    bool saved = idle_save(capture, &shot->wait, frame, request->name, call->reply.reason);

    fail(capture, shot->request.name, call->reply.reason);
    call->reply.status = saved && matches(capture, request, pictures, (char *)call->reply.data) ? 0 : STATUS_PICTURES;
    capture_lock(capture);
    shot->is_saving = false;
    shot->taken_at = shot->taken_at ? shot->taken_at : qb_milliseconds();
    return saved && call->reply.status != 0 && !is_held && qb_milliseconds() - shot->taken_at < request->within;
}

static bool is_valid(const struct shot_request *request)
{
    struct qb_rect crop = request->crop;

    return memchr(request->name, '\0', sizeof(request->name)) && is_shot_name(request->name) && request->settle >= 0 &&
           request->pictures != 0 && request->pictures >> (QB_PICTURE_ALL + 1) == 0 &&
           (unsigned)request->rules.ignored.count <= QB_MAX_AREAS &&
           (unsigned)(crop.x | crop.y | crop.width | crop.height) < 2 * QB_CAPTURE_MAX_SIDE;
}

static void serve(struct capture *capture, struct call *call)
{
    struct shot shot = {.wait.choose = choose};
    const struct shot_request *request = memcpy(&shot.request, call->request.data, sizeof(shot.request));

    if (!capture->settings.directory || !is_valid(request) || !choice_init(&shot.choice, call, &request->wish) ||
        (request->within && !capture->check)) {
        call->reply = (struct call_reply){.status = STATUS_TROUBLE};
        snprintf(call->reply.reason, QB_REASON_SIZE, "%s", request->within ? NOTHING_TO_CHECK : OUTSIDE_A_RUN);
        if (capture->settings.directory) {
            fail(capture, "", call->reply.reason);
        }
        return;
    }
    if (request->pictures & 1U << QB_PICTURE_DESKTOP && !desktop_has_private_server()) {
        call->reply = (struct call_reply){STATUS_PICTURES, .reason = "--buffers desktop needs a run with --headless"};
        fail(capture, request->name, call->reply.reason);
        return;
    }
    call->reply = (struct call_reply){STATUS_PICTURES, .reason = "the run ended first"};
    if (capture->is_closed) {
        results_error(&capture->results, "the run ended before the shot %s was taken", request->name);
        return;
    }
    capture->took_shots = true;
    shot.wait.interest = (struct interest){.pictures = request->pictures, request->settle, &request->rules.ignored};
    cache_add_interest(&shot.wait.interest);
    QB_LIST_PREPEND(&pending, &shot);
    while (await_picture(capture, call, &shot) && take(capture, call, &shot)) {
        pause_unlocked(capture, RETRY_INTERVAL);
    }
    QB_LIST_REMOVE(&shot);
    cache_remove_interest(capture, &shot.wait.interest);
    free(shot.wait.desktop.frame.data);
}

static void close_run(struct capture *capture, bool timed_out)
{
    for (const struct shot *shot = pending; shot; shot = shot->next) {
        char *waiter = formatted("the shot %s", shot->request.name);

        if (timed_out && !shot->taken_at && !shot->is_saving) {
            idle_explain(capture, &shot->wait, waiter);
        } else if (!shot->taken_at && !shot->is_saving) {
            results_error(&capture->results, "the run ended before %s was taken", waiter);
        }
        free(waiter);
    }
}

static void serve_refusal(struct capture *capture, struct call *call)
{
    char *line = (char *)call->request.data;

    line[CALL_DATA_SIZE - 1] = '\0';
    if (capture->settings.directory) {
        fail(capture, "", line);
    }
}

const struct use refusal_use = {.call = "no shot", .serve = serve_refusal};
const struct use shot_use = {.start = start, .call = "shot", .serve = serve, .close = close_run};
