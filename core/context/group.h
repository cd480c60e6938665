/* A share group: the contexts that share objects, and what the layer keeps for all of them. */
#pragma once

#include "core/context/lists.h"
#include "core/driver/meta.h"

struct qb_group {
    atomic_int members;
    struct qb_meta meta;
    struct qb_lists lists;
    /* Set for good at the first such call, so that other programs never pay for asking about the state. */
    atomic_bool uses_pixel_transfer, uses_conditional_render, uses_indexed_color_state, uses_advanced_blending;
    struct qb_group *next_ended;
};

/* Adds a context with these attributes to a group, or to a new one if that is NULL. NULL without memory. */
struct qb_group *qb_group_join(struct qb_group *group, const EGLint *attributes);

/*
 * A group ends with its last context, unless a surface still has images in it. Most programs destroy that surface
 * next, often in an exit handler when the driver can no longer copy; so the group waits for qb_groups_collect.
 */
void qb_group_leave(struct qb_group *group);

/* Frees the ended groups that hold no images. With `rescue`, their images are moved out first. No lock is held. */
void qb_groups_collect(bool rescue);
