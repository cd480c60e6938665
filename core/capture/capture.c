/* The program's side of capture: it offers each frame to a collector, and copies out what that asks for. */
#include "core/capture/capture.h"

#include "core/capture/collector.h"
#include "core/capture/protocol.h"
#include "core/settings/address.h"
#include "core/settings/log.h"

#include <errno.h>
#include <inttypes.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

/* Set once. Capture variables that the program has been given itself come before the launcher's collector. */
static struct {
    bool active, has_launcher;
    struct qb_address launcher;
    uint64_t exit_after;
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
        plan.active = true;
        plan.exit_after = (uint64_t)settings->exit_after;
        pthread_atfork(NULL, NULL, forget_parents_collector);
    } else if (variable) {
        struct qb_text rest = qb_text_of(variable);
        struct qb_text name;

        plan.active = plan.has_launcher = qb_text_next(&rest, ',', &name) && qb_text_number(rest, &plan.exit_after);
        snprintf(plan.launcher.name, sizeof(plan.launcher.name), "%.*s", (int)name.length, name.start);
    }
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
    return own.address.name;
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

/* Each worker's memory stays mapped, since faulting its pages in would cost more than encoding the frame. */
static uint8_t *map_memory(uint32_t worker, int shared)
{
    static struct mapping {
        uint8_t *_Atomic data;
        _Atomic size_t size;
        _Atomic ino_t inode;
    } mappings[QB_CAPTURE_MAX_WORKERS];
    struct stat status;

    if (worker >= QB_COUNT(mappings) || fstat(shared, &status) != 0) {
        return NULL;
    }
    struct mapping *mapping = &mappings[worker];
    if (!mapping->data || mapping->inode != status.st_ino) {
        uint8_t *old = atomic_exchange(&mapping->data, NULL);

        if (old) {
            munmap(old, mapping->size);
        }
        mapping->size = (size_t)status.st_size;
        mapping->inode = status.st_ino;

        void *data = mmap(NULL, mapping->size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_POPULATE, shared, 0);
        mapping->data = data == MAP_FAILED ? NULL : data;
    }
    return mapping->data;
}

static bool fill(uint8_t *memory, const struct qb_offer *offer, unsigned sources, const struct qb_capture_frame *frame)
{
    bool filled = memory;

    for (unsigned source = 0; filled && source < QB_CAPTURE_SOURCE_COUNT; source++) {
        if (sources & 1U << source) {
            struct qb_source_layout layout = qb_source_layout_of(offer, sources, source);

            filled = frame->read(frame->data, (enum qb_capture_source)source, memory + layout.offset, layout.stride);
        }
    }
    return filled;
}

static bool hand_over(int connection, const struct qb_offer *offer, const struct qb_capture_frame *frame,
                      struct qb_order *order)
{
    int shared;

    if (!qb_message_send(connection, offer, sizeof(*offer), -1) ||
        !qb_message_receive(connection, order, sizeof(*order), &shared)) {
        return false;
    }
    if (!order->sources) {
        return true;
    }
    uint8_t filled = shared >= 0 && fill(map_memory(order->worker, shared), offer, order->sources, frame);
    if (shared >= 0) {
        close(shared);
    }
    return qb_message_send(connection, &filled, sizeof(filled), -1) &&
           qb_message_receive(connection, order, sizeof(*order), NULL);
}

bool qb_capture_submit(struct qb_capture_window *window, const struct qb_capture_frame *frame)
{
    if (!qb_capture_active() || frame->width <= 0 || frame->height <= 0) {
        return false;
    }
    struct qb_offer offer = {QB_CAPTURE_VERSION, window->number, ++window->frames,
                             frame->width,       frame->height,  .sources = frame->sources};
    struct qb_order order = {window->number, .last = plan.exit_after > 0 && offer.frame >= plan.exit_after};
    int connection = qb_address_connect(plan.has_launcher ? plan.launcher.name : own_address(), SOCK_SEQPACKET);

    if ((connection < 0 || !hand_over(connection, &offer, frame, &order)) && !atomic_exchange(&quiet, true)) {
        qb_complain("cannot hand frame %" PRIu64 " over to be saved: %s", offer.frame, strerror(errno));
    }
    if (connection >= 0) {
        close(connection);
    }
    window->number = order.window;
    return order.last;
}

/* No collector asks for pictures between frames yet. */
void qb_capture_update(struct qb_capture_window *window, const struct qb_capture_frame *frame)
{
    (void)window;
    (void)frame;
}

void qb_capture_window_finish(struct qb_capture_window *window)
{
    window->repeat = NULL;
}

/* Exit handlers are left out: the program is in the middle of a GL call, which they do not expect. */
void qb_capture_exit(void)
{
    bool complete = end_own_collector();

    /* Unlike fflush(NULL), this does not wait for a thread that is reading standard input. */
    fcloseall();
    _exit(complete ? EXIT_SUCCESS : EXIT_FAILURE);
}
