#include "cli/still/watcher.h"

#include "cli/support.h"
#include "core/base/clock.h"
#include "core/capture/thread.h"
#include "core/settings/message.h"
#include "core/settings/ranges.h"
#include "core/settings/window_choice.h"

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

/* In milliseconds. Asking for the windows' states costs each an X connection, so that is done less often. */
enum { TICK = 20, ASK_INTERVAL = 200, REQUEST_PATIENCE = 10000 };

static void update_gallery(struct watcher *watcher)
{
    const struct qb_capture_settings *settings = watcher->settings;
    const struct shot_request *shot = watcher->shot.connection >= 0 ? &watcher->shot.request : NULL;

    gallery_keep(&watcher->gallery, (settings->settle ? settings->buffers : 0) | (shot ? shot->pictures : 0),
                 qb_max(settings->settle, shot ? shot->settle : 0));
}

void watcher_init(struct watcher *watcher, const struct qb_capture_settings *settings, const struct qb_areas *ignored)
{
    *watcher = (struct watcher){settings, .shots.fds = {-1, -1}, .stop = -1, .shot.connection = -1};
    gallery_init(&watcher->gallery, ignored, settings->alpha);
    update_gallery(watcher);
}

static enum scene_scope scope_of_run(const struct watcher *watcher)
{
    return qb_window_choice_is_main(watcher->settings->windows) ? SCENE_MAIN : SCENE_ALL;
}

static void look(struct watcher *watcher, struct scene *scene, enum scene_scope scope, bool ask)
{
    scene_init(scene, watcher->intake, &watcher->gallery, scope, ask);
    if (ask) {
        watcher->asked_at = qb_milliseconds();
    }
}

/* Whether the scope has been still for `duration`. The answer is yes only on fresh states. Finish the scene. */
static bool look_for_stillness(struct watcher *watcher, struct scene *scene, enum scene_scope scope, int duration)
{
    bool asks = qb_milliseconds() - watcher->asked_at >= ASK_INTERVAL;

    look(watcher, scene, scope, asks);
    scene_fill_gallery(scene);
    loading_sample(&watcher->loading, scene, duration);
    if (duration && loading_goes_on(&watcher->loading, scene, duration)) {
        return false;
    }
    if (!asks && scene_is_still(scene, duration ? qb_milliseconds() - duration : INT64_MAX)) {
        scene_finish(scene);
        look(watcher, scene, scope, true);
    }
    return scene_is_still(scene, duration ? qb_milliseconds() - duration : INT64_MAX);
}

/* Whether each window that --windows lists by number has come. */
static bool has_listed_windows(const struct watcher *watcher, const struct scene *scene)
{
    const char *numbers = qb_window_choice_numbers(watcher->settings->windows);
    unsigned highest = 0;

    for (size_t i = 0; i < scene->view.count; i++) {
        highest = scene->view.entries[i].number > highest ? scene->view.entries[i].number : highest;
    }
    return !qb_ranges_have_end(numbers) || qb_ranges_first_missed(numbers, highest) == 0;
}

static bool has_settled(struct watcher *watcher)
{
    struct scene scene;
    bool settled = look_for_stillness(watcher, &scene, scope_of_run(watcher), watcher->settings->settle) &&
                   has_listed_windows(watcher, &scene);

    scene_finish(&scene);
    return settled;
}

/* One window is enough, unless windows are listed. The main one must have been shown. */
static bool has_reached_last_frame(struct watcher *watcher, bool may_ask)
{
    bool main_only = scope_of_run(watcher) == SCENE_MAIN;
    bool listed = qb_ranges_have_end(qb_window_choice_numbers(watcher->settings->windows));
    struct scene scene;
    size_t arrived = 0;

    look(watcher, &scene, SCENE_ALL, may_ask && main_only && qb_milliseconds() - watcher->asked_at >= ASK_INTERVAL);
    for (size_t i = 0; i < scene.view.count; i++) {
        const struct qb_roster_entry *entry = &scene.view.entries[i];

        arrived +=
            (!main_only || (entry == scene.view.main && entry->was_shown)) &&
            qb_ledger_reached(&watcher->intake->ledger, entry->number) >= (uint64_t)watcher->settings->stop_after;
    }
    bool reached = arrived > 0 && (!listed || (arrived == scene.view.count && has_listed_windows(watcher, &scene)));
    scene_finish(&scene);
    return reached;
}

static void save_final(struct watcher *watcher, const struct scene *scene, const struct qb_roster_entry *window)
{
    char stem[QB_STEM_SIZE];
    char reason[QB_REASON_SIZE];
    unsigned number = 0;

    if (scope_of_run(watcher) == SCENE_ALL) {
        number = window->number ? window->number : qb_ledger_new_window(&watcher->intake->ledger);
    }
    qb_picture_stem(stem, number, 0);
    if (!scene_save(scene, window, watcher->settings->buffers, stem, reason) && reason[0]) {
        qb_say("%s", reason);
    }
}

/* A program that has ended may have shown nothing, and then the likeliest window is better than none. */
static void save_finals(struct watcher *watcher)
{
    struct scene scene;

    if (!watcher->settings->settle || !watcher->settings->directory) {
        return;
    }
    look(watcher, &scene, scope_of_run(watcher), false);
    for (size_t i = 0; i < scene.count; i++) {
        save_final(watcher, &scene, scene.subjects[i]);
    }
    if (scene.count == 0 && scene.view.main) {
        save_final(watcher, &scene, scene.view.main);
    }
    scene_finish(&scene);
}

static void end_shot(struct watcher *watcher)
{
    close(watcher->shot.connection);
    watcher->shot.connection = -1;
    update_gallery(watcher);
}

static void accept_shot(struct watcher *watcher)
{
    struct pending_shot *shot = &watcher->shot;
    struct shot_request *request = &shot->request;

    shot->connection = qb_listener_accept(&watcher->shots);
    if (shot->connection < 0) {
        sleep_for(errno == EAGAIN ? 0 : TICK);
        return;
    }
    if (poll(&(struct pollfd){shot->connection, POLLIN, 0}, 1, REQUEST_PATIENCE) <= 0 ||
        !qb_message_receive(shot->connection, request, sizeof(*request), NULL) ||
        !memchr(request->name, '\0', sizeof(request->name)) || !qb_is_shot_name(request->name) || request->settle < 0 ||
        request->pictures == 0 || request->pictures >> (QB_PICTURE_ALL + 1)) {
        end_shot(watcher);
        return;
    }
    shot->start = qb_milliseconds();
    watcher->asked_at = 0;
    watcher->took_shots = true;
    watcher->intake->skips_frames = watcher->shots_replace_frames;
    update_gallery(watcher);
}

/* The quiet time counts from the request, since the input that the shot waits for may have had no effect yet. */
static void try_shot(struct watcher *watcher)
{
    const struct pending_shot *shot = &watcher->shot;
    struct shot_reply reply = {0};
    struct scene scene;

    if (look_for_stillness(watcher, &scene, SCENE_PRESENT, shot->request.settle) &&
        qb_milliseconds() - shot->start >= shot->request.settle) {
        reply.saved = scene_save(&scene, scene.subjects[0], shot->request.pictures, shot->request.name, reply.reason);
        qb_message_send(shot->connection, &reply, sizeof(reply), -1);
        end_shot(watcher);
    }
    scene_finish(&scene);
}

/* False once it is told to stop. A shot whose command has gone is dropped. */
static bool await_work(struct watcher *watcher)
{
    bool has_shot = watcher->shot.connection >= 0;
    bool ticks = has_shot || watcher->settings->settle || watcher->settings->stop_after;
    struct pollfd watched[] = {{watcher->stop, POLLIN, 0},
                               {has_shot ? watcher->shot.connection : watcher->shots.fds[0], POLLIN, 0},
                               {has_shot ? -1 : watcher->shots.fds[1], POLLIN, 0}};

    poll(watched, QB_COUNT(watched), ticks ? TICK : -1);
    if (watched[0].revents) {
        return false;
    }
    if (watched[1].revents | watched[2].revents) {
        (has_shot ? end_shot : accept_shot)(watcher);
    }
    return true;
}

static void *watch(void *data)
{
    struct watcher *watcher = data;
    const struct qb_capture_settings *settings = watcher->settings;

    while (await_work(watcher)) {
        if (watcher->shot.connection >= 0) {
            try_shot(watcher);
        }
        if ((settings->stop_after && has_reached_last_frame(watcher, true)) ||
            (settings->settle && watcher->shot.connection < 0 && has_settled(watcher))) {
            watcher->intake->closed = true;
            save_finals(watcher);
            watcher->run_is_done = true;
            pthread_kill(watcher->launcher, SIGCHLD);
            break;
        }
    }
    return NULL;
}

bool watcher_start(struct watcher *watcher, struct qb_intake *intake, const char *folder)
{
    watcher->intake = intake;
    watcher->launcher = pthread_self();
    watcher->stop = eventfd(0, EFD_CLOEXEC);
    if (watcher->stop < 0 ||
        (watcher->settings->directory && !qb_listener_init(&watcher->shots, folder, SOCK_SEQPACKET)) ||
        !qb_thread_start(&watcher->thread, watch, watcher)) {
        qb_say("cannot start capturing: %s", strerror(errno));
        watcher->intake = NULL;
        return false;
    }
    return true;
}

static void explain(struct watcher *watcher, enum scene_scope scope, const char *waiter, int duration)
{
    struct scene scene;

    look(watcher, &scene, scope, false);
    scene_explain(&scene, waiter, watcher->stopped_at - duration);
    scene_finish(&scene);
}

void watcher_stop(struct watcher *watcher, bool timed_out)
{
    if (!watcher->intake || watcher->stopped_at) {
        return;
    }
    watcher->stopped_at = qb_milliseconds();
    eventfd_write(watcher->stop, 1);
    pthread_join(watcher->thread, NULL);
    if (watcher->shot.connection >= 0 && timed_out) {
        char *waiter = formatted("the shot %s", watcher->shot.request.name);

        explain(watcher, SCENE_PRESENT, waiter, watcher->shot.request.settle);
        free(waiter);
    } else if (watcher->settings->settle && timed_out && !watcher->run_is_done) {
        explain(watcher, scope_of_run(watcher), "--settle", watcher->settings->settle);
    }
}

void watcher_save_last(struct watcher *watcher)
{
    if (!watcher->intake || watcher->run_is_done) {
        return;
    }
    if (watcher->shot.connection >= 0) {
        qb_ledger_note_fault(&watcher->intake->ledger, "the run ended before the shot %s was taken",
                             watcher->shot.request.name);
    }
    watcher->intake->closed = true;
    save_finals(watcher);
    watcher->run_is_done = watcher->settings->stop_after && has_reached_last_frame(watcher, false);
}

void watcher_finish(struct watcher *watcher)
{
    if (watcher->shot.connection >= 0) {
        close(watcher->shot.connection);
    }
    if (watcher->stop >= 0) {
        close(watcher->stop);
    }
    qb_listener_finish(&watcher->shots);
    gallery_finish(&watcher->gallery);
}
