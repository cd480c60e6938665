#include "core/context/group.h"

#include "core/surface/images.h"
#include "core/surface/registry.h"

#include <stdlib.h>

static _Atomic(struct qb_group *) ended;

static void forget_in_child(void)
{
    ended = NULL;
}

__attribute__((constructor)) static void watch_forks(void)
{
    pthread_atfork(NULL, NULL, forget_in_child);
}

struct qb_group *qb_group_join(struct qb_group *group, const EGLint *attributes)
{
    if (!group && (group = calloc(1, sizeof(*group)))) {
        qb_meta_init(&group->meta, attributes);
        qb_lists_init(&group->lists);
    }
    if (group) {
        group->members++;
    }
    return group;
}

static void free_or_keep(struct qb_group *group)
{
    if (group->meta.renderbuffer_count == 0) {
        qb_meta_finish(&group->meta);
        qb_lists_finish(&group->lists);
        free(group);
        return;
    }
    group->next_ended = ended;
    while (!atomic_compare_exchange_weak(&ended, &group->next_ended, group)) {
    }
}

void qb_group_leave(struct qb_group *group)
{
    if (--group->members == 0) {
        free_or_keep(group);
    }
}

/* Without memory the images stay where they are, until the next try. */
static void move_out(struct qb_surface *surface, void *meta)
{
    qb_surface_lock(surface);
    qb_images_move(surface, meta, (struct qb_home){qb_meta_global(), EGL_NO_CONTEXT});
    qb_surface_unlock(surface);
}

void qb_groups_collect(bool rescue)
{
    for (struct qb_group *group = atomic_exchange(&ended, NULL), *next; group; group = next) {
        next = group->next_ended;
        if (rescue && group->meta.renderbuffer_count > 0) {
            qb_surfaces_visit(move_out, &group->meta);
        }
        free_or_keep(group);
    }
}
