/* Whether a wrapped call runs now, is refused, or goes into the display list that is being compiled. */
#pragma once

#include "core/context/current.h"

/* Raises GL_INVALID_OPERATION if it is so. */
bool qb_is_inside_begin(struct qb_context *context);

/* The context for a call that is illegal between glBegin and glEnd; NULL if the call is to be dropped. */
static inline struct qb_context *qb_context_for_call(void)
{
    struct qb_context *context = qb_current;

    return context && context->in_begin && qb_is_inside_begin(context) ? NULL : context;
}

/* A glBegin or a glEnd has been executed or compiled. */
void qb_note_primitive(struct qb_context *context, bool begins);

/* Whether the list that is being compiled can be cut here. glEndList is illegal inside an executing primitive. */
static inline bool qb_can_cut_list(const struct qb_context *context)
{
    return !context->in_begin && !context->primitive_list;
}

/* A call that display lists hold: runs it, adds it to the list being compiled, or both. */
void qb_submit(const struct qb_command *command);

/* Runs it, unless that is illegal now. */
void qb_run_command(struct qb_context *context, const struct qb_command *command);

static inline void qb_resume_recording(struct qb_context *context)
{
    qb_recording_resume(&context->recording, &context->group->lists);
}
