/* The run's windows at one moment: which are meant, whether they have settled, and saving what they show. */
#pragma once

#include "cli/still/gallery.h"

enum scene_scope {
    SCENE_ALL,     /* each chosen window that has been shown, and each pbuffer */
    SCENE_MAIN,    /* the largest visible window; if all are gone, the largest that there was */
    SCENE_PRESENT, /* the largest visible window */
};

struct scene {
    struct qb_intake *intake;
    struct gallery *gallery;
    struct qb_roster_view view;
    const struct qb_roster_entry **subjects; /* the windows of the scope */
    size_t count;
};

/* With `ask`, the programs are asked first which windows are visible. */
void scene_init(struct scene *scene, struct qb_intake *intake, struct gallery *gallery, enum scene_scope scope,
                bool ask);
void scene_finish(struct scene *scene);

/* Asks idle windows for the pictures that the gallery lacks. */
void scene_fill_gallery(const struct scene *scene);

/* Whether there are subjects, and none has changed since the time `since`. */
bool scene_is_still(const struct scene *scene, int64_t since);

/* Says in one line why it is not still. `waiter` is the option or the command that waited. */
void scene_explain(const struct scene *scene, const char *waiter, int64_t since);

/*
 * Saves a set of pictures of one window. On failure the run fails; `reason` is then empty if the cause is printed
 * already.
 */
bool scene_save(const struct scene *scene, const struct qb_roster_entry *window, unsigned pictures, const char *stem,
                char reason[QB_REASON_SIZE]);
