#include "cli/capture/handler.h"

#include "cli/capture/call.h"
#include "cli/support.h"
#include "core/base/clock.h"
#include "core/base/util.h"

#include <errno.h>
#include <inttypes.h>
#include <poll.h>
#include <string.h>
#include <sys/socket.h>

/* The size of the next message. It gives up if the server stops first. */
static ssize_t receive(const struct handlers *handlers, int connection, void *message, size_t size)
{
    struct pollfd watched[] = {{connection, POLLIN, 0}, {handlers->stop, POLLIN, 0}};

    while (poll(watched, QB_COUNT(watched), -1) < 0 && errno == EINTR) {
    }
    return watched[0].revents ? recv(connection, message, size, MSG_TRUNC) : -1;
}

static void reply(int connection, struct qb_capture_reply message, int shared)
{
    qb_message_send(connection, &message, sizeof(message), shared);
}

/* ---- Pictures. The table is locked, except while waiting, copying and saving. ---- */

static bool others_count(const struct handlers *handlers)
{
    const struct delivery *delivery = handlers->deliveries;

    while (delivery && !delivery->frame.counts) {
        delivery = delivery->next;
    }
    return delivery;
}

/* Whether the frame is the main window's. When that is another one than before, all that was saved of the last goes. */
static bool follow_main(struct handlers *handlers, const struct delivery *delivery)
{
    struct capture *capture = handlers->capture;

    while (delivery->window == capture->table.main && delivery->window->id != handlers->counted_main) {
        if (others_count(handlers)) {
            windows_wait(&capture->table, TICK);
            continue;
        }
        handlers->counted_main = delivery->window->id;
        capture->furthest.frame = 0;
        FOR_EACH_USE (use, handlers, restart) {
            (*use)->restart(capture, delivery->frame.index);
        }
    }
    return delivery->window == capture->table.main;
}

static struct frame_buffer *acquire_buffer(struct handlers *handlers)
{
    for (;; windows_wait(&handlers->capture->table, TICK)) {
        for (int i = 0; i < handlers->buffer_count; i++) {
            if (!handlers->buffers[i].is_busy) {
                handlers->buffers[i].is_busy = true;
                return &handlers->buffers[i];
            }
        }
    }
}

/* Unlocked. Sets the frame's data if the program has filled the buffer. False if it died: then the frame never came. */
static bool fetch(struct handlers *handlers, int connection, struct frame *frame, struct frame_buffer *buffer)
{
    struct qb_shm *memory = &buffer->memory;
    uint8_t filled = 0;

    if (memory->size < frame_size(frame)) {
        qb_shm_finish(memory);
        qb_shm_init(memory, "quadbuf-capture", frame_size(frame));
    }
    if (memory->data) {
        reply(
            connection,
            (struct qb_capture_reply){frame->window, frame->sources, .buffer = (uint32_t)(buffer - handlers->buffers)},
            memory->fd);
        if (receive(handlers, connection, &filled, sizeof(filled)) != sizeof(filled)) {
            return false;
        }
    }
    if (!filled) {
        results_error(&handlers->capture->results,
                      "cannot save frame %" PRIu64 " of window %u: no shared memory for its %dx%d pixels; "
                      "check the limits on memory, open files and file size",
                      frame->index, frame->window, frame->width, frame->height);
    }
    frame->data = filled ? memory->data : NULL;
    return true;
}

static void count(struct handlers *handlers, const struct delivery *delivery, uint32_t lost)
{
    struct capture *capture = handlers->capture;
    const struct qb_capture_settings *settings = &capture->settings;
    const struct frame *frame = &delivery->frame;

    for (uint64_t skipped = frame->index - lost; skipped < frame->index; skipped++) {
        if (settings->video || (settings->directory && qb_ranges_contain(settings->frames, skipped))) {
            results_error(&capture->results, "the program could not hand over frame %" PRIu64 " of window %u", skipped,
                          frame->window);
            break;
        }
    }
    if (frame->index >= capture->furthest.frame) {
        capture->furthest.window = frame->window;
        capture->furthest.frame = frame->index;
    }
    FOR_EACH_USE (use, handlers, count) {
        (*use)->count(capture, delivery);
    }
}

static bool is_held(struct handlers *handlers, const struct delivery *delivery)
{
    bool held = false;

    FOR_EACH_USE (use, handlers, holds) {
        held |= (*use)->holds(handlers->capture, delivery);
    }
    return held && !handlers->capture->is_closed && !handlers->capture->holds_nothing &&
           delivery->window->state.visibility != QB_VISIBILITY_GONE;
}

/* A frame is counted before the program can go on to the next, so that frames are counted in order. */
static void deliver(struct handlers *handlers, int connection, struct delivery *delivery, uint32_t lost, uint32_t flags)
{
    struct capture *capture = handlers->capture;
    struct frame *frame = &delivery->frame;
    unsigned wanted[MAX_USES] = {0};

    FOR_EACH_USE (use, handlers, exchange) {
        (*use)->exchange(capture, delivery, connection);
    }
    FOR_EACH_USE (use, handlers, want) {
        frame->sources |= wanted[use - handlers->uses] = (*use)->want(capture, delivery) & frame->offered;
    }
    struct frame_buffer *buffer = frame->sources ? acquire_buffer(handlers) : NULL;
    bool came = true;

    if (buffer) {
        capture_unlock(capture);
        came = fetch(handlers, connection, frame, buffer);
        capture_lock(capture);
    }
    FOR_EACH_USE (use, handlers, take) {
        if (frame->data && wanted[use - handlers->uses]) {
            (*use)->take(capture, delivery);
        }
    }
    if (came && frame->counts) {
        count(handlers, delivery, lost);
    }
    bool held = came && is_held(handlers, delivery);

    if (!held) {
        reply(connection, (struct qb_capture_reply){frame->window, .flags = flags}, -1);
    }
    capture_unlock(capture);
    FOR_EACH_USE (use, handlers, save) {
        if (frame->data && wanted[use - handlers->uses]) {
            (*use)->save(capture, delivery);
        }
    }
    capture_lock(capture);
    if (buffer) {
        buffer->is_busy = false;
    }
    QB_LIST_REMOVE(delivery);
    pthread_cond_broadcast(&capture->table.changed);
    if (held) {
        while (is_held(handlers, delivery)) {
            pthread_cond_wait(&capture->table.changed, &capture->table.lock);
        }
        reply(connection, (struct qb_capture_reply){frame->window, .flags = flags}, -1);
    }
}

static void meet(struct handlers *handlers, pid_t pid, bool has_drawn)
{
    FOR_EACH_USE (use, handlers, meet) {
        (*use)->meet(handlers->capture, pid, has_drawn);
    }
}

static void note_first_picture(struct handlers *handlers, const struct qb_capture_request *request)
{
    struct capture *capture = handlers->capture;
    struct client *client = windows_find_client(&capture->table, request->process);

    if (client && !client->has_drawn) {
        client->has_drawn = true;
        snprintf(capture->renderer, sizeof(capture->renderer), "%.*s", QB_DRIVER_TEXT_SIZE - 1, request->renderer);
        snprintf(capture->gl_version, sizeof(capture->gl_version), "%.*s", QB_DRIVER_TEXT_SIZE - 1,
                 request->gl_version);
        meet(handlers, client->pid, true);
    }
}

/* A repeat is no news to the table. */
static void serve_picture(struct handlers *handlers, int connection, const struct qb_capture_request *request)
{
    struct capture *capture = handlers->capture;
    const struct qb_capture_settings *settings = &capture->settings;
    struct window *window = request->kind == QB_REQUEST_REPEAT
                                ? windows_find(&capture->table, request->process, request->serial)
                                : windows_note(&capture->table, request);

    if (!window || !window->is_chosen || capture->is_closed) {
        reply(connection, (struct qb_capture_reply){.number = window ? window->number : 0}, -1);
        return;
    }
    struct delivery delivery = {.frame = {(enum qb_request_kind)request->kind, window->number, window->frames,
                                          .width = request->width, request->height, request->sources,
                                          .has_two_eyes = request->has_two_eyes},
                                .window = window};
    uint64_t index = delivery.frame.index;
    bool is_frame = request->kind == QB_REQUEST_FRAME;

    window->pictures++;
    delivery.frame.counts = is_frame && (settings->stop_after == 0 || index <= (uint64_t)settings->stop_after) &&
                            (!capture_follows_main(capture) || follow_main(handlers, &delivery));

    bool is_last = is_frame && settings->exit_after > 0 && index >= (uint64_t)settings->exit_after &&
                   (!capture_follows_main(capture) || (window == capture->table.main && window->was_shown));

    QB_LIST_PREPEND(&handlers->deliveries, &delivery);
    deliver(handlers, connection, &delivery, request->lost, is_last ? QB_REPLY_LAST : 0);
    window->pictures--;
    pthread_cond_broadcast(&capture->table.changed);
}

/* ---- Windows and links ---- */

/* Two handlers may end one window at once, so it is looked up again after each wait. */
static void end_window(struct handlers *handlers, uint32_t process, uint32_t serial)
{
    struct capture *capture = handlers->capture;
    struct window *window;

    while ((window = windows_find(&capture->table, process, serial)) && window->pictures > 0) {
        window->state.visibility = QB_VISIBILITY_GONE;
        pthread_cond_broadcast(&capture->table.changed);
        windows_wait(&capture->table, TICK);
    }
    if (!window) {
        return;
    }
    window->state.visibility = QB_VISIBILITY_GONE;
    FOR_EACH_USE (use, handlers, end_window) {
        if (window->is_chosen) {
            (*use)->end_window(capture, window);
        }
    }
    windows_remove(&capture->table, window);
}

static const struct window *any_window_of(const struct window_table *table, const struct client *client)
{
    const struct window *window = table->windows;

    while (window && window->client != client) {
        window = window->next;
    }
    return window;
}

/* When the link closes, the process's windows are gone. */
static void serve_link(struct handlers *handlers, int connection)
{
    struct capture *capture = handlers->capture;
    struct window_table *table = &capture->table;
    struct client *client = windows_add_client(table, connection);
    struct qb_answer answer;

    capture_unlock(capture);
    while (receive(handlers, connection, &answer, sizeof(answer)) == sizeof(answer)) {
        capture_lock(capture);

        struct window *window = windows_find(table, client->number, answer.serial);

        if (window) {
            windows_note_state(table, window, &answer.state);
        }
        client->unanswered -= client->unanswered > 0;
        client->heard_at = qb_milliseconds();
        pthread_cond_broadcast(&table->changed);
        capture_unlock(capture);
    }
    capture_lock(capture);
    for (const struct window *window; (window = any_window_of(table, client));) {
        end_window(handlers, client->number, window->serial);
    }
    windows_remove_client(table, client);
}

static bool is_picture(const struct qb_capture_request *request)
{
    return request->kind <= QB_REQUEST_REPEAT && request->target <= QB_CAPTURE_WAYLAND && request->width > 0 &&
           request->height > 0 && request->width <= QB_CAPTURE_MAX_SIDE && request->height <= QB_CAPTURE_MAX_SIDE &&
           request->sources >> QB_CAPTURE_SOURCE_COUNT == 0 && request->sources & 1U << QB_CAPTURE_SCREEN;
}

static void serve_request(struct handlers *handlers, int connection, const struct qb_capture_request *request)
{
    if (request->kind == QB_REQUEST_LINK) {
        serve_link(handlers, connection);
    } else if (request->kind == QB_REQUEST_END) {
        /* The program goes on at once, but whatever it sends next needs the lock, and so finds the window gone. */
        reply(connection, (struct qb_capture_reply){0}, -1);
        end_window(handlers, request->process, request->serial);
    } else if (is_picture(request)) {
        note_first_picture(handlers, request);
        serve_picture(handlers, connection, request);
    }
}

static void serve_call(struct handlers *handlers, int connection, const struct call_request *request)
{
    struct call call = {connection, *request,
                        .reply = {STATUS_TROUBLE, .reason = "its run is of another version of quadbuf"}};

    FOR_EACH_USE (use, handlers, serve) {
        if (strncmp(request->name, (*use)->call, sizeof(request->name)) == 0) {
            call.reply = (struct call_reply){0};
            handlers->capture->calls++;
            (*use)->serve(handlers->capture, &call);
            handlers->capture->calls--;
        }
    }
    qb_message_send(connection, &call.reply, sizeof(call.reply), -1);
}

/* The size of the first message tells its kind. */
void handler_serve(struct handlers *handlers, int connection)
{
    union {
        uint8_t notification;
        struct qb_capture_request request;
        struct call_request call;
    } message;
    ssize_t size = receive(handlers, connection, &message, sizeof(message));

    capture_lock(handlers->capture);
    if (size == sizeof(message.notification) && message.notification < QB_NOTIFICATION_COUNT) {
        handlers->notifications |= 1U << message.notification;
        meet(handlers, peer_of(connection), false);
    } else if (size == sizeof(message.request) && message.request.version == QB_CAPTURE_VERSION) {
        serve_request(handlers, connection, &message.request);
    } else if (size == sizeof(message.call) && message.call.version == QB_CAPTURE_VERSION) {
        serve_call(handlers, connection, &message.call);
    }
    capture_unlock(handlers->capture);
    /* A forked child may hold a copy of the descriptor. */
    shutdown(connection, SHUT_RDWR);
}
