#include "egl/object.h"

#include "egl/driver.h"

#include <pthread.h>
#include <stdlib.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

void egl_lock(void)
{
    pthread_mutex_lock(&lock);
}

void egl_unlock(void)
{
    pthread_mutex_unlock(&lock);
}

void egl_object_ref(struct egl_object *object)
{
    if (object) {
        object->references++;
    }
}

void egl_object_unref(struct egl_object *object)
{
    if (!object || --object->references > 0) {
        return;
    }
    if (object->class->finish) {
        object->class->finish(object);
    }
    free(object);
}

void egl_object_retire(struct egl_object *object)
{
    if (object && object->class->retire) {
        object->class->retire(object);
    }
    egl_object_unref(object);
}

void egl_session_unref(struct egl_session *session)
{
    if (!session || --session->references > 0) {
        return;
    }
    if (session->has_blob_cache) {
        egl_blob_cache_end(session);
    }
    if (session->connection) {
        session->platform->disconnect(session->connection);
    }
    free(session);
}

static struct egl_display *displays; /* guarded by egl_lock */
static _Thread_local struct egl_current current;

struct egl_current *egl_current(void)
{
    return &current;
}

struct egl_display *egl_display_find(EGLDisplay handle)
{
    struct egl_display *display = displays;

    while (display && display != handle) {
        display = display->next;
    }
    return display;
}

struct egl_display *egl_display_first(void)
{
    egl_lock();
    struct egl_display *first = displays;
    egl_unlock();
    return first;
}

/* The display stays initialised in a child, which can make new objects. Those of the parent have no handles there. */
static void on_fork_child(void)
{
    for (struct egl_display *display = displays; display; display = display->next) {
        struct egl_session *session = display->session;

        if (session) {
            session->references++;
            session->inherited = session->objects;
            session->objects = (struct qb_map){0};
            display->inherited = session;
        }
    }
    current = (struct egl_current){0}; /* libEGL forgets it too, without telling us */
    egl_unlock();
}

__attribute__((constructor)) static void watch_forks(void)
{
    pthread_atfork(egl_lock, egl_unlock, on_fork_child);
}

static bool keys_equal(const struct egl_display_key *a, const struct egl_display_key *b)
{
    return a->platform == b->platform && a->native == b->native && a->screen == b->screen &&
           a->tracks_references == b->tracks_references;
}

struct egl_display *egl_display_for_key(const struct egl_display_key *key)
{
    egl_lock();
    struct egl_display *display = displays;
    while (display && !keys_equal(&display->key, key)) {
        display = display->next;
    }
    if (!display) {
        display = malloc(sizeof(*display));
        if (display) {
            *display = (struct egl_display){.next = displays, .key = *key};
            displays = display;
        }
    }
    egl_unlock();
    return display;
}
