#include "core/capture/responder.h"

#include "core/base/map.h"
#include "core/capture/handover.h"
#include "core/capture/thread.h"
#include "core/settings/address.h"

#include <sys/stat.h>
#include <unistd.h>

static struct responder {
    pthread_mutex_t lock; /* guards the rest; never held during an answer */
    pthread_cond_t answered;
    bool tried;
    uint32_t process; /* 0 without a link; fixed before the thread starts, like the next two */
    int link;
    ino_t link_inode;
    uint32_t last_serial;
    struct qb_map windows;                /* from serials */
    const struct qb_capture_window *busy; /* the subject of the present answer */
} responder = {.lock = PTHREAD_MUTEX_INITIALIZER, .answered = PTHREAD_COND_INITIALIZER};

static _Thread_local uint32_t calling;

/* The program may have closed the descriptor, and its number may be a file of the program's by now. */
static bool link_is_ours(void)
{
    struct stat status;

    return fstat(responder.link, &status) == 0 && S_ISSOCK(status.st_mode) && status.st_ino == responder.link_inode;
}

static struct qb_capture_window *turn_to(uint32_t serial)
{
    pthread_mutex_lock(&responder.lock);
    struct qb_capture_window *window = serial ? qb_map_get_pointer(&responder.windows, serial) : NULL;
    responder.busy = window;
    pthread_cond_broadcast(&responder.answered);
    pthread_mutex_unlock(&responder.lock);
    return window;
}

static struct qb_answer answer_to(const struct qb_query *query)
{
    struct qb_answer answer = {.tag = query->tag};
    struct qb_capture_window *window = turn_to(query->serial);

    if (!window) {
        answer.state.visibility = QB_VISIBILITY_GONE;
    } else if (!query->repeat) {
        answer.state = qb_window_state_of(window);
    } else if (window->repeat) {
        window->repeat(window->data);
    }
    turn_to(0);
    return answer;
}

static void *respond(void *unused)
{
    calling = responder.process;
    for (struct qb_query query; link_is_ours() && qb_message_receive(responder.link, &query, sizeof(query), NULL);) {
        struct qb_answer answer = answer_to(&query);

        if (link_is_ours()) {
            qb_message_send(responder.link, &answer, sizeof(answer), -1);
        }
    }
    return unused;
}

/* The map is left to leak, since another thread may have been changing it. */
static void forget_parents_link(void)
{
    if (responder.process && link_is_ours()) {
        close(responder.link);
    }
    responder = (struct responder){.lock = PTHREAD_MUTEX_INITIALIZER, .answered = PTHREAD_COND_INITIALIZER};
}

static void watch_forks(void)
{
    pthread_atfork(NULL, NULL, forget_parents_link);
}

static void start(const char *address)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    struct qb_offer offer = {.version = QB_CAPTURE_VERSION, .kind = QB_OFFER_LINK};
    struct qb_order order;
    struct stat status;
    pthread_t thread;

    pthread_once(&once, watch_forks);
    responder.tried = true;
    responder.link = qb_address_connect(address, SOCK_SEQPACKET);
    if (responder.link < 0) {
        return;
    }
    if (fstat(responder.link, &status) == 0 && qb_hand_over(responder.link, &offer, NULL, &order)) {
        responder.link_inode = status.st_ino;
        responder.process = order.window;
        if (qb_thread_start(&thread, respond, NULL)) {
            pthread_detach(thread);
            return;
        }
    }
    responder.process = 0;
    close(responder.link);
}

uint32_t qb_responder_add(struct qb_capture_window *window, const char *address)
{
    pthread_mutex_lock(&responder.lock);
    if (!responder.tried) {
        start(address);
    }
    if (responder.process && !window->serial &&
        qb_map_set(&responder.windows, responder.last_serial + 1, (uintptr_t)window)) {
        window->serial = ++responder.last_serial;
    }
    uint32_t process = window->serial ? responder.process : 0;
    pthread_mutex_unlock(&responder.lock);
    return process;
}

uint32_t qb_responder_remove(struct qb_capture_window *window)
{
    uint32_t process = 0;

    if (!window->serial) {
        return 0;
    }
    pthread_mutex_lock(&responder.lock);
    if (qb_map_get_pointer(&responder.windows, window->serial) == window) {
        qb_map_remove(&responder.windows, window->serial);
        process = responder.process;
    }
    while (responder.busy == window) {
        pthread_cond_wait(&responder.answered, &responder.lock);
    }
    pthread_mutex_unlock(&responder.lock);
    return process;
}

uint32_t qb_responder_calling(void)
{
    return calling;
}
