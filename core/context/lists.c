#include "core/context/lists.h"

#include "core/base/util.h"
#include "core/driver/functions.h"

#include <stdlib.h>

/*
 * A cut call follows any redefinition of its callee exactly, but costs a list of the driver's. So only this many are
 * cut in one list, and in the life of a share group: one that keeps compiling lists soon pays nothing.
 */
enum { EARLY_CUTS_IN_LIST = 16, EARLY_CUTS_IN_GROUP = 512 };

static void note_unusual(struct qb_lists *lists, GLuint name)
{
    lists->unusual[name / 32 % QB_LIST_FILTER_WORDS] |= 1U << name % 32;
}

static bool may_be_callee(const struct qb_lists *lists, GLuint driver_name)
{
    return driver_name >= lists->lowest_callee && driver_name <= lists->highest_callee;
}

void qb_lists_note_callee(struct qb_lists *lists, GLuint driver_name)
{
    if (may_be_callee(lists, driver_name)) {
        return;
    }
    for (GLuint low = lists->lowest_callee;
         driver_name < low && !atomic_compare_exchange_weak(&lists->lowest_callee, &low, driver_name);) {
    }
    for (GLuint high = lists->highest_callee;
         driver_name > high && !atomic_compare_exchange_weak(&lists->highest_callee, &high, driver_name);) {
    }
}

/* A free name may still be called by the driver's lists, which would then run the hidden list. So it is passed over. */
static GLuint choose_hidden(struct qb_names *names)
{
    struct qb_lists *lists = QB_CONTAINER_OF(names, struct qb_lists, names);
    GLuint name = qb_gl.GenLists(1);

    if (name && (may_be_callee(lists, name) || qb_map_get(&lists->names.hidden, name))) {
        qb_gl.DeleteLists(name, 1);
        name = lists->last_hidden > lists->highest_callee ? lists->last_hidden : lists->highest_callee;
        while (qb_gl.IsList(++name) || qb_map_get(&lists->names.hidden, name)) {
        }
        lists->last_hidden = name;
    }
    note_unusual(lists, name);
    return name;
}

void qb_lists_init(struct qb_lists *lists)
{
    *lists = (struct qb_lists){.lock = PTHREAD_MUTEX_INITIALIZER, .lowest_callee = UINT32_MAX};
    qb_names_init(&lists->names, NULL);
    lists->names.choose = choose_hidden;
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
        free(list->names);
        free(list);
    }
}

GLuint qb_lists_whole_name(struct qb_lists *lists, GLuint name)
{
    if (qb_lists_is_ordinary(lists, name)) {
        return name;
    }
    pthread_mutex_lock(&lists->lock);
    const struct qb_list *list = qb_map_get_pointer(&lists->by_name, name);
    GLuint driver_name = list && list->is_whole && list->driver_name <= INT32_MAX ? list->driver_name : 0;
    pthread_mutex_unlock(&lists->lock);
    return driver_name;
}

/* Deletes its hidden segments. */
static void retire(struct qb_lists *lists, struct qb_list *list)
{
    if (!list) {
        return;
    }
    for (size_t i = 0; i < list->count; i++) {
        if (list->steps[i].kind == QB_STEP_SEGMENT && list->steps[i].name != list->driver_name) {
            qb_names_forget(&lists->names, list->steps[i].name);
            qb_gl.DeleteLists(list->steps[i].name, 1);
        }
    }
    qb_list_unref(list);
}

GLuint qb_lists_to_driver(struct qb_lists *lists, GLuint name, bool create)
{
    return qb_lists_is_ordinary(lists, name) ? name : qb_names_to_driver(&lists->names, name, create);
}

void qb_lists_delete(struct qb_lists *lists, GLuint name)
{
    GLuint driver_name = qb_lists_to_driver(lists, name, false);

    pthread_mutex_lock(&lists->lock);
    struct qb_list *list = qb_map_get_pointer(&lists->by_name, name);
    qb_map_remove(&lists->by_name, name);
    pthread_mutex_unlock(&lists->lock);
    /* A stand-in that may have callers is kept, so that they find the list if it is defined again. */
    if (driver_name != name && !may_be_callee(lists, driver_name)) {
        qb_names_release(&lists->names, name);
    }
    qb_gl.DeleteLists(driver_name, 1);
    retire(lists, list);
}

bool qb_recording_start(struct qb_recording *recording, struct qb_lists *lists, GLuint name, GLenum mode,
                        bool keeps_former)
{
    struct qb_list *list = malloc(sizeof(*list) + sizeof(list->steps[0]));

    if (!list) {
        return false;
    }
    GLuint driver_name = qb_lists_to_driver(lists, name, true);
    bool may_have_callers = may_be_callee(lists, driver_name);
    struct qb_list *former = may_have_callers || keeps_former ? qb_lists_find(lists, name) : NULL;
    bool existed = former || qb_gl.IsList(driver_name);
    bool takes_over =
        former && !keeps_former && former->is_whole && former->count == 1 && former->steps[0].name != driver_name;
    /* The first cut would replace the former contents, and leave callers with just the first segment. */
    GLuint segment = takes_over                   ? former->steps[0].name
                     : may_have_callers || former ? qb_names_generate(&lists->names)
                                                  : driver_name;

    if (takes_over) {
        former->steps[0].name = driver_name;
    }
    qb_list_unref(former);
    if (!segment) {
        free(list);
        return false;
    }
    *list = (struct qb_list){.references = 1, .driver_name = driver_name, .is_whole = true, .count = 1, .capacity = 1};
    list->steps[0] = (struct qb_step){.kind = QB_STEP_SEGMENT, .name = segment};
    *recording = (struct qb_recording){.list = list,
                                       .name = name,
                                       .mode = mode,
                                       .existed = existed,
                                       .may_have_callers = may_have_callers,
                                       .took_over = takes_over};
    qb_gl.NewList(segment, mode);
    return true;
}

static void close_segment(struct qb_recording *recording)
{
    recording->list->is_whole &= !recording->in_begin;
    for (int i = 0; i < recording->open_push_count; i++) {
        qb_recording_add(recording, QB_STEP_PUSHED, recording->open_pushes[i], NULL);
    }
    recording->open_push_count = 0;
}

/* Makes the list's own name call its steps, as far as the driver can. */
static void write_calls(struct qb_lists *lists, const struct qb_list *list)
{
    qb_gl.NewList(list->driver_name, GL_COMPILE);
    for (const struct qb_step *step = list->steps; step < list->steps + list->count; step++) {
        if (step->kind == QB_STEP_SEGMENT) {
            qb_gl.CallList(step->name);
        } else if (step->kind == QB_STEP_CALL && list->is_whole) {
            qb_gl.CallList(qb_lists_to_driver(lists, step->name, false));
        }
    }
    qb_gl.EndList();
}

bool qb_recording_end(struct qb_recording *recording, struct qb_lists *lists)
{
    close_segment(recording);
    struct qb_list *list = recording->list;

    if (recording->in_begin) {
        lists->has_half_primitives = true;
    }
    if (list->is_whole && list->count > 1 && list->steps[0].name == list->driver_name) {
        GLuint stand_in = qb_names_take_over(&lists->names, recording->name);

        list->is_whole = stand_in != 0;
        list->driver_name = stand_in ? stand_in : list->driver_name;
    }
    if (list->steps[0].name != list->driver_name && (!recording->took_over || list->count > 1)) {
        write_calls(lists, list);
    }
    if (list->count > 1 || !list->is_whole) {
        note_unusual(lists, recording->name);
    }
    if (!list->is_whole && recording->may_have_callers) {
        lists->has_cut_callee = true;
    }
    pthread_mutex_lock(&lists->lock);
    struct qb_list *former = qb_map_get_pointer(&lists->by_name, recording->name);
    bool kept = qb_map_set(&lists->by_name, recording->name, (uintptr_t)list);
    pthread_mutex_unlock(&lists->lock);
    retire(lists, kept ? former : list);
    kept = kept && !recording->is_incomplete;
    *recording = (struct qb_recording){0};
    return kept;
}

void qb_recording_pause(struct qb_recording *recording)
{
    if (qb_is_compiling(recording)) {
        qb_gl.EndList();
        recording->paused = true;
        close_segment(recording);
    }
}

static bool add_step(struct qb_recording *recording, struct qb_step step)
{
    struct qb_list *list = recording->list;

    if (list->count == list->capacity) {
        list = realloc(list, sizeof(*list) + list->capacity * 2 * sizeof(step));
        if (!list) {
            recording->is_incomplete = true;
            return false;
        }
        list->capacity *= 2;
        recording->list = list;
    }
    step.first_name = list->name_count;
    list->steps[list->count++] = step;
    return true;
}

void qb_recording_add(struct qb_recording *recording, enum qb_step_kind kind, GLuint name,
                      const struct qb_command *command)
{
    struct qb_step step = {.kind = (uint8_t)kind, .name = name, .command = command ? malloc(sizeof(*command)) : NULL};

    recording->list->is_whole &= kind == QB_STEP_CALL;
    recording->knows_base &= !command || command->kind != QB_COMMAND_POP;
    if (step.command) {
        *step.command = *command;
    }
    if ((command && !step.command) || !add_step(recording, step)) {
        free(step.command);
        recording->is_incomplete = true;
    }
}

void qb_recording_add_name(struct qb_recording *recording, GLuint name)
{
    struct qb_list *list = recording->list;

    if (list->name_count == list->name_capacity) {
        GLuint *names = realloc(list->names, (list->name_capacity * 2 + 8) * sizeof(*names));

        if (!names) {
            recording->is_incomplete = true;
            return;
        }
        list->names = names;
        list->name_capacity = list->name_capacity * 2 + 8;
    }
    list->names[list->name_count++] = name;
    list->steps[list->count - 1].name_count++;
}

bool qb_recording_cuts_early(struct qb_recording *recording, struct qb_lists *lists)
{
    if (recording->early_cuts >= EARLY_CUTS_IN_LIST || lists->early_cuts >= EARLY_CUTS_IN_GROUP) {
        return false;
    }
    recording->early_cuts++;
    lists->early_cuts++;
    return true;
}

void qb_recording_resume(struct qb_recording *recording, struct qb_lists *lists)
{
    if (!recording->list || !recording->paused) {
        return;
    }
    GLuint name = qb_names_generate(&lists->names);

    /* Without memory the rest overwrites the last segment: a wrong list, but nothing runs that should not. */
    if (name && add_step(recording, (struct qb_step){.kind = QB_STEP_SEGMENT, .name = name})) {
        recording->segment = recording->list->count - 1;
    } else {
        recording->is_incomplete = true;
    }
    recording->paused = false;
    qb_gl.NewList(qb_recording_segment(recording)->name, recording->mode);
}
