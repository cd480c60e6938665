#include "core/capture/control.h"

#include "core/base/map.h"
#include "core/base/thread.h"
#include "core/capture/window_state.h"
#include "core/settings/address.h"
#include "core/settings/settings.h"

#include <dlfcn.h>
#include <unistd.h>

static struct control {
    pthread_mutex_t lock; /* guards the rest; never held during an answer */
    pthread_cond_t changed;
    bool is_linking;
    uint32_t process; /* 0 without a link */
    struct qb_kept_socket link;
    uint32_t last_serial;
    void (*_Atomic present_again)(void);
    struct qb_map windows;                /* from serials */
    const struct qb_capture_window *busy; /* the subject of the present answer */
} control = {.lock = PTHREAD_MUTEX_INITIALIZER, .changed = PTHREAD_COND_INITIALIZER};

static _Thread_local uint32_t calling;

static struct qb_capture_window *turn_to(uint32_t serial)
{
    pthread_mutex_lock(&control.lock);
    struct qb_capture_window *window = serial ? qb_map_get_pointer(&control.windows, serial) : NULL;
    control.busy = window;
    pthread_cond_broadcast(&control.changed);
    pthread_mutex_unlock(&control.lock);
    return window;
}

static void store_stereo(const struct qb_stereo *stereo)
{
    if ((unsigned)stereo->mode < QB_STEREO_MODE_COUNT) {
        qb_settings_set_stereo(stereo);
    }
}

static void change_stereo(const struct qb_stereo *stereo)
{
    void (*present_again)(void) = control.present_again;

    store_stereo(stereo);
    if (present_again) {
        present_again();
    }
}

static struct qb_answer answer_to(const struct qb_query *query)
{
    struct qb_answer answer = {.serial = query->serial};
    struct qb_capture_window *window = turn_to(query->serial);

    if (query->kind == QB_QUERY_STEREO) {
        change_stereo(&query->stereo);
    } else if (!window) {
        answer.state.visibility = QB_VISIBILITY_GONE;
    } else if (query->kind == QB_QUERY_STATE) {
        enum qb_capture_target target = window->target;
        uint32_t native = window->native;

        turn_to(0); /* the program may destroy the window inside a grab of the server, which this waits for */
        answer.state = qb_window_state_of(target, native);
    } else if (window->repeat) {
        window->repeat(window->data);
    }
    turn_to(0);
    return answer;
}

static void *answer_queries(void *unused)
{
    struct qb_query query;

    pthread_mutex_lock(&control.lock);
    struct qb_kept_socket link = control.link;
    calling = control.process;
    pthread_mutex_unlock(&control.lock);

    while (qb_socket_is_kept(link) && qb_message_receive(link.fd, &query, sizeof(query), NULL) &&
           qb_socket_is_kept(link)) {
        struct qb_answer answer = answer_to(&query);

        if (qb_socket_is_kept(link)) {
            qb_message_send(link.fd, &answer, sizeof(answer), -1);
        }
    }
    return unused;
}

/* The map is left to leak, since another thread may have been changing it. */
static void forget_parents_link(void)
{
    if (qb_socket_is_kept(control.link)) {
        close(control.link.fd);
    }
    control = (struct control){.lock = PTHREAD_MUTEX_INITIALIZER, .changed = PTHREAD_COND_INITIALIZER};
}

static void watch_forks(void)
{
    pthread_atfork(NULL, NULL, forget_parents_link);
}

/* The settings come with the reply, and not as a query, so that they hold before the process goes on. */
static bool receive_link(int fd, struct qb_capture_reply *reply)
{
    struct qb_stereo stereo;

    if (!qb_message_receive(fd, reply, sizeof(*reply), NULL)) {
        return false;
    }
    if (reply->flags & QB_REPLY_STEREO) {
        if (!qb_message_receive(fd, &stereo, sizeof(stereo), NULL)) {
            return false;
        }
        store_stereo(&stereo);
    }
    return true;
}

/* It gives up the lock meanwhile. Without a thread, frames still go out, and only queries go unanswered. */
static void make_link(const char *address)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    struct qb_capture_request request = {QB_CAPTURE_VERSION, .kind = QB_REQUEST_LINK};
    struct qb_capture_reply reply;
    pthread_t thread;

    control.is_linking = true;
    pthread_mutex_unlock(&control.lock);
    pthread_once(&once, watch_forks);

    int fd = qb_address_connect(address);
    bool linked = fd >= 0 && qb_message_send(fd, &request, sizeof(request), -1) && receive_link(fd, &reply);

    if (!linked && fd >= 0) {
        close(fd);
    }
    pthread_mutex_lock(&control.lock);
    control.link = linked ? qb_socket_keep(fd) : (struct qb_kept_socket){0};
    control.process = linked ? reply.number : 0;
    if (linked && qb_thread_start(&thread, answer_queries, NULL)) {
        /* The command may trace a thread of this name. A leak checker has to trace every thread itself. */
        pthread_setname_np(thread, dlsym(RTLD_DEFAULT, "__lsan_do_leak_check") ? "quadbuf" : QB_CONTROL_THREAD);
        pthread_detach(thread);
    }
    control.is_linking = false;
    pthread_cond_broadcast(&control.changed);
}

uint32_t qb_control_add(struct qb_capture_window *window, const char *address)
{
    pthread_mutex_lock(&control.lock);
    control.present_again = window->present_again;
    while (control.is_linking) {
        pthread_cond_wait(&control.changed, &control.lock);
    }
    if (!qb_socket_is_kept(control.link)) {
        make_link(address);
    }
    if (control.process && !window->serial &&
        qb_map_set(&control.windows, control.last_serial + 1, (uintptr_t)window)) {
        window->serial = ++control.last_serial;
    }
    uint32_t process = window->serial ? control.process : 0;
    pthread_mutex_unlock(&control.lock);
    return process;
}

uint32_t qb_control_remove(struct qb_capture_window *window)
{
    uint32_t process = 0;

    if (!window->serial) {
        return 0;
    }
    pthread_mutex_lock(&control.lock);
    if (qb_map_get_pointer(&control.windows, window->serial) == window) {
        qb_map_remove(&control.windows, window->serial);
        process = control.process;
    }
    while (control.busy == window) {
        pthread_cond_wait(&control.changed, &control.lock);
    }
    pthread_mutex_unlock(&control.lock);
    return process;
}

uint32_t qb_control_is_calling(void)
{
    return calling;
}
