/*
 * The layer's record of display lists. The driver replays a list without calling our wrappers, so a list that holds a
 * command of ours, or calls another list, is cut there into segments. The first has the program's name, and most
 * lists are no more than that; the others have hidden names.
 */
#pragma once

#include "core/driver/names.h"

#include <stdatomic.h>

struct qb_context;

/* A wrapped call, kept for later. `run` is called outside glBegin and outside list compilation. */
struct qb_command {
    void (*run)(struct qb_context *context, const struct qb_command *command);
    union {
        GLint integers[18];
        GLuint words[18];
        GLfloat floats[18];
    };
};

enum qb_step_kind {
    QB_STEP_SEGMENT,
    QB_STEP_COMMAND,
    QB_STEP_CALL,
    QB_STEP_READ_BASE, /* the start of a glCallLists */
    QB_STEP_CALL_FROM_BASE,
};

struct qb_step {
    uint8_t kind;
    bool draws, changes_program; /* of a segment */
    bool begins, ends;           /* whether the last of a segment's glBegin and glEnd calls is the one or the other */
    GLuint name;                 /* the driver's for a segment, the program's for a call */
    struct qb_command *command;
};

/* Unchanging once it is complete. */
struct qb_list {
    atomic_int references;
    size_t count, capacity;
    struct qb_step steps[];
};

/* A share group's lists. */
struct qb_lists {
    pthread_mutex_t lock;
    struct qb_map by_name; /* the program's */
    struct qb_names names;
    atomic_bool has_half_primitives; /* some segment has a glBegin or glEnd without the other */
};

/* The list that a context is compiling. */
struct qb_recording {
    struct qb_list *list; /* NULL when there is none */
    GLuint name;
    GLenum mode;
    bool in_begin; /* among the compiled commands */
    bool paused;
    size_t segment; /* the step that the driver is compiling */
};

void qb_lists_init(struct qb_lists *lists);
void qb_lists_finish(struct qb_lists *lists);

/* A reference to the list, or NULL if it was never compiled. Unref accepts NULL. */
struct qb_list *qb_lists_find(struct qb_lists *lists, GLuint name);
void qb_list_unref(struct qb_list *list);

/* Deletes the record of a list and its hidden segments. The one with the program's name is the caller's. */
void qb_lists_remove(struct qb_lists *lists, GLuint name);

/* After the driver has started `driver_name`, and after it has ended the last segment. False without memory. */
bool qb_recording_start(struct qb_recording *recording, GLuint name, GLuint driver_name, GLenum mode);
bool qb_recording_end(struct qb_recording *recording, struct qb_lists *lists);

/* Ends the driver's list, so that calls are executed and not compiled; and starts the next segment. */
void qb_recording_pause(struct qb_recording *recording);
bool qb_recording_resume(struct qb_recording *recording, struct qb_lists *lists);

/* While paused. `command` is copied. */
bool qb_recording_add(struct qb_recording *recording, enum qb_step_kind kind, GLuint name,
                      const struct qb_command *command);

/* Whether the driver is compiling; and whether it is only compiling. */
static inline bool qb_is_compiling(const struct qb_recording *recording)
{
    return recording->list && !recording->paused;
}

static inline bool qb_is_only_compiling(const struct qb_recording *recording)
{
    return qb_is_compiling(recording) && recording->mode == GL_COMPILE;
}

static inline struct qb_step *qb_recording_segment(const struct qb_recording *recording)
{
    return &recording->list->steps[recording->segment];
}
