#include "core/context/registry.h"

#include "core/base/list.h"
#include "core/context/current.h"
#include "core/context/view.h"
#include "core/driver/functions.h"

static struct registry {
    pthread_mutex_t lock;
    pthread_cond_t returned; /* a borrowed context has become idle */
    struct qb_context *contexts;
} registry = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER, NULL};

void qb_registry_add_context(struct qb_context *context)
{
    pthread_mutex_lock(&registry.lock);
    QB_LIST_PREPEND(&registry.contexts, context);
    pthread_mutex_unlock(&registry.lock);
}

void qb_registry_remove_context(struct qb_context *context)
{
    pthread_mutex_lock(&registry.lock);
    QB_LIST_REMOVE(context);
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

/* Frees the views of a surface that has ended: at once in idle contexts and this thread's, later in the others. */
static void forget_surface(struct qb_surface *surface)
{
    pthread_mutex_lock(&registry.lock);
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
    qb_groups_collect(false);
}

/* The parent's contexts are dead in the child, and GL calls on its current one do nothing. */
static void empty_in_child(void)
{
    registry = (struct registry){PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER, NULL};
    qb_current_set(NULL);
}

__attribute__((constructor)) static void install_hooks(void)
{
    pthread_atfork(NULL, NULL, empty_in_child);
    qb_surface_set_end_hook(forget_surface);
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
