#include "core/context/registry.h"

#include "core/context/view.h"
#include "core/driver/functions.h"

static struct registry {
    pthread_mutex_t lock;
    pthread_cond_t returned; /* a borrowed context has become idle */
    struct qb_surface *surfaces;
    struct qb_context *contexts;
    uint64_t last_number;
} registry = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER, NULL, NULL, 0};

#define LINK(head, item)                                                                                               \
    do {                                                                                                               \
        (item)->next = *(head);                                                                                        \
        (item)->link = (head);                                                                                         \
        if (*(head)) {                                                                                                 \
            (*(head))->link = &(item)->next;                                                                           \
        }                                                                                                              \
        *(head) = (item);                                                                                              \
    } while (0)

#define UNLINK(item)                                                                                                   \
    do {                                                                                                               \
        *(item)->link = (item)->next;                                                                                  \
        if ((item)->next) {                                                                                            \
            (item)->next->link = (item)->link;                                                                         \
        }                                                                                                              \
    } while (0)

/* The parent's objects are dead in the child, and GL calls on its context do nothing. */
static void empty_in_child(void)
{
    registry = (struct registry){PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER, NULL, NULL, 0};
    qb_current = NULL;
}

__attribute__((constructor)) static void watch_forks(void)
{
    pthread_atfork(NULL, NULL, empty_in_child);
}

void qb_registry_add_surface(struct qb_surface *surface)
{
    pthread_mutex_lock(&registry.lock);
    surface->number = ++registry.last_number;
    LINK(&registry.surfaces, surface);
    pthread_mutex_unlock(&registry.lock);
}

void qb_registry_add_context(struct qb_context *context)
{
    pthread_mutex_lock(&registry.lock);
    LINK(&registry.contexts, context);
    pthread_mutex_unlock(&registry.lock);
}

void qb_registry_remove_context(struct qb_context *context)
{
    pthread_mutex_lock(&registry.lock);
    UNLINK(context);
    pthread_mutex_unlock(&registry.lock);
}

static void sweep_borrowed(struct qb_context *context)
{
    EGLContext previous = qb_egl.GetCurrentContext();

    if (qb_driver_bind(context->handle)) {
        qb_views_sweep(context, false);
        qb_driver_bind(previous);
    }
}

void qb_registry_remove_surface(struct qb_surface *surface)
{
    pthread_mutex_lock(&registry.lock);
    UNLINK(surface);
    for (struct qb_context *context = registry.contexts; context; context = context->next) {
        if (context->use == QB_CONTEXT_IDLE && qb_map_get(&context->views, (uintptr_t)surface)) {
            context->use = QB_CONTEXT_BORROWED;
            pthread_mutex_unlock(&registry.lock);
            sweep_borrowed(context);
            pthread_mutex_lock(&registry.lock);
            context->use = QB_CONTEXT_IDLE;
            pthread_cond_broadcast(&registry.returned);
        } else {
            context->has_dead_views = true;
        }
    }
    pthread_mutex_unlock(&registry.lock);
    if (qb_current && !qb_current->in_begin) {
        qb_views_sweep(qb_current, false);
    }
}

void qb_registry_visit_surfaces(void (*visit)(struct qb_surface *surface, void *data), void *data)
{
    /* The list is in order of falling numbers, so the walk can go on from a surface that has left it meanwhile. */
    for (uint64_t below = UINT64_MAX;;) {
        pthread_mutex_lock(&registry.lock);
        struct qb_surface *surface = registry.surfaces;
        while (surface && surface->number >= below) {
            surface = surface->next;
        }
        if (surface) {
            surface->holds++;
        }
        pthread_mutex_unlock(&registry.lock);
        if (!surface) {
            return;
        }
        below = surface->number;
        visit(surface, data);
        qb_surface_drop_hold(surface);
    }
}

bool qb_registry_claim(struct qb_context *context, bool doom)
{
    pthread_mutex_lock(&registry.lock);
    while (context->use == QB_CONTEXT_BORROWED) {
        pthread_cond_wait(&registry.returned, &registry.lock);
    }
    bool idle = context->use == QB_CONTEXT_IDLE;
    context->use = QB_CONTEXT_CLAIMED;
    context->doomed |= doom;
    pthread_mutex_unlock(&registry.lock);
    return idle;
}

bool qb_registry_release(struct qb_context *context)
{
    pthread_mutex_lock(&registry.lock);
    bool released = !context->doomed;
    if (released) {
        context->use = QB_CONTEXT_IDLE;
    }
    pthread_mutex_unlock(&registry.lock);
    return released;
}
