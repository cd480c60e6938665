#include "core/gl/list_run.h"

#include "core/gl/attrib.h"
#include "core/gl/broadcast.h"
#include "core/gl/flatten.h"
#include "core/gl/list_state.h"

/* Kept out of line, so that nested lists do not each have the saved state on the stack. */
__attribute__((noinline)) static void call_in_passes(struct qb_passes *passes, GLuint name, bool only_vertices,
                                                     int attrib_room)
{
    struct qb_list_state state;

    while (qb_passes_next(passes)) {
        if (passes->left == 0) {
            qb_gl.CallList(name);
            return;
        }
        qb_list_state_save(&state, only_vertices, attrib_room);
        qb_gl.CallList(name);
        qb_list_state_restore(&state);
    }
}

void qb_run_primitive(struct qb_context *context, GLuint driver_name)
{
    struct qb_passes passes;

    qb_passes_begin(&passes, context, QB_PASS_DRAW);
    call_in_passes(&passes, driver_name, true, 0);
}

static void run_segment(struct qb_context *context, const struct qb_list *list, const struct qb_step *segment)
{
    const struct qb_lists *lists = &context->group->lists;
    bool calls = segment->name_count > 0;
    bool changes_spreading = segment->changes_spreading || (calls && lists->change_spreading);

    if (calls && lists->has_cut_callee && !context->in_begin && qb_run_flattened(context, list, segment)) {
        changes_spreading = true;
    } else if (!segment->draws || context->in_begin ||
               (qb_draw_is_ready(context) && !(changes_spreading && context->broadcast.count))) {
        qb_gl.CallList(segment->name);
    } else {
        struct qb_passes passes;

        qb_passes_begin(&passes, context,
                        segment->begins     ? QB_PASS_UNREPEATABLE
                        : changes_spreading ? QB_PASS_CHANGES_SPREADING
                                            : QB_PASS_WRITES_DEPTH);
        call_in_passes(&passes, segment->name, false, segment->attrib_depth + (calls ? lists->attrib_depth : 0));
    }
    if (changes_spreading) {
        qb_broadcast_recheck(context);
    }
    context->in_begin = segment->begins || (context->in_begin && !segment->ends);
}

GLuint qb_list_base(struct qb_context *context)
{
    if (!context->in_begin) {
        context->list_base = (GLuint)qb_gl_integer(GL_LIST_BASE);
    }
    return context->list_base;
}

static void run_list(struct qb_context *context, GLuint name, int depth)
{
    struct qb_lists *lists = &context->group->lists;

    if (depth >= QB_MAX_LIST_NESTING || name == 0) {
        return;
    }
    if (qb_lists_is_ordinary(lists, name) && qb_driver_can_run_lists(context)) {
        qb_gl.CallList(name);
        return;
    }
    struct qb_list *list = qb_lists_find(lists, name);

    for (size_t i = 0; list && i < list->count; i++) {
        const struct qb_step *step = &list->steps[i];
        GLuint base = step->kind == QB_STEP_CALL_FROM_BASE ? qb_list_base(context) : 0;

        switch (step->kind) {
        case QB_STEP_SEGMENT:
            run_segment(context, list, step);
            break;
        case QB_STEP_COMMAND:
            qb_run_command(context, step->command);
            break;
        case QB_STEP_PUSHED:
            qb_attrib_note_push(context, step->name);
            break;
        case QB_STEP_CALL:
            run_list(context, step->name, depth + 1);
            break;
        default:
            for (size_t j = 0; j < step->name_count; j++) {
                run_list(context, base + list->names[step->first_name + j], depth + 1);
            }
            break;
        }
    }
    qb_list_unref(list);
}

void qb_run_list(struct qb_context *context, GLuint name)
{
    run_list(context, name, 0);
}
