/*
 * The layer's record of display lists. The driver replays a list without calling our wrappers, so a list that holds a
 * command of ours is cut there into segments, and the layer runs the steps in order. Most lists are one segment with
 * the program's name; other segments have hidden names.
 *
 * A list is *whole* if the driver can run all of it by one name. A call of such a list is compiled by the driver, but
 * for the first few, which are cut. If the callee later gains a command, see core/gl/replay.c.
 */
#pragma once

#include "core/driver/names.h"

#include <stdatomic.h>

struct qb_context;

/* GL_MAX_LIST_NESTING, at the least that the spec allows. */
enum { QB_MAX_LIST_NESTING = 64 };

/* What flattening has to know about a command. */
enum qb_command_kind {
    QB_COMMAND_PIXELS, /* on a framebuffer object it is a plain call of the driver */
    QB_COMMAND_DRAW_SELECTION,
    QB_COMMAND_READ_SELECTION,
    QB_COMMAND_PUSH,
    QB_COMMAND_POP,
    QB_COMMAND_ACCUM,
};

/* A wrapped call, kept for later. `run` is called outside glBegin and outside list compilation. */
struct qb_command {
    void (*run)(struct qb_context *context, const struct qb_command *command);
    union {
        GLint integers[17];
        GLuint words[17];
        GLfloat floats[17];
    };
    enum qb_command_kind kind;
};

enum qb_step_kind {
    QB_STEP_SEGMENT,
    QB_STEP_COMMAND,
    QB_STEP_CALL,
    QB_STEP_CALL_FROM_BASE, /* glCallLists; its `names` are offsets */
    QB_STEP_PUSHED,         /* the segment before has left a glPushAttrib open; `name` is its mask */
};

struct qb_step {
    uint8_t kind;
    bool draws, changes_spreading; /* of a segment */
    bool begins, ends;             /* whether the last of a segment's glBegin and glEnd calls is the one or the other */
    uint8_t attrib_depth;          /* how deep a segment pushes attributes */
    GLuint name;                   /* the driver's for a segment, the program's for a call */
    size_t first_name, name_count; /* in the list's `names`: what a segment calls by itself */
    struct qb_command *command;
};

/* Unchanging once it is complete. */
struct qb_list {
    atomic_int references;
    GLuint driver_name; /* what the program's name means to the driver; maybe only a list of calls of the steps */
    bool is_whole;
    GLuint *names;
    size_t name_count, name_capacity;
    size_t count, capacity;
    struct qb_step steps[];
};

enum { QB_LIST_FILTER_WORDS = 1024 };

/* A share group's lists. */
struct qb_lists {
    pthread_mutex_t lock;
    struct qb_map by_name; /* the program's */
    struct qb_names names;
    atomic_uint unusual[QB_LIST_FILTER_WORDS]; /* a bit filter: names that are or were hidden, translated or cut */
    atomic_uint lowest_callee, highest_callee; /* the driver's lists may call any of its names in this range */
    atomic_int early_cuts;
    GLuint last_hidden; /* that we chose ourselves; guarded by the lock of `names` */

    /* Each is set for good by the first list that it is true of. */
    atomic_bool has_half_primitives; /* a segment has a glBegin or glEnd without the other */
    atomic_bool has_cut_callee;      /* a list that the driver's lists may call is not whole */
    atomic_bool change_spreading;
    atomic_int attrib_depth; /* the greatest of any segment */
};

enum { QB_MAX_OPEN_PUSHES = 16 };

/* The list that a context is compiling. */
struct qb_recording {
    struct qb_list *list; /* NULL when there is none */
    GLuint name;
    GLenum mode;
    bool in_begin; /* among the compiled commands */
    bool paused;
    bool is_incomplete;             /* memory has run out */
    bool existed, may_have_callers; /* when it was begun */
    bool took_over;                 /* the one hidden segment of the former contents, which its name already calls */
    int early_cuts;                 /* calls of whole lists that were cut */
    size_t segment;                 /* the step that the driver is compiling */
    bool knows_base; /* the list has set `base` with glListBase, and made no glCallList or glPopAttrib since */
    GLuint base;
    int open_push_count; /* in the segment */
    GLbitfield open_pushes[QB_MAX_OPEN_PUSHES];
};

void qb_lists_init(struct qb_lists *lists);
void qb_lists_finish(struct qb_lists *lists);

/* A reference to the list, or NULL if it was never compiled. Unref accepts NULL. */
struct qb_list *qb_lists_find(struct qb_lists *lists, GLuint name);
void qb_list_unref(struct qb_list *list);

/* Deletes a list with all its segments. */
void qb_lists_delete(struct qb_lists *lists, GLuint name);

/* True only if the list is whole or undefined, and the driver knows it by the same name. Takes no lock. */
static inline bool qb_lists_is_ordinary(const struct qb_lists *lists, GLuint name)
{
    unsigned word = atomic_load_explicit(&lists->unusual[name / 32 % QB_LIST_FILTER_WORDS], memory_order_relaxed);

    return !(word >> name % 32 & 1) && name <= INT32_MAX;
}

/* As qb_names_to_driver, but an ordinary name takes no lock. */
GLuint qb_lists_to_driver(struct qb_lists *lists, GLuint name, bool create);

/* The name by which the driver can run all of the list, or 0. */
GLuint qb_lists_whole_name(struct qb_lists *lists, GLuint name);

/*
 * Starts the driver's list too. `keeps_former`: the former contents may be called before glEndList, in this context
 * or another. False without memory.
 */
bool qb_recording_start(struct qb_recording *recording, struct qb_lists *lists, GLuint name, GLenum mode,
                        bool keeps_former);

/* After the driver has ended the last segment. False if memory ran out at any point. */
bool qb_recording_end(struct qb_recording *recording, struct qb_lists *lists);

/* Ends the driver's list, so that calls are executed and not compiled; and starts the next segment. */
void qb_recording_pause(struct qb_recording *recording);
void qb_recording_resume(struct qb_recording *recording, struct qb_lists *lists);

/* While paused. `command` is copied. */
void qb_recording_add(struct qb_recording *recording, enum qb_step_kind kind, GLuint name,
                      const struct qb_command *command);

/* Adds to the `names` of the last step. */
void qb_recording_add_name(struct qb_recording *recording, GLuint name);

/* Notes that the driver's lists may call the whole list `driver_name` from now on. */
void qb_lists_note_callee(struct qb_lists *lists, GLuint driver_name);

/* Whether the next call of a whole list is one of the few that are cut all the same; it is then counted. */
bool qb_recording_cuts_early(struct qb_recording *recording, struct qb_lists *lists);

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
