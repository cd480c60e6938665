/* Runs display lists from the layer's record of them. The driver is not compiling one of the program's lists. */
#pragma once

#include "core/gl/passes.h"

/* Whether the driver can be left to run ordinary lists now. */
static inline bool qb_driver_can_run_lists(const struct qb_context *context)
{
    const struct qb_lists *lists = &context->group->lists;

    return context->in_begin || (qb_draw_is_ready(context) && !lists->has_cut_callee &&
                                 !(context->broadcast.count && lists->change_spreading));
}

void qb_run_list(struct qb_context *context, GLuint name);

/* Runs the driver's list of one glBegin primitive, as often as the selected buffers need. */
void qb_run_primitive(struct qb_context *context, GLuint driver_name);

/* GL_LIST_BASE. It cannot be asked for inside a primitive, where the one last seen has to do. */
GLuint qb_list_base(struct qb_context *context);
