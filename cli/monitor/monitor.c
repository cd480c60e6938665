/*
 * The use of frames behind --monitor. It chooses the window, and has the program write its eyes straight into a buffer
 * of quadbuf-monitor, which shows them. Nothing here waits for that process: while it is busy, frames are passed over,
 * and if the program then falls idle, it is asked for its last one again.
 */
#include "cli/monitor/monitor.h"

#include "cli/monitor/link.h"
#include "cli/run/layer.h"
#include "cli/run/process_tree.h"
#include "cli/support.h"
#include "core/base/clock.h"
#include "core/base/shm.h"
#include "core/settings/log.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

/* In milliseconds. */
enum { STATE_PERIOD = 250, START_PATIENCE = 30000, END_PATIENCE = 3000 };

enum { LEFT = 1 << QB_CAPTURE_LEFT, RIGHT = 1 << QB_CAPTURE_RIGHT };

/* Guarded by the table's lock. */
static struct {
    pid_t pid;  /* of quadbuf-monitor, or 0 */
    int socket; /* to it */
    bool is_running;
    struct monitor_status status;
    struct qb_stereo stereo; /* as it was last told */

    struct qb_shm buffers[QB_MONITOR_BUFFERS];
    struct monitor_picture last; /* that was sent */
    bool is_black;
    bool is_filling;     /* the next of those buffers, which is then the filler's alone, as is this: */
    bool told_of_memory; /* that there is none */

    uint64_t window;    /* the id of the one that is followed, or 0 */
    bool is_stale;      /* that has a newer picture than the last */
    bool needs_memory;  /* it has failed to give dma-bufs twice in a row */
    bool missed_dmabuf; /* or once, as it may during a resize */
    int64_t asked_at;   /* for the windows' states */
} monitor = {.is_black = true};

/* ---- The link ---- */

static bool send_order(struct monitor_order order, int shared)
{
    return qb_message_send(monitor.socket, &order, sizeof(order), shared);
}

static void send_view(const struct capture *capture)
{
    const struct monitor_settings *settings = &capture->request->monitor;
    struct monitor_view view = {capture->stereo, settings->crop, settings->whole_window, settings->sync_line};

    memcpy(view.stereo.flips, settings->flips, sizeof(settings->flips));
    if (send_order((struct monitor_order){ORDER_VIEW, .view = view}, -1)) {
        monitor.stereo = capture->stereo;
    }
}

static bool is_readable(int socket, int milliseconds)
{
    return poll(&(struct pollfd){socket, POLLIN, 0}, 1, milliseconds) > 0;
}

static void read_status(void)
{
    struct monitor_status status;

    while (monitor.is_running && qb_message_receive(monitor.socket, &status, sizeof(status), NULL)) {
        monitor.status = status;
    }
    if (monitor.is_running && errno != EAGAIN) {
        monitor.is_running = false;
        qb_info("the stereo monitor has ended; the program goes on without it");
    }
    monitor.is_stale |= monitor.last.is_in_dmabufs && !monitor.status.takes_dmabufs;
}

bool monitor_accepts(const struct qb_stereo *stereo, char reason[QB_REASON_SIZE])
{
    read_status();
    return !monitor.pid || monitor_can_show(&monitor.status, stereo->mode, reason);
}

/* ---- The process ---- */

/* It uses the driver, but is no part of the run: it draws no frames, and keeps the real clock. */
static _Noreturn void become_monitor(const char *path, const char *names, int socket)
{
    detach_process(socket);
    layer_deselect();
    unsetenv(QB_RUN_VARIABLE);
    if (dup2(socket, MONITOR_SOCKET) == MONITOR_SOCKET && fcntl(MONITOR_SOCKET, F_SETFD, 0) == 0) {
        execl(path, path, "--show", names, NULL);
    }
    qb_error("cannot run %s: %s", path, strerror(errno));
    _exit(STATUS_NO_LAYER);
}

/* Gives its exit status. It ends when it finds the link closed, after saying what it has counted. */
static int stop_process(void)
{
    int64_t deadline = qb_milliseconds() + END_PATIENCE;
    struct monitor_status unused;
    int status = 0;

    shutdown(monitor.socket, SHUT_WR);
    while (is_readable(monitor.socket, qb_max((int)(deadline - qb_milliseconds()), 0)) &&
           qb_message_receive(monitor.socket, &unused, sizeof(unused), NULL)) {
    }
    if (qb_milliseconds() >= deadline) {
        kill(monitor.pid, SIGKILL);
    }
    waitpid(monitor.pid, &status, 0);
    process_tree_forget(monitor.pid);
    close(monitor.socket);
    monitor.pid = 0;
    monitor.is_running = false;
    return WIFEXITED(status) ? WEXITSTATUS(status) : 0;
}

static bool start_process(const char *names)
{
    char *path = layer_path("lib/quadbuf/quadbuf-monitor");
    int ends[2];
    bool is_linked = path && socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC | SOCK_NONBLOCK, 0, ends) == 0;

    process_tree_begin_sparing();

    pid_t pid = is_linked ? fork_bound(SIGKILL) : -1;

    if (pid == 0) {
        become_monitor(path, names, ends[1]);
    }
    if (pid < 0) {
        qb_error("cannot start the stereo monitor: %s", strerror(errno));
    }
    process_tree_spare(pid);
    if (is_linked) {
        close(ends[1]);
        monitor.socket = ends[0];
    }
    monitor.pid = qb_max(pid, 0);
    free(path);
    return pid > 0;
}

static int start(struct capture *capture)
{
    if (!capture->request->monitor.names) {
        return 0;
    }
    /* The programs show their left eye, and quadbuf-monitor hears of the mode over its link. */
    setenv("QUADBUF_STEREO", qb_stereo_names[QB_STEREO_LEFT], true);
    unsetenv("QUADBUF_SWAP_EYES");
    unsetenv("QUADBUF_SHIFT");
    if (!start_process(capture->request->monitor.names)) {
        return STATUS_NO_LAYER;
    }
    send_view(capture);
    monitor.is_running = is_readable(monitor.socket, START_PATIENCE) &&
                         qb_message_receive(monitor.socket, &monitor.status, sizeof(monitor.status), NULL);
    if (!monitor.is_running) {
        int status = stop_process();

        if (status == 0) {
            qb_error("the stereo monitor did not start: it crashed, or the display server does not answer");
        }
        return status ? status : STATUS_NO_LAYER;
    }
    capture->client_flags |= QB_SEND_FRAMES | QB_SEND_UPDATES | QB_SEND_VISIBILITY;
    capture->ticks = true;
    return 0;
}

static void finish(struct capture *capture, struct program_end *end)
{
    (void)capture, (void)end;
    if (monitor.pid) {
        stop_process();
    }
    for (size_t i = 0; i < QB_COUNT(monitor.buffers); i++) {
        qb_shm_finish(&monitor.buffers[i]);
    }
}

/* ---- Which window ---- */

/* A mono window is shown only if --windows names it. */
static bool is_candidate(const struct window_table *table, const struct window *window)
{
    bool is_named = windows_are_listed(table) || qb_window_choice_title(table->choice);

    return window->client && window->is_chosen && window->target != QB_CAPTURE_OFFSCREEN &&
           (window->offered & RIGHT || is_named);
}

/* Stereo comes before size. */
static int64_t rank_of(const struct window *window)
{
    return (window->offered & RIGHT ? INT64_MAX / 2 : 0) + (int64_t)window->width * window->height;
}

/* Gives the window that is to be shown now, or NULL. */
static struct window *follow(struct window_table *table)
{
    struct window *best = NULL;

    FOR_EACH_WINDOW (window, table) {
        if (is_candidate(table, window) && windows_is_shown(table, window) &&
            (!best || rank_of(window) > rank_of(best))) {
            best = window;
        }
    }
    if (monitor.window != (best ? best->id : 0)) {
        monitor.window = best ? best->id : 0;
        monitor.is_stale = true;
        monitor.needs_memory = monitor.missed_dmabuf = false;
    }
    if (!best && !monitor.is_black) {
        monitor.is_black = send_order((struct monitor_order){.kind = ORDER_BLACK}, -1);
    }
    return best;
}

/* ---- Pictures. The table is unlocked while the program writes, and the next buffer is ours alone meanwhile. ---- */

static bool has_free_buffer(void)
{
    return monitor.is_running && !monitor.is_filling && monitor.status.taken == monitor.last.number;
}

/* A program that has been stopped must not keep the run from ending. */
static bool receive(struct capture *capture, int connection, void *message, size_t size, int *shared)
{
    for (bool is_stopping = false; !is_readable(connection, TICK);) {
        capture_lock(capture);
        is_stopping = capture->is_stopping;
        capture_unlock(capture);
        if (is_stopping) {
            return false;
        }
    }
    return qb_message_receive(connection, message, size, shared);
}

static bool fetch_dmabufs(struct capture *capture, int connection, const struct monitor_picture *picture)
{
    struct qb_capture_reply reply = {
        .sources = picture->sources, .buffer = picture->number % QB_MONITOR_BUFFERS, .flags = QB_REPLY_DMABUF};
    bool is_asked = qb_message_send(connection, &reply, sizeof(reply), -1);
    bool is_complete = is_asked;

    for (int eye = 0; is_asked && eye < (picture->sources & RIGHT ? 2 : 1); eye++) {
        struct monitor_order order = {ORDER_DMABUF, .picture = *picture, .eye = eye};
        int shared = -1;

        is_complete &= receive(capture, connection, &order.layout, sizeof(order.layout), &shared) && shared >= 0 &&
                       send_order(order, shared);
        if (shared >= 0) {
            close(shared);
        }
    }
    return is_complete;
}

static bool fetch_memory(struct capture *capture, int connection, const struct monitor_picture *picture)
{
    uint32_t index = picture->number % QB_MONITOR_BUFFERS;
    struct qb_shm *memory = &monitor.buffers[index];
    struct qb_capture_reply reply = {.sources = picture->sources, .buffer = QB_CAPTURE_MAX_BUFFERS + index};
    size_t size = qb_source_offset(picture->size.width, picture->size.height, LEFT | RIGHT, QB_CAPTURE_SOURCE_COUNT);
    uint8_t filled = 0;

    if (memory->size < size) {
        qb_shm_finish(memory);
        bool has_memory = qb_shm_init(memory, "quadbuf-monitor", size);

        if (!has_memory && !monitor.told_of_memory) {
            monitor.told_of_memory = true;
            qb_error("the stereo monitor has no shared memory for %dx%d pixels; check the limits on memory, open files "
                     "and file size",
                     picture->size.width, picture->size.height);
        }
        if (!has_memory || !send_order((struct monitor_order){ORDER_MEMORY, .picture = *picture}, memory->fd)) {
            qb_shm_finish(memory);
            return false;
        }
    }
    return qb_message_send(connection, &reply, sizeof(reply), memory->fd) &&
           receive(capture, connection, &filled, sizeof(filled), NULL) && filled;
}

static void exchange(struct capture *capture, const struct delivery *delivery, int connection)
{
    const struct frame *frame = &delivery->frame;
    const struct window *window = delivery->window;

    read_status();
    if (!monitor.is_running || !follow(&capture->table) || monitor.window != window->id) {
        return;
    }
    monitor.is_stale = !has_free_buffer();
    if (monitor.is_stale) {
        return;
    }
    struct monitor_picture picture = {.number = monitor.last.number + 1,
                                      .size = {frame->width, frame->height},
                                      .sources = frame->has_two_eyes && frame->offered & RIGHT ? LEFT | RIGHT : LEFT,
                                      .x11_window = window->target == QB_CAPTURE_X11 ? window->native : 0};
    bool tries_dmabufs = monitor.status.takes_dmabufs && !monitor.needs_memory;

    monitor.is_filling = true;
    capture_unlock(capture);
    picture.is_in_dmabufs = tries_dmabufs && fetch_dmabufs(capture, connection, &picture);

    bool is_filled = picture.is_in_dmabufs || fetch_memory(capture, connection, &picture);

    capture_lock(capture);
    monitor.is_filling = false;
    monitor.needs_memory |= monitor.missed_dmabuf && !picture.is_in_dmabufs;
    monitor.missed_dmabuf = tries_dmabufs && !picture.is_in_dmabufs;
    if (is_filled && send_order((struct monitor_order){ORDER_PICTURE, .picture = picture}, -1)) {
        monitor.last = picture;
        monitor.is_black = false;
    } else if (is_filled) {
        monitor.is_stale = true;
    }
}

/* A window may be hidden, shown or renamed without drawing. */
static void ask_for_states(struct window_table *table)
{
    monitor.asked_at = qb_milliseconds();
    FOR_EACH_WINDOW (window, table) {
        if (is_candidate(table, window) &&
            (window->target == QB_CAPTURE_X11 || window->state.visibility == QB_VISIBILITY_UNKNOWN)) {
            windows_ask(window, QB_QUERY_STATE);
        }
    }
}

static void tick(struct capture *capture)
{
    read_status();
    if (!monitor.is_running) {
        return;
    }
    struct window *window = follow(&capture->table);
    int64_t now = qb_milliseconds();

    if (!qb_stereo_equal(&monitor.stereo, &capture->stereo)) {
        send_view(capture);
    }
    if (window && monitor.is_stale && has_free_buffer() && now - window->presented_at >= TICK &&
        window->client->unanswered == 0) {
        windows_ask(window, QB_QUERY_REPEAT);
    }
    if (now - monitor.asked_at >= STATE_PERIOD) {
        ask_for_states(&capture->table);
    }
}

const struct use monitor_use = {.start = start, .exchange = exchange, .tick = tick, .finish = finish};
