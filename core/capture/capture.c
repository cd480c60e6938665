/* Nothing that the server sends is used unchecked. */
#include "core/capture/capture.h"

#include "core/capture/helper.h"
#include "core/capture/window_state.h"
#include "core/settings/address.h"
#include "core/settings/frame_clock.h"
#include "core/settings/log.h"
#include "core/settings/settings.h"

#include <errno.h>
#include <inttypes.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

/* Set once. Capture variables that the program has been given itself come before the run's server. */
static struct {
    bool active, has_run, has_helper;
    struct qb_address run;
    uint64_t exit_after, flags;
} client;

/* Whether a frame that cannot be handed over is no longer news. */
static atomic_bool quiet;

static void read_variables(void)
{
    const struct qb_capture_settings *settings = &qb_settings_get()->capture;
    const char *variable = secure_getenv(QB_CAPTURE_VARIABLE);

    if (qb_capture_wanted(settings)) {
        client.has_helper = true;
        client.flags = qb_client_flags(settings);
        client.exit_after = (uint64_t)settings->exit_after;
    } else if (variable) {
        struct qb_text rest = qb_text_of(variable);
        struct qb_text piece;

        client.has_run = qb_text_next(&rest, ',', &piece) && qb_text_number(piece, &client.exit_after) &&
                         qb_text_next(&rest, ',', &piece) && qb_text_number(piece, &client.flags) && rest.start;
        snprintf(client.run.text, sizeof(client.run.text), "%s", client.has_run ? rest.start : "");
    }
    client.active = client.has_helper || client.has_run || qb_settings_get()->log;
}

bool qb_capture_active(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;

    pthread_once(&once, read_variables);
    return client.active;
}

static const char *server_address(void)
{
    return client.has_run ? client.run.text : qb_helper_address();
}

/* Each of the server's buffers stays mapped, since faulting its pages in would cost more than encoding the frame. */
static uint8_t *map_buffer(uint32_t buffer, int shared, const struct stat *status)
{
    static struct mapping {
        uint8_t *_Atomic data;
        _Atomic size_t size;
        _Atomic ino_t inode;
    } mappings[QB_CAPTURE_MAX_BUFFERS + QB_MONITOR_BUFFERS];
    struct mapping *mapping = &mappings[buffer];

    if (!mapping->data || mapping->inode != status->st_ino || mapping->size != (size_t)status->st_size) {
        uint8_t *old = atomic_exchange(&mapping->data, NULL);

        if (old) {
            munmap(old, mapping->size);
        }
        mapping->size = (size_t)status->st_size;
        mapping->inode = status->st_ino;

        void *data = mmap(NULL, mapping->size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_POPULATE, shared, 0);
        mapping->data = data == MAP_FAILED ? NULL : data;
    }
    return mapping->data;
}

static bool refuse(void)
{
    errno = EPROTO;
    return false;
}

/* `shared` is -1 also when the program has no descriptor left, which the server reports. */
static bool fill(int connection, const struct qb_capture_frame *frame, const struct qb_capture_reply *reply, int shared)
{
    size_t needed = qb_source_offset(frame->width, frame->height, reply->sources, QB_CAPTURE_SOURCE_COUNT);
    struct stat status;

    if (reply->sources & ~frame->sources || reply->buffer >= QB_CAPTURE_MAX_BUFFERS + QB_MONITOR_BUFFERS ||
        (shared >= 0 && (fstat(shared, &status) != 0 || (uint64_t)status.st_size < needed))) {
        return refuse();
    }
    uint8_t *memory = shared >= 0 ? map_buffer(reply->buffer, shared, &status) : NULL;
    uint8_t filled = memory != NULL;

    for (unsigned source = 0; filled && source < QB_CAPTURE_SOURCE_COUNT; source++) {
        if (reply->sources & 1U << source) {
            filled = frame->read(frame->data, (enum qb_capture_source)source,
                                 memory + qb_source_offset(frame->width, frame->height, reply->sources, source),
                                 (ptrdiff_t)frame->width * qb_sources[source].pixel_size);
        }
    }
    return qb_message_send(connection, &filled, sizeof(filled), -1);
}

static bool send_dmabufs(int connection, const struct qb_capture_frame *frame, const struct qb_capture_reply *reply)
{
    const unsigned left = 1U << QB_CAPTURE_LEFT;
    const unsigned right = 1U << QB_CAPTURE_RIGHT;

    if (reply->sources & ~(frame->sources & (left | right)) || reply->buffer >= QB_MONITOR_BUFFERS ||
        !frame->send_dmabuf) {
        return refuse();
    }
    return (!(reply->sources & left) || frame->send_dmabuf(frame->data, 0, reply->buffer, connection)) &&
           (!(reply->sources & right) || frame->send_dmabuf(frame->data, 1, reply->buffer, connection));
}

/* One request, on a connection of its own. On success `reply` is the closing one; on failure errno is set. */
static bool exchange(const struct qb_capture_request *request, const struct qb_capture_frame *frame,
                     struct qb_capture_reply *reply)
{
    int connection = qb_address_connect(server_address());

    if (connection < 0) {
        return false;
    }
    bool valid = qb_message_send(connection, request, sizeof(*request), -1);

    for (bool goes_on = valid; goes_on;) {
        int shared = -1;

        valid = qb_message_receive(connection, reply, sizeof(*reply), &shared) &&
                (!reply->sources || (reply->flags & QB_REPLY_DMABUF ? send_dmabufs(connection, frame, reply)
                                                                    : fill(connection, frame, reply, shared)));
        goes_on = valid && reply->sources;
        if (shared >= 0) {
            close(shared);
        }
    }
    close(connection);
    return valid;
}

static struct qb_capture_request request_for(const struct qb_capture_window *window,
                                             const struct qb_capture_frame *frame, enum qb_request_kind kind,
                                             uint32_t process)
{
    return (struct qb_capture_request){.version = QB_CAPTURE_VERSION,
                                       .kind = kind,
                                       .process = process,
                                       .serial = window->serial,
                                       .number = window->number,
                                       .lost = window->lost,
                                       .frame = window->frames,
                                       .width = frame->width,
                                       .height = frame->height,
                                       .sources = frame->sources,
                                       .has_two_eyes = frame->has_two_eyes,
                                       .target = window->target,
                                       .native = window->native};
}

static bool send_picture(struct qb_capture_window *window, const struct qb_capture_frame *frame,
                         enum qb_request_kind kind, struct qb_capture_reply *reply)
{
    uint32_t process = qb_control_add(window, server_address());
    struct qb_capture_request request = request_for(window, frame, kind, process);
    bool syncs = client.flags & QB_SEND_SYNCED && kind == QB_REQUEST_FRAME && window->sync;
    int64_t refresh;

    if (!process) {
        return false;
    }
    qb_frame_clock_hold();
    if (syncs) {
        window->sync(window->data);
    }
    if (client.flags & QB_SEND_STATE || (client.flags & QB_SEND_VISIBILITY && !window->seen_visible)) {
        request.state = qb_window_state_of(window->target, window->native);
        window->seen_visible = request.state.visibility == QB_VISIBILITY_SHOWN;
    }
    if (qb_frame_clock_reach(0, &request.clock, &refresh)) {
        request.clock /= 1000;
    }
    if (window->renderer) {
        snprintf(request.renderer, sizeof(request.renderer), "%s", window->renderer);
        snprintf(request.gl_version, sizeof(request.gl_version), "%s", window->gl_version);
    }
    bool sent = exchange(&request, frame, reply);

    if (syncs && sent) {
        window->sync(window->data);
    }
    qb_frame_clock_release();
    return sent;
}

static void name_window(struct qb_capture_window *window, const struct qb_capture_frame *frame, uint32_t number)
{
    char name[32] = "pbuffer";

    if (window->number || atomic_exchange(&window->number, number)) {
        return;
    }
    if (window->target != QB_CAPTURE_OFFSCREEN) {
        snprintf(name, sizeof(name), window->target == QB_CAPTURE_X11 ? "X window 0x%x" : "Wayland window",
                 window->native);
    }
    qb_log("the %dx%d %s of %s is window %u in captures", frame->width, frame->height, name,
           program_invocation_short_name, number);
}

void qb_capture_learn_stereo(struct qb_capture_window *window)
{
    if (!window->serial && !window->frames && qb_capture_active() && client.has_run) {
        qb_control_add(window, server_address());
    }
}

bool qb_capture_submit(struct qb_capture_window *window, const struct qb_capture_frame *frame)
{
    static atomic_uint last_number; /* for --log, where there is no server */
    struct qb_capture_reply reply;

    if (!qb_capture_active()) {
        return false;
    }
    uint64_t count = ++window->frames;

    if (count > 1 && !(client.flags & QB_SEND_FRAMES)) {
        return false;
    }
    if (!client.has_helper && !client.has_run) {
        name_window(window, frame, ++last_number);
        return false;
    }
    if (send_picture(window, frame, QB_REQUEST_FRAME, &reply)) {
        window->lost = 0;
        name_window(window, frame, reply.number);
        return reply.flags & QB_REPLY_LAST && client.exit_after > 0;
    }
    window->lost++;
    if (client.flags & QB_SEND_FRAMES && server_address()[0] && !atomic_exchange(&quiet, true)) {
        qb_error("cannot hand frame %" PRIu64 " over to be saved: %s", count,
                 errno == EPERM ? "another user has taken the server's address" : strerror(errno));
    }
    return client.exit_after > 0 && count >= client.exit_after;
}

void qb_capture_update(struct qb_capture_window *window, const struct qb_capture_frame *frame)
{
    struct qb_capture_reply reply;

    if (qb_control_is_calling()) {
        struct qb_capture_request request = request_for(window, frame, QB_REQUEST_REPEAT, qb_control_is_calling());

        exchange(&request, frame, &reply);
    } else if (qb_capture_active() && client.flags & QB_SEND_UPDATES) {
        send_picture(window, frame, QB_REQUEST_UPDATE, &reply);
    }
}

void qb_capture_window_finish(struct qb_capture_window *window)
{
    const struct qb_capture_frame nothing = {0};
    struct qb_capture_request request = request_for(window, &nothing, QB_REQUEST_END, qb_control_remove(window));
    struct qb_capture_reply reply;

    if (request.process) {
        exchange(&request, &nothing, &reply);
    }
}

/* This runs after the program's atexit handlers, which may still draw. */
__attribute__((destructor)) static void save_at_exit(void)
{
    quiet = quiet || client.has_helper;
    qb_helper_end();
}

/* Exit handlers are left out: the program is in the middle of a GL call, which they do not expect. */
void qb_capture_exit(void)
{
    quiet = quiet || client.has_helper;

    bool complete = qb_helper_end();

    /* Unlike fflush(NULL), this does not wait for a thread that is reading standard input. */
    fcloseall();
    _exit(complete ? EXIT_SUCCESS : EXIT_FAILURE);
}
