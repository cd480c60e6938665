#include "core/capture/collector.h"

#include "core/capture/audit.h"
#include "core/capture/thread.h"
#include "core/settings/listener.h"
#include "core/settings/message.h"
#include "core/settings/window_choice.h"

#include <errno.h>
#include <poll.h>
#include <sched.h>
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
    struct qb_collector_request request;
    struct qb_listener listener;
    struct qb_intake intake;
    struct worker workers[QB_CAPTURE_MAX_WORKERS];
    int worker_count;
};

unsigned qb_collector_duties(const struct qb_capture_settings *settings)
{
    if (!qb_capture_wanted(settings)) {
        return 0;
    }
    unsigned duties = QB_DUTY_FRAMES | (settings->stop_after > 0 ? QB_DUTY_LINK : 0);

    if (settings->settle > 0 || qb_window_choice_is_main(settings->windows)) {
        duties |= QB_DUTY_LINK | QB_DUTY_VISIBILITY;
    }
    return duties | (qb_window_choice_title(settings->windows) ? QB_DUTY_TITLE : 0);
}

/* False once the collector is stopping. */
static bool await_connection(const struct qb_collector *collector)
{
    const int *fds = collector->listener.fds;
    struct pollfd watched[] = {{collector->intake.stop, POLLIN, 0}, {fds[0], POLLIN, 0}, {fds[1], POLLIN, 0}};

    while (poll(watched, QB_COUNT(watched), -1) < 0 && errno == EINTR) {
    }
    return !watched[0].revents && !((watched[1].revents | watched[2].revents) & POLLNVAL);
}

static void *work(void *data)
{
    struct worker *worker = data;
    struct qb_collector *collector = worker->collector;

    while (await_connection(collector)) {
        int connection = qb_listener_accept(&collector->listener);

        if (connection >= 0) {
            qb_intake_serve(&collector->intake, connection, (uint32_t)(worker - collector->workers), &worker->memory);
            close(connection);
        } else if (errno != EAGAIN) {
            poll(NULL, 0, RETRY_MILLISECONDS);
        }
    }
    return NULL;
}

static bool start_workers(struct qb_collector *collector)
{
    cpu_set_t processors;
    int wanted = sched_getaffinity(0, sizeof(processors), &processors) == 0 ? CPU_COUNT(&processors) + 1
                                                                            : QB_CAPTURE_MAX_WORKERS;

    for (; collector->worker_count < qb_min(wanted, QB_CAPTURE_MAX_WORKERS); collector->worker_count++) {
        struct worker *worker = &collector->workers[collector->worker_count];

        worker->collector = collector;
        if (!qb_thread_start(&worker->thread, work, worker)) {
            break;
        }
    }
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
    qb_listener_finish(&collector->listener);
    close(collector->intake.stop);
}

static void release(struct qb_collector *collector)
{
    qb_listener_finish(&collector->listener);
    qb_intake_finish(&collector->intake);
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
    collector->request = *request;

    bool ready = qb_intake_init(&collector->intake, request->settings, request->inside_program);
    collector->intake.observer = request->observer;
    collector->intake.ledger.lists_frames |= request->listener != NULL;
    if (!qb_listener_init(&collector->listener, request->folder, SOCK_SEQPACKET) || !ready ||
        !start_workers(collector)) {
        qb_say("cannot start capturing: %s", strerror(errno));
        release(collector);
        return NULL;
    }
    return collector;
}

const struct qb_address *qb_collector_address(const struct qb_collector *collector)
{
    return &collector->listener.address;
}

struct qb_intake *qb_collector_intake(struct qb_collector *collector)
{
    return &collector->intake;
}

struct qb_tally qb_collector_tally(struct qb_collector *collector)
{
    struct qb_ledger *ledger = &collector->intake.ledger;

    pthread_mutex_lock(&ledger->lock);
    struct qb_tally tally = {ledger->pictures, ledger->video_frames, ledger->last_frame,
                             .complete = ledger->faults == 0};
    pthread_mutex_unlock(&ledger->lock);
    return tally;
}

struct qb_tally qb_collector_destroy(struct qb_collector *collector, bool audit)
{
    struct qb_ledger *ledger = &collector->intake.ledger;

    eventfd_write(collector->intake.stop, 1);
    for (int i = 0; i < collector->worker_count; i++) {
        pthread_join(collector->workers[i].thread, NULL);
        qb_shm_finish(&collector->workers[i].memory);
    }
    int videos = qb_recorder_finish(&collector->intake.recorder);
    if (audit) {
        qb_audit(ledger);
    }
    for (size_t i = 0; collector->request.listener && i < ledger->name_count; i++) {
        collector->request.listener(collector->request.listener_data, ledger->names[i]);
    }

    struct qb_tally tally = qb_collector_tally(collector);
    tally.videos = videos;
    release(collector);
    return tally;
}
