#include "core/capture/collector.h"

#include "core/base/shm.h"
#include "core/capture/pictures.h"
#include "core/capture/recorder.h"
#include "core/settings/message.h"
#include "core/settings/ranges.h"

#include <errno.h>
#include <inttypes.h>
#include <poll.h>
#include <sched.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

enum { RETRY_MILLISECONDS = 20 };

struct worker {
    struct qb_collector *collector;
    pthread_t thread;
    struct qb_shm memory;
};

struct qb_collector {
    struct qb_address address;
    int listener;
    int stop; /* becomes readable for good at the end */
    struct qb_ledger ledger;
    struct qb_recorder recorder;
    struct worker workers[QB_CAPTURE_MAX_WORKERS];
    int worker_count;
};

/* False if the collector is stopping, and `fd` has nothing. */
static bool await_input(const struct qb_collector *collector, int fd)
{
    struct pollfd watched[] = {{fd, POLLIN, 0}, {collector->stop, POLLIN, 0}};

    while (poll(watched, QB_COUNT(watched), -1) < 0 && errno == EINTR) {
    }
    return watched[0].revents & (POLLIN | POLLHUP);
}

static bool receive(const struct qb_collector *collector, int connection, void *message, size_t size)
{
    return await_input(collector, connection) && qb_message_receive(connection, message, size, NULL);
}

static bool comes_from_this_user(int connection)
{
    struct ucred peer;
    socklen_t size = sizeof(peer);

    return getsockopt(connection, SOL_SOCKET, SO_PEERCRED, &peer, &size) == 0 &&
           (peer.uid == geteuid() || peer.uid == 0);
}

static bool is_valid(const struct qb_offer *offer)
{
    return offer->version == QB_CAPTURE_VERSION && offer->frame > 0 && offer->width > 0 && offer->height > 0 &&
           offer->width <= QB_CAPTURE_MAX_SIDE && offer->height <= QB_CAPTURE_MAX_SIDE &&
           offer->sources >> QB_CAPTURE_SOURCE_COUNT == 0 && offer->sources & 1U << QB_CAPTURE_SCREEN;
}

static void note_lack_of_memory(struct qb_ledger *ledger, const struct qb_offer *offer)
{
    qb_ledger_note_fault(ledger,
                         "cannot save frame %" PRIu64 " of window %u: no shared memory for its %dx%d pixels; "
                         "check the limits on memory, open files and file size",
                         offer->frame, offer->window, offer->width, offer->height);
}

static bool make_room(struct worker *worker, struct qb_received_frame *frame)
{
    size_t size = qb_source_layout_of(&frame->offer, frame->sources, QB_CAPTURE_SOURCE_COUNT).offset;

    if (worker->memory.size < size) {
        qb_shm_finish(&worker->memory);
        if (!qb_shm_init(&worker->memory, "quadbuf-capture", size)) {
            note_lack_of_memory(&worker->collector->ledger, &frame->offer);
            return false;
        }
    }
    frame->data = worker->memory.data;
    return true;
}

/*
 * A frame is noted before the program can go on to the next, so that frames are noted in order. If the program
 * dies while it fills the memory, the frame never came.
 */
static bool fetch(struct worker *worker, int connection, const struct qb_received_frame *frame, struct qb_order order)
{
    struct qb_ledger *ledger = &worker->collector->ledger;
    uint8_t filled = 0;

    if (frame->sources) {
        order.sources = frame->sources;
        order.worker = (uint32_t)(worker - worker->collector->workers);
        if (!qb_message_send(connection, &order, sizeof(order), worker->memory.fd) ||
            !receive(worker->collector, connection, &filled, sizeof(filled))) {
            return false;
        }
        if (!filled) {
            note_lack_of_memory(ledger, &frame->offer);
        }
    }
    qb_ledger_note_frame(ledger, frame->offer.window, frame->offer.frame);
    order.sources = 0;
    qb_message_send(connection, &order, sizeof(order), -1);
    return filled;
}

static void collect(struct worker *worker, int connection, const struct qb_offer *offer)
{
    struct qb_collector *collector = worker->collector;
    int exit_after = collector->ledger.settings->exit_after;
    struct qb_order order = {offer->window, .last = exit_after > 0 && offer->frame >= (uint64_t)exit_after};
    unsigned pictures = qb_pictures_choose(&collector->ledger, offer);
    struct qb_turn turn = qb_recorder_reserve(&collector->recorder, offer->window);
    struct qb_received_frame frame = {*offer, .sources = qb_pictures_sources(pictures)};

    frame.sources |= turn.recording ? 1U << QB_CAPTURE_SCREEN : 0;
    if (!make_room(worker, &frame)) {
        frame.sources = 0;
    }
    if (!fetch(worker, connection, &frame, order)) {
        qb_recorder_add(&collector->recorder, turn, NULL);
        return;
    }
    struct qb_raster screen = qb_received_image(&frame, QB_CAPTURE_SCREEN);
    qb_recorder_add(&collector->recorder, turn, &screen);
    qb_pictures_save(&collector->ledger, &frame, pictures);
}

static void serve(struct worker *worker, int connection)
{
    struct qb_ledger *ledger = &worker->collector->ledger;
    struct qb_offer offer;

    if (!comes_from_this_user(connection) || !receive(worker->collector, connection, &offer, sizeof(offer)) ||
        !is_valid(&offer)) {
        return;
    }
    if (offer.window == 0) {
        offer.window = qb_ledger_new_window(ledger);
    }
    if (qb_ranges_contain(ledger->settings->windows, offer.window)) {
        collect(worker, connection, &offer);
    } else {
        qb_message_send(connection, &(struct qb_order){.window = offer.window}, sizeof(struct qb_order), -1);
    }
}

static bool is_stopping(const struct qb_collector *collector, int patience)
{
    return poll(&(struct pollfd){collector->stop, POLLIN, 0}, 1, patience) > 0;
}

static void *work(void *data)
{
    struct worker *worker = data;
    struct qb_collector *collector = worker->collector;

    for (int patience = 0; await_input(collector, collector->listener) && !is_stopping(collector, patience);) {
        int connection = accept4(collector->listener, NULL, NULL, SOCK_CLOEXEC);

        patience = connection < 0 && errno != EAGAIN ? RETRY_MILLISECONDS : 0;
        if (connection >= 0) {
            serve(worker, connection);
            shutdown(connection, SHUT_RDWR);
            close(connection);
        }
    }
    return NULL;
}

/* The threads block every signal: none of the program's comes to them, and a failed write only gives an error. */
static bool start_workers(struct qb_collector *collector)
{
    cpu_set_t processors;
    int wanted = sched_getaffinity(0, sizeof(processors), &processors) == 0 ? CPU_COUNT(&processors) + 1
                                                                            : QB_CAPTURE_MAX_WORKERS;
    sigset_t all;
    sigset_t before;
    int error = 0;

    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    while (!error && collector->worker_count < qb_min(wanted, QB_CAPTURE_MAX_WORKERS)) {
        struct worker *worker = &collector->workers[collector->worker_count];

        worker->collector = collector;
        error = pthread_create(&worker->thread, NULL, work, worker);
        collector->worker_count += !error;
    }
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    errno = error;
    return collector->worker_count > 0;
}

static bool prepare_files(const struct qb_capture_settings *settings)
{
    char reason[QB_REASON_SIZE];

    if (settings->directory && !qb_folder_make(settings->directory)) {
        qb_say("cannot write pictures to %s: %s", settings->directory, strerror(errno));
        return false;
    }
    if (settings->video && !qb_video_prepare(settings->video, reason)) {
        qb_say("cannot write %s: %s", settings->video, reason);
        return false;
    }
    return true;
}

void qb_collector_abandon(struct qb_collector *collector)
{
    close(collector->listener);
    close(collector->stop);
}

static void release(struct qb_collector *collector)
{
    qb_collector_abandon(collector);
    qb_ledger_finish(&collector->ledger);
    free(collector);
}

struct qb_collector *qb_collector_create(const struct qb_collector_request *request)
{
    if (!prepare_files(request->settings)) {
        return NULL;
    }
    struct qb_collector *collector = calloc(1, sizeof(*collector));
    if (!collector) {
        qb_say("cannot start capturing: out of memory");
        return NULL;
    }
    qb_ledger_init(&collector->ledger, request->settings, request->inside_program);
    collector->ledger.listener = request->listener;
    collector->ledger.listener_data = request->listener_data;
    qb_recorder_init(&collector->recorder, &collector->ledger);
    collector->stop = eventfd(0, EFD_CLOEXEC);
    collector->listener = qb_address_bind(&collector->address, SOCK_SEQPACKET | SOCK_NONBLOCK);
    if (collector->stop < 0 || collector->listener < 0 || listen(collector->listener, SOMAXCONN) != 0 ||
        !start_workers(collector)) {
        qb_say("cannot start capturing: %s", strerror(errno));
        release(collector);
        return NULL;
    }
    return collector;
}

const struct qb_address *qb_collector_address(const struct qb_collector *collector)
{
    return &collector->address;
}

struct qb_tally qb_collector_tally(struct qb_collector *collector)
{
    struct qb_ledger *ledger = &collector->ledger;

    pthread_mutex_lock(&ledger->lock);
    struct qb_tally tally = {ledger->pictures, ledger->video_frames, ledger->last_frame,
                             .complete = ledger->faults == 0};
    pthread_mutex_unlock(&ledger->lock);
    return tally;
}

struct qb_tally qb_collector_destroy(struct qb_collector *collector, bool audit)
{
    eventfd_write(collector->stop, 1);
    for (int i = 0; i < collector->worker_count; i++) {
        pthread_join(collector->workers[i].thread, NULL);
        qb_shm_finish(&collector->workers[i].memory);
    }
    int videos = qb_recorder_finish(&collector->recorder);
    if (audit) {
        qb_ledger_audit(&collector->ledger);
    }

    struct qb_tally tally = qb_collector_tally(collector);
    tally.videos = videos;
    release(collector);
    return tally;
}

void qb_tally_say(const struct qb_tally *tally, const struct qb_capture_settings *settings)
{
    char line[QB_FAULT_SIZE] = "";

    if (settings->directory) {
        qb_text_append(line, sizeof(line), " %" PRIu64 " picture%s in %s%s", tally->pictures,
                       qb_plural(tally->pictures), settings->directory, settings->video ? " and" : "");
    }
    if (settings->video && tally->videos == 0) {
        qb_text_append(line, sizeof(line), " no video");
    } else if (settings->video) {
        qb_text_append(line, sizeof(line), " %" PRIu64 " frame%s in %s", tally->video_frames,
                       qb_plural(tally->video_frames), settings->video);
    }
    if (tally->videos > 1) {
        qb_text_append(line, sizeof(line), " and %d more video%s beside it", tally->videos - 1,
                       qb_plural((uint64_t)tally->videos - 1));
    }
    if (line[0]) {
        qb_say("saved%s%s", line, tally->complete ? "" : ", which is not all that was asked for");
    }
}
