#include "cli/capture/server.h"

#include "cli/capture/cache.h"
#include "cli/capture/handler.h"
#include "cli/capture/listener.h"
#include "cli/capture/processes.h"
#include "cli/image/output.h"
#include "cli/support.h"
#include "core/base/thread.h"

#include <fcntl.h>
#include <poll.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

extern const struct use files_use, record_use, shot_use, step_use, settle_use, summary_use, progress_use, expect_use;
extern const struct use refusal_use, stereo_use, monitor_use;

/* Files come before the video, which waits for earlier frames. The summary comes after all that saves something. */
static const struct use *const uses[] = {
    &progress_use, &cache_use,  &files_use,  &record_use,  &crash_use,  &shot_use,    &refusal_use,
    &step_use,     &settle_use, &stereo_use, &summary_use, &expect_use, &monitor_use, NULL,
};

_Static_assert(QB_COUNT(uses) <= MAX_USES, "a handler has no room for that many");

static struct capture capture;

static struct {
    struct handlers handlers;
    struct listener listener;
    char *own_directory; /* for the pictures, if only --expect needs them */
    pthread_t starter, acceptor, ticker;
    bool accepts, ticks, has_closed;
    int handler_count; /* guarded by the table's lock */
} server;

void capture_server_init(const struct request *request)
{
    cpu_set_t processors;
    int buffers = sched_getaffinity(0, sizeof(processors), &processors) == 0 ? CPU_COUNT(&processors) + 1 : INT32_MAX;

    capture = (struct capture){request, request->settings.capture, .results.lock = PTHREAD_MUTEX_INITIALIZER};
    capture.stereo = qb_stereo_of(&request->settings);
    capture.messages = remembered_errors();
    capture.keeps_pictures = capture.settings.directory;
    windows_init(&capture.table, capture.settings.windows);
    if (capture.settings.settle && !capture.settings.frames) {
        capture.settings.frames = "none";
    }
    server.handlers = (struct handlers){&capture, uses, -1, .buffer_count = qb_min(buffers, QB_CAPTURE_MAX_BUFFERS)};
    server.listener = (struct listener){.fds = {-1, -1}};
    FOR_EACH_USE (use, &server.handlers, init) {
        (*use)->init(&capture);
    }
}

static void count_handlers(int change)
{
    capture_lock(&capture);
    server.handler_count += change;
    pthread_cond_broadcast(&capture.table.changed);
    capture_unlock(&capture);
}

static void *handle(void *connection)
{
    handler_serve(&server.handlers, (int)(intptr_t)connection);
    close((int)(intptr_t)connection);
    count_handlers(-1);
    return NULL;
}

/* When it is told to stop, it still takes the connections that wait: they may be a program's last notifications. */
static void *accept_connections(void *unused)
{
    const int *fds = server.listener.fds;

    for (bool stops = false;;) {
        struct pollfd watched[] = {{server.handlers.stop, POLLIN, 0}, {fds[0], POLLIN, 0}, {fds[1], POLLIN, 0}};
        int connection = listener_accept(&server.listener);
        pthread_t thread;

        if (connection >= 0) {
            count_handlers(1);
            while (!qb_thread_start(&thread, handle, (void *)(intptr_t)connection)) {
                sleep_for(TICK);
            }
            pthread_detach(thread);
        } else if (stops) {
            return unused;
        } else {
            /* Without a free descriptor, the listener would stay readable. */
            bool is_empty = errno == EAGAIN;

            poll(watched, is_empty ? QB_COUNT(watched) : 1, is_empty ? -1 : TICK);
            stops = watched[0].revents;
        }
    }
}

static void *tick(void *unused)
{
    for (bool ends = false; !ends; poll(&(struct pollfd){server.handlers.stop, POLLIN, 0}, 1, TICK)) {
        capture_lock(&capture);
        FOR_EACH_USE (use, &server.handlers, tick) {
            if (!capture.is_closed && !capture.is_done) {
                (*use)->tick(&capture);
            }
        }
        capture.is_closed |= capture.is_done;
        ends = capture.is_closed;
        capture_unlock(&capture);
    }
    pthread_kill(server.starter, SIGCHLD);
    return unused;
}

/*
 * A run that wants no frames leaves them to an outer one that does. Left in the environment, the capture's variables
 * would make the program start a server of its own.
 */
static void publish(void)
{
    const char *address = server.listener.address.text;
    const char *outer = getenv(QB_CAPTURE_VARIABLE);
    const char *outer_flags = outer ? strchr(outer, ',') : NULL;
    char *value = formatted("%d,%u,%s", capture.settings.exit_after, capture.client_flags, address);

    setenv(QB_RUN_VARIABLE, address, true);
    for (const struct qb_option *option = qb_capture_options; capture.client_flags && option->name; option++) {
        unsetenv(option->variable);
    }
    if (capture.client_flags || !outer_flags || strtol(outer_flags + 1, NULL, 10) == 0) {
        setenv(QB_CAPTURE_VARIABLE, value, true);
    }
    free(value);
}

static bool start_threads(void)
{
    server.starter = pthread_self();
    server.handlers.stop = eventfd(0, EFD_CLOEXEC);
    server.accepts = server.handlers.stop >= 0 && listener_init(&server.listener, capture.folder) &&
                     qb_thread_start(&server.acceptor, accept_connections, NULL);
    server.ticks = server.accepts && capture.ticks && qb_thread_start(&server.ticker, tick, NULL);
    return server.accepts && server.ticks == capture.ticks;
}

int capture_server_start(const char *folder)
{
    const struct request *request = capture.request;

    capture.folder = folder;
    if (request->expect && !capture.settings.directory) {
        capture.settings.directory = server.own_directory = formatted("%s/actual", folder);
    }
    capture.client_flags = qb_client_flags(&capture.settings);
    FOR_EACH_USE (use, &server.handlers, start) {
        int status = (*use)->start(&capture);

        if (status != 0) {
            return status;
        }
    }
    if (start_threads()) {
        publish();
        FOR_EACH_USE (use, &server.handlers, listen) {
            (*use)->listen(&capture, server.listener.address.text);
        }
    } else if (capture.client_flags) {
        qb_error("cannot start capturing: %s", strerror(errno));
        return STATUS_PICTURES;
    }
    return 0;
}

bool capture_server_is_done(void)
{
    capture_lock(&capture);
    bool is_done = capture.is_done;
    capture_unlock(&capture);
    return is_done;
}

void capture_server_release(void)
{
    capture_lock(&capture);
    capture.holds_nothing = true;
    pthread_cond_broadcast(&capture.table.changed);
    capture_unlock(&capture);
}

void capture_server_note_end(pid_t pid, int status)
{
    capture_lock(&capture);
    processes_note_end(pid, status);
    capture_unlock(&capture);
}

size_t capture_server_close(bool timed_out, pid_t *pids, size_t room)
{
    size_t count = 0;

    capture_lock(&capture);
    capture.is_closed = true;
    pthread_cond_broadcast(&capture.table.changed);
    FOR_EACH_USE (use, &server.handlers, close) {
        if (server.accepts && !server.has_closed) {
            (*use)->close(&capture, timed_out);
        }
    }
    server.has_closed = true;
    for (const struct client *client = capture.table.clients; client && count < room; client = client->next) {
        if (client->pid > 1) {
            pids[count++] = client->pid;
        }
    }
    capture_unlock(&capture);
    return count;
}

void capture_server_stop(void)
{
    capture_server_close(false, NULL, 0);
    if (!server.accepts || capture.is_stopping) {
        return;
    }
    eventfd_write(server.handlers.stop, 1);
    pthread_join(server.acceptor, NULL);
    listener_finish(&server.listener);
    capture_lock(&capture);
    capture.is_stopping = true;
    pthread_cond_broadcast(&capture.table.changed);
    while (server.handler_count > 0) {
        pthread_cond_wait(&capture.table.changed, &capture.table.lock);
    }
    capture_unlock(&capture);
    if (server.ticks) {
        pthread_join(server.ticker, NULL);
    }
}

bool capture_server_heard(enum qb_notification notification, bool otherwise)
{
    return server.accepts ? server.handlers.notifications & 1U << notification : otherwise;
}

struct program_end capture_server_finish(struct program_end end)
{
    capture_server_stop();
    if (capture.is_done && end.started && end.status != STATUS_NO_LAYER) {
        end = (struct program_end){.started = true};
    }
    FOR_EACH_USE (use, &server.handlers, finish) {
        (*use)->finish(&capture, &end);
    }
    for (int i = 0; i < server.handlers.buffer_count; i++) {
        qb_shm_finish(&server.handlers.buffers[i].memory);
    }
    listener_finish(&server.listener);
    close(server.handlers.stop);
    windows_finish(&capture.table);
    names_finish(&capture.results.names);
    free(server.own_directory);
    return end;
}

/* ---- As one program's helper ---- */

static const char *unless_empty(const char *text)
{
    return text[0] ? text : NULL;
}

static struct qb_capture_settings settings_from(char *const *arguments)
{
    struct qb_capture_settings settings = {unless_empty(arguments[1]), unless_empty(arguments[2]),
                                           unless_empty(arguments[3]), .video = unless_empty(arguments[4])};
    char *next = arguments[0];

    settings.buffers = (unsigned)strtoul(next, &next, 10);
    settings.alpha = strtol(next, &next, 10);
    settings.fps = (int)strtol(next, &next, 10);
    settings.exit_after = (int)strtol(next, &next, 10);
    return settings;
}

/* A program that ends without a word, as by _exit or a signal, still gets its files, but no summary. */
int capture_server_help(char *const *arguments)
{
    struct request request = {.settings.capture = settings_from(arguments)};
    uint8_t byte;
    pid_t child = fork();

    if (child != 0) {
        return child > 0 ? 0 : STATUS_TROUBLE;
    }
    detach_process(QB_HELPER_SOCKET);
    fcntl(QB_HELPER_SOCKET, F_SETFD, FD_CLOEXEC);
    capture_server_init(&request);
    if (capture.settings.directory && qb_folder_make(capture.settings.directory)) {
        capture.table.claims = open(capture.settings.directory, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    }
    bool is_asked = capture_server_start(NULL) == 0 &&
                    qb_message_send(QB_HELPER_SOCKET, &server.listener.address, sizeof(server.listener.address), -1) &&
                    qb_message_receive(QB_HELPER_SOCKET, &byte, 1, NULL);

    byte = capture_server_finish((struct program_end){.started = is_asked}).status == 0;
    if (is_asked) {
        qb_message_send(QB_HELPER_SOCKET, &byte, 1, -1);
    }
    _exit(0);
}
