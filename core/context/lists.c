#include "core/context/lists.h"

#include "core/driver/functions.h"

#include <stdlib.h>

static void generate_list(GLsizei count, GLuint *name)
{
    *name = qb_gl.GenLists(count);
}

void qb_lists_init(struct qb_lists *lists)
{
    *lists = (struct qb_lists){.lock = PTHREAD_MUTEX_INITIALIZER};
    qb_names_init(&lists->names, generate_list);
}

void qb_lists_finish(struct qb_lists *lists)
{
    QB_MAP_FOR_EACH (entry, &lists->by_name) {
        qb_list_unref((struct qb_list *)(uintptr_t)entry->value);
    }
    qb_map_finish(&lists->by_name);
    qb_names_finish(&lists->names);
}

struct qb_list *qb_lists_find(struct qb_lists *lists, GLuint name)
{
    pthread_mutex_lock(&lists->lock);
    struct qb_list *list = qb_map_get_pointer(&lists->by_name, name);
    if (list) {
        list->references++;
    }
    pthread_mutex_unlock(&lists->lock);
    return list;
}

void qb_list_unref(struct qb_list *list)
{
    if (list && --list->references == 0) {
        for (size_t i = 0; i < list->count; i++) {
            free(list->steps[i].command);
        }
        free(list);
    }
}

static void delete_list(struct qb_lists *lists, struct qb_list *list)
{
    for (size_t i = 1; list && i < list->count; i++) {
        if (list->steps[i].kind == QB_STEP_SEGMENT) {
            qb_names_forget(&lists->names, list->steps[i].name);
            qb_gl.DeleteLists(list->steps[i].name, 1);
        }
    }
    qb_list_unref(list);
}

void qb_lists_remove(struct qb_lists *lists, GLuint name)
{
    pthread_mutex_lock(&lists->lock);
    struct qb_list *list = qb_map_get_pointer(&lists->by_name, name);
    qb_map_remove(&lists->by_name, name);
    pthread_mutex_unlock(&lists->lock);
    delete_list(lists, list);
}

bool qb_recording_start(struct qb_recording *recording, GLuint name, GLuint driver_name, GLenum mode)
{
    struct qb_list *list = malloc(sizeof(*list) + sizeof(list->steps[0]));

    if (!list) {
        return false;
    }
    atomic_init(&list->references, 1);
    list->count = list->capacity = 1;
    list->steps[0] = (struct qb_step){.kind = QB_STEP_SEGMENT, .name = driver_name};
    *recording = (struct qb_recording){.list = list, .name = name, .mode = mode};
    return true;
}

bool qb_recording_end(struct qb_recording *recording, struct qb_lists *lists)
{
    struct qb_list *list = recording->list;

    if (recording->in_begin) {
        lists->has_half_primitives = true;
    }
    pthread_mutex_lock(&lists->lock);
    struct qb_list *former = qb_map_get_pointer(&lists->by_name, recording->name);
    bool kept = qb_map_set(&lists->by_name, recording->name, (uintptr_t)list);
    pthread_mutex_unlock(&lists->lock);
    delete_list(lists, kept ? former : list);
    *recording = (struct qb_recording){0};
    return kept;
}

void qb_recording_pause(struct qb_recording *recording)
{
    if (qb_is_compiling(recording)) {
        qb_gl.EndList();
        recording->paused = true;
    }
}

bool qb_recording_add(struct qb_recording *recording, enum qb_step_kind kind, GLuint name,
                      const struct qb_command *command)
{
    struct qb_list *list = recording->list;
    struct qb_step step = {.kind = (uint8_t)kind, .name = name};

    if (list->count == list->capacity) {
        list = realloc(list, sizeof(*list) + list->capacity * 2 * sizeof(step));
        if (!list) {
            return false;
        }
        list->capacity *= 2;
        recording->list = list;
    }
    if (command) {
        step.command = malloc(sizeof(*command));
        if (!step.command) {
            return false;
        }
        *step.command = *command;
    }
    list->steps[list->count++] = step;
    return true;
}

bool qb_recording_resume(struct qb_recording *recording, struct qb_lists *lists)
{
    if (!recording->list || !recording->paused) {
        return true;
    }
    GLuint name = qb_names_generate(&lists->names);
    bool added = name && qb_recording_add(recording, QB_STEP_SEGMENT, name, NULL);

    /* Without memory the rest overwrites the last segment: a wrong list, but nothing runs that should not. */
    if (added) {
        recording->segment = recording->list->count - 1;
    }
    recording->paused = false;
    qb_gl.NewList(qb_recording_segment(recording)->name, recording->mode);
    return added;
}
