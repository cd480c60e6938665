/* A thread of the launcher that serves --settle, --stop-after and `quadbuf shot`. It sleeps while none of them waits.
 */
#pragma once

#include "cli/request.h"
#include "cli/still/loading.h"
#include "cli/still/shot_request.h"
#include "core/settings/listener.h"

struct watcher {
    const struct qb_capture_settings *settings;
    bool shots_replace_frames; /* the first shot ends the saving of frames */
    struct gallery gallery;
    struct qb_intake *intake; /* NULL until the thread runs */
    struct qb_listener shots;
    pthread_t thread, launcher;
    int stop;
    int64_t stopped_at;      /* qb_milliseconds(), or 0 */
    atomic_bool run_is_done; /* it has settled, or reached --stop-after */

    /* The thread's own, until it is stopped. */
    int64_t asked_at;

    struct loading loading;
    bool took_shots;
    struct pending_shot {
        int connection; /* -1 if there is none; shots wait their turn */
        struct shot_request request;
        int64_t start;
    } shot;
};

/* Prepares the gallery, which the collector then fills. `settings` and `ignored` must outlive the watcher. */
void watcher_init(struct watcher *watcher, const struct qb_capture_settings *settings, const struct qb_areas *ignored);

/* `folder` is for the shots' socket file, or NULL. The calling thread gets SIGCHLD when the run is done. Says why not.
 */
bool watcher_start(struct watcher *watcher, struct qb_intake *intake, const char *folder);

/* Stops the thread. With `timed_out`, says what was still waited for. Accepts one that is not running. */
void watcher_stop(struct watcher *watcher, bool timed_out);

/* For a program that has ended by itself: saves its last pictures, if --settle asks for them. After watcher_stop. */
void watcher_save_last(struct watcher *watcher);

/* After the collector has ended. */
void watcher_finish(struct watcher *watcher);
