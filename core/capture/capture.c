/* The program's side of capture: it offers each frame to a collector, and copies out what that asks for. */
#include "core/capture/capture.h"

#include "core/capture/collector.h"
#include "core/capture/handover.h"
#include "core/capture/responder.h"
#include "core/settings/address.h"
#include "core/settings/log.h"

#include <errno.h>
#include <inttypes.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Set once. Capture variables that the program has been given itself come before the launcher's collector. */
static struct {
    bool active, has_launcher, has_own;
    struct qb_address launcher;
    uint64_t exit_after, duties;
} plan;

/* The collector inside the program, which the first frame starts. */
static struct own_collector {
    pthread_mutex_t lock;
    struct qb_collector *collector;
    bool failed;
    atomic_bool started;
    struct qb_address address; /* fixed once it has started */
} own = {.lock = PTHREAD_MUTEX_INITIALIZER};

/* Whether a frame that cannot be handed over is no longer news. */
static atomic_bool quiet;

static void forget_parents_collector(void)
{
    if (own.collector) {
        qb_collector_abandon(own.collector);
    }
    own = (struct own_collector){.lock = PTHREAD_MUTEX_INITIALIZER};
}

static void make_plan(void)
{
    const struct qb_capture_settings *settings = &qb_settings_get()->capture;
    const char *variable = secure_getenv(QB_COLLECTOR_VARIABLE);

    if (qb_capture_wanted(settings)) {
        plan.has_own = true;
        plan.duties = qb_collector_duties(settings);
        plan.exit_after = (uint64_t)settings->exit_after;
        pthread_atfork(NULL, NULL, forget_parents_collector);
    } else if (variable) {
        struct qb_text rest = qb_text_of(variable);
        struct qb_text piece;

        plan.has_launcher = qb_text_next(&rest, ',', &piece) && qb_text_number(piece, &plan.exit_after) &&
                            qb_text_next(&rest, ',', &piece) && qb_text_number(piece, &plan.duties) && rest.start;
        snprintf(plan.launcher.text, sizeof(plan.launcher.text), "%s", plan.has_launcher ? rest.start : "");
    }
    plan.active = plan.has_own || plan.has_launcher || qb_settings_get()->log;
}

bool qb_capture_active(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;

    pthread_once(&once, make_plan);
    return plan.active;
}

static void start_own_collector(void)
{
    own.collector =
        qb_collector_create(&(struct qb_collector_request){&qb_settings_get()->capture, .inside_program = true});
    own.failed = !own.collector;
    quiet = own.failed;
    if (own.collector) {
        own.address = *qb_collector_address(own.collector);
    }
    own.started = true;
}

/* Later frames take no lock, so that a signal handler can call exit in the middle of one. */
static const char *own_address(void)
{
    if (!own.started) {
        pthread_mutex_lock(&own.lock);
        if (!own.started) {
            start_own_collector();
        }
        pthread_mutex_unlock(&own.lock);
    }
    return own.address.text;
}

/* False if something that was asked for is not written. */
static bool end_own_collector(void)
{
    pthread_mutex_lock(&own.lock);
    quiet = true;
    own.started = true;
    if (own.collector) {
        struct qb_tally tally = qb_collector_destroy(own.collector, true);

        qb_tally_say(&tally, &qb_settings_get()->capture);
        own.collector = NULL;
        own.failed = !tally.complete;
    }
    bool complete = !own.failed;
    pthread_mutex_unlock(&own.lock);
    return complete;
}

/* This runs after the program's atexit handlers, which may still draw. */
__attribute__((destructor)) static void save_at_exit(void)
{
    end_own_collector();
}

static const char *collector_address(void)
{
    return plan.has_launcher ? plan.launcher.text : own_address();
}

static struct qb_order send_offer(const struct qb_offer *offer, const struct qb_capture_frame *frame)
{
    struct qb_order order = {offer->window, .last = plan.exit_after > 0 && offer->frame >= plan.exit_after};
    int connection = qb_address_connect(collector_address(), SOCK_SEQPACKET);

    if ((connection < 0 || !qb_hand_over(connection, offer, frame, &order)) && offer->kind == QB_OFFER_FRAME &&
        plan.duties & QB_DUTY_FRAMES && !atomic_exchange(&quiet, true)) {
        qb_complain("cannot hand frame %" PRIu64 " over to be saved: %s", offer->frame,
                    errno == EPERM ? "another user has taken the collector's address" : strerror(errno));
    }
    if (connection >= 0) {
        close(connection);
    }
    return order;
}

static struct qb_offer offer_of(const struct qb_capture_window *window, const struct qb_capture_frame *frame,
                                enum qb_offer_kind kind, uint32_t process)
{
    return (struct qb_offer){.version = QB_CAPTURE_VERSION,
                             .width = frame->width,
                             .height = frame->height,
                             .sources = frame->sources,
                             .kind = kind,
                             .target = window->target,
                             .process = process,
                             .serial = window->serial};
}

/* The window is locked. */
static struct qb_order offer_picture(struct qb_capture_window *window, const struct qb_capture_frame *frame,
                                     enum qb_offer_kind kind)
{
    uint32_t process = plan.duties & QB_DUTY_LINK ? qb_responder_add(window, collector_address()) : 0;
    struct qb_offer offer = offer_of(window, frame, kind, process);

    offer.window = window->number;
    offer.frame = window->frames;
    if (plan.duties & QB_DUTY_TITLE || (plan.duties & QB_DUTY_VISIBILITY && !window->seen_visible)) {
        offer.state = qb_window_state_of(window);
        window->seen_visible = offer.state.visibility == QB_VISIBILITY_SHOWN;
    }
    return send_offer(&offer, frame);
}

static void log_number(const struct qb_capture_window *window, const struct qb_capture_frame *frame)
{
    char name[32] = "pbuffer";

    if (window->target != QB_CAPTURE_OFFSCREEN) {
        snprintf(name, sizeof(name), window->target == QB_CAPTURE_X11 ? "X window 0x%x" : "Wayland window",
                 window->x11_window);
    }
    qb_log("the %dx%d %s of %s is window %u in captures", frame->width, frame->height, name,
           program_invocation_short_name, window->number);
}

bool qb_capture_submit(struct qb_capture_window *window, const struct qb_capture_frame *frame)
{
    static atomic_uint last_number; /* for --log, where there is no collector */

    if (!qb_capture_active() || frame->width <= 0 || frame->height <= 0) {
        return false;
    }
    pthread_mutex_lock(&window->lock);
    struct qb_order order = {.window = window->number};
    bool first = ++window->frames == 1;

    if (!plan.has_own && !plan.has_launcher) {
        order.window = first ? ++last_number : order.window;
    } else if (first || plan.duties & QB_DUTY_FRAMES) {
        order = offer_picture(window, frame, QB_OFFER_FRAME);
    }
    if (!window->number && order.window) {
        window->number = order.window;
        log_number(window, frame);
    }
    pthread_mutex_unlock(&window->lock);
    return order.last && plan.exit_after > 0;
}

/* A repeat takes no lock: it is not ordered against the frames, and the collector lets any frame replace it. */
void qb_capture_update(struct qb_capture_window *window, const struct qb_capture_frame *frame)
{
    if (!qb_capture_active() || !(plan.duties & QB_DUTY_LINK) || frame->width <= 0 || frame->height <= 0) {
        return;
    }
    if (qb_responder_calling()) {
        struct qb_offer offer = offer_of(window, frame, QB_OFFER_REPEAT, qb_responder_calling());

        send_offer(&offer, frame);
        return;
    }
    pthread_mutex_lock(&window->lock);
    offer_picture(window, frame, QB_OFFER_UPDATE);
    pthread_mutex_unlock(&window->lock);
}

void qb_capture_window_finish(struct qb_capture_window *window)
{
    uint32_t process = qb_responder_remove(window);

    if (process) {
        struct qb_offer offer = offer_of(window, &(struct qb_capture_frame){0}, QB_OFFER_END, process);

        send_offer(&offer, NULL);
    }
}

/* Exit handlers are left out: the program is in the middle of a GL call, which they do not expect. */
void qb_capture_exit(void)
{
    bool complete = end_own_collector();

    /* Unlike fflush(NULL), this does not wait for a thread that is reading standard input. */
    fcloseall();
    _exit(complete ? EXIT_SUCCESS : EXIT_FAILURE);
}
