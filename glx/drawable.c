#include "glx/drawable.h"

#include "glx/lock.h"

#include <pthread.h>
#include <stdlib.h>

static LIST_HEAD(, glx_drawable) drawables; /* guarded by glx_lock */

struct glx_drawable *glx_drawable_create(const struct glx_display *display, enum qb_surface_kind kind, int screen)
{
    struct glx_drawable *drawable = calloc(1, sizeof *drawable);

    if (!drawable) {
        return NULL;
    }
    drawable->kind = kind;
    drawable->server = display->server;
    drawable->screen = screen;
    drawable->texture.format = GLX_TEXTURE_FORMAT_NONE_EXT;
    drawable->interval = QB_INTERVAL_UNSET;
    drawable->references = 1;

    glx_lock();
    LIST_INSERT_HEAD(&drawables, drawable, link);
    glx_unlock();
    return drawable;
}

struct glx_drawable *glx_drawable_next(const struct glx_drawable *previous)
{
    return previous ? LIST_NEXT(previous, link) : LIST_FIRST(&drawables);
}

/* The threads that were switching presenters are not in the child. */
static void end_switches_in_child(void)
{
    for (struct glx_drawable *drawable = glx_drawable_next(NULL); drawable; drawable = glx_drawable_next(drawable)) {
        drawable->switching = false;
    }
}

__attribute__((constructor)) static void watch_forks(void)
{
    pthread_atfork(NULL, NULL, end_switches_in_child);
}

struct glx_drawable *glx_drawable_ref(struct glx_drawable *drawable)
{
    if (drawable) {
        glx_lock();
        drawable->references++;
        glx_unlock();
    }
    return drawable;
}

void glx_drawable_unref(struct glx_drawable *drawable)
{
    if (!drawable) {
        return;
    }
    glx_lock();
    bool last = --drawable->references == 0;
    drawable->switching |= last;
    glx_unlock();
    if (!last) {
        return;
    }
    qb_surface_unref(drawable->surface);
    glx_lock();
    LIST_REMOVE(drawable, link);
    glx_lock_broadcast();
    glx_unlock();
    free(drawable);
}

/* Call with glx_lock held. The table's reference to the drawable that it replaces passes to the caller. */
static bool enter(struct glx_drawable *drawable, struct glx_drawable **replaced)
{
    static uint64_t serial;
    struct glx_drawable *old = qb_map_get_pointer(&drawable->server->drawables, drawable->id);

    if (!qb_map_set(&drawable->server->drawables, drawable->id, (uintptr_t)drawable)) {
        return false;
    }
    drawable->serial = ++serial;
    drawable->references++;
    if (old) {
        old->serial = 0;
        old->creator = NULL;
    }
    *replaced = old;
    return true;
}

bool glx_drawable_list(struct glx_drawable *drawable, struct glx_display *creator)
{
    struct glx_drawable *replaced = NULL;

    glx_lock();
    bool entered = drawable->serial || enter(drawable, &replaced);
    drawable->creator = entered ? creator : NULL;
    glx_unlock();
    glx_drawable_unref(replaced);
    return entered;
}

void glx_drawable_unlist(struct glx_drawable *drawable)
{
    glx_lock();
    if (drawable->serial) {
        qb_map_remove(&drawable->server->drawables, drawable->id);
        drawable->serial = 0;
        drawable->references--;
    }
    drawable->creator = NULL;
    glx_unlock();
}

/* Call with glx_lock held. */
static struct glx_drawable *ref_entry(const struct glx_server *server, XID id)
{
    struct glx_drawable *drawable = id != None ? qb_map_get_pointer(&server->drawables, id) : NULL;

    if (drawable) {
        drawable->references++;
    }
    return drawable;
}

struct glx_drawable *glx_drawable_look_up(const struct glx_display *display, XID id)
{
    glx_lock();
    struct glx_drawable *drawable = ref_entry(display->server, id);
    glx_unlock();
    return drawable;
}

struct glx_drawable *glx_drawable_list_if_new(struct glx_drawable *drawable)
{
    struct glx_drawable *replaced = NULL;

    glx_lock();
    if (!qb_map_get(&drawable->server->drawables, drawable->id)) {
        enter(drawable, &replaced);
    }
    struct glx_drawable *listed = ref_entry(drawable->server, drawable->id);
    glx_unlock();
    return listed;
}
