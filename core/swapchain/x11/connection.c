/*
 * XLockDisplay itself would not do here. It would make us the locked thread of that deadlock, against a program that
 * makes xcb requests of its own in another thread, as Qt does. Instead a gate is put before the lock function that
 * every Xlib call starts with. Handing the socket back does not go through that function, so it is never held up.
 */
#include "core/swapchain/x11/connection.h"

#include "core/base/clock.h"
#include "core/base/util.h"

#include <X11/Xlibint.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>

enum {
    MAX_GATES = 64, /* Displays that are locked at one moment */
    /*
     * Around an error handler, Xlib takes XLockDisplay's lock from within, and the gate's owner may then be waiting for
     * that. So the program's threads pass a gate that stays closed for this long.
     */
    PATIENCE_SECONDS = 2,
};

struct gate {
    Display *display;
    pthread_t owner;
    int depth;
};

static struct gates {
    pthread_mutex_t lock; /* innermost */
    pthread_cond_t opened;
    struct gate closed[MAX_GATES];
    atomic_int count;
} gates = {.lock = PTHREAD_MUTEX_INITIALIZER, .opened = PTHREAD_COND_INITIALIZER};

static void (*_Atomic xlib_lock)(Display *display);

static void open_all_in_child(void)
{
    gates = (struct gates){.lock = PTHREAD_MUTEX_INITIALIZER, .opened = PTHREAD_COND_INITIALIZER};
}

__attribute__((constructor)) static void watch_forks(void)
{
    pthread_atfork(NULL, NULL, open_all_in_child);
}

static struct gate *find_gate(const Display *display)
{
    for (int i = 0; i < gates.count; i++) {
        if (gates.closed[i].display == display) {
            return &gates.closed[i];
        }
    }
    return NULL;
}

static bool is_barred(const Display *display)
{
    const struct gate *gate = find_gate(display);

    return gate && !pthread_equal(gate->owner, pthread_self());
}

/* Stands in for Xlib's LockDisplay. A gate closes only under that lock, so one that is found open stays so. */
static void lock_through_gate(Display *display)
{
    for (xlib_lock(display); gates.count > 0; xlib_lock(display)) {
        struct timespec limit = {.tv_sec = (time_t)(qb_milliseconds() / 1000 + 1 + PATIENCE_SECONDS)};
        bool is_patient = true;

        pthread_mutex_lock(&gates.lock);
        if (!is_barred(display)) {
            pthread_mutex_unlock(&gates.lock);
            return;
        }
        UnlockDisplay(display);
        while (is_patient && is_barred(display)) {
            is_patient = pthread_cond_clockwait(&gates.opened, &gates.lock, CLOCK_MONOTONIC, &limit) == 0;
        }
        pthread_mutex_unlock(&gates.lock);
        if (!is_patient) {
            xlib_lock(display);
            return;
        }
    }
}

/* Without XInitThreads, a Display has no locks. */
static bool has_locks(const struct qb_x11_connection *connection)
{
    return connection->display && connection->display->lock_fns;
}

static void install_gate(Display *display)
{
    pthread_mutex_lock(&gates.lock);
    if (display->lock_fns->lock_display != lock_through_gate) {
        xlib_lock = display->lock_fns->lock_display;
        __atomic_store_n(&display->lock_fns->lock_display, lock_through_gate, __ATOMIC_RELEASE);
    }
    pthread_mutex_unlock(&gates.lock);
}

void qb_x11_lock(const struct qb_x11_connection *connection)
{
    Display *display = connection->display;

    if (!has_locks(connection)) {
        return;
    }
    install_gate(display);
    for (bool is_closed = false; !is_closed;) {
        xlib_lock(display);
        pthread_mutex_lock(&gates.lock);
        struct gate *gate = find_gate(display);

        if (!gate && gates.count < MAX_GATES) {
            gate = &gates.closed[gates.count++];
            *gate = (struct gate){display, pthread_self(), 0};
        }
        is_closed = gate && pthread_equal(gate->owner, pthread_self());
        UnlockDisplay(display);
        if (is_closed) {
            gate->depth++;
        } else {
            pthread_cond_wait(&gates.opened, &gates.lock);
        }
        pthread_mutex_unlock(&gates.lock);
    }
}

void qb_x11_unlock(const struct qb_x11_connection *connection)
{
    if (!has_locks(connection)) {
        return;
    }
    pthread_mutex_lock(&gates.lock);
    struct gate *gate = find_gate(connection->display);

    if (gate && --gate->depth == 0) {
        *gate = gates.closed[--gates.count];
        pthread_cond_broadcast(&gates.opened);
    }
    pthread_mutex_unlock(&gates.lock);
}

/* xcb does not keep the display's name, but a local server's socket, abstract or not, ends in its number. */
struct qb_x11_address qb_x11_address_of(const struct qb_x11_connection *connection)
{
    static const char folder[] = "/.X11-unix/X";
    struct qb_x11_address address = {""};
    struct sockaddr_un peer = {0};
    socklen_t length = sizeof(peer) - 1;
    const char *found = NULL;

    if (connection->display) {
        snprintf(address.name, sizeof(address.name), "%s", connection->display->display_name);
    } else if (getpeername(xcb_get_file_descriptor(connection->xcb), (struct sockaddr *)&peer, &length) == 0 &&
               peer.sun_family == AF_UNIX && (found = strstr(peer.sun_path + 1, folder))) {
        snprintf(address.name, sizeof(address.name), ":%s", found + strlen(folder));
    }
    return address;
}

xcb_connection_t *qb_x11_connect(const struct qb_x11_address *address)
{
    xcb_connection_t *xcb = address->name[0] ? xcb_connect(address->name, NULL) : NULL;

    if (xcb && xcb_connection_has_error(xcb)) {
        xcb_disconnect(xcb);
        return NULL;
    }
    return xcb;
}
