#include "core/surface/surface.h"

#include "core/base/util.h"

#include <stdlib.h>

_Thread_local struct qb_producer *qb_thread_producer;

struct qb_home qb_thread_home(void)
{
    return qb_thread_producer ? qb_thread_producer->home : (struct qb_home){qb_meta_global(), EGL_NO_CONTEXT};
}

const char *qb_surface_kind_name(const struct qb_surface *surface)
{
    static const char *const kinds[] = {
        [QB_SURFACE_WINDOW] = "window", [QB_SURFACE_PBUFFER] = "pbuffer", [QB_SURFACE_PIXMAP] = "pixmap"};

    return kinds[surface->kind];
}

static struct registry {
    pthread_mutex_t lock;
    struct qb_surface *surfaces;
    uint64_t last_number;
} registry = {.lock = PTHREAD_MUTEX_INITIALIZER};

/* The parent's surfaces are dead in the child. */
static void empty_in_child(void)
{
    registry = (struct registry){.lock = PTHREAD_MUTEX_INITIALIZER};
}

__attribute__((constructor)) static void watch_forks(void)
{
    pthread_atfork(NULL, NULL, empty_in_child);
}

void qb_surfaces_add(struct qb_surface *surface)
{
    pthread_mutex_lock(&registry.lock);
    surface->number = ++registry.last_number;
    QB_LIST_PREPEND(&registry.surfaces, surface);
    pthread_mutex_unlock(&registry.lock);
}

void qb_surfaces_remove(struct qb_surface *surface)
{
    pthread_mutex_lock(&registry.lock);
    QB_LIST_REMOVE(surface);
    pthread_mutex_unlock(&registry.lock);
}

void qb_surface_weak_unref(struct qb_surface *surface)
{
    if (--surface->weak_references > 0) {
        return;
    }
    for (struct qb_config_version *version = surface->first_config.next, *next; version; version = next) {
        next = version->next;
        free(version);
    }
    qb_swapchain_free(surface->swapchain);
    free(surface);
}

void qb_surfaces_visit(void (*visit)(struct qb_surface *surface, void *data), void *data)
{
    /* The list is in order of falling numbers, so the walk can go on from a surface that has left it meanwhile. */
    for (uint64_t below = UINT64_MAX;;) {
        pthread_mutex_lock(&registry.lock);
        struct qb_surface *surface = registry.surfaces;
        while (surface && surface->number >= below) {
            surface = surface->next;
        }
        if (surface) {
            surface->weak_references++;
        }
        pthread_mutex_unlock(&registry.lock);
        if (!surface) {
            return;
        }
        below = surface->number;
        visit(surface, data);
        qb_surface_weak_unref(surface);
    }
}
