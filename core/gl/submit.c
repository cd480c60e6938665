#include "core/gl/submit.h"

#include "core/context/errors.h"
#include "core/driver/functions.h"

bool qb_is_inside_begin(struct qb_context *context)
{
    GLint answer = -1;

    if (context->primitive_list) {
        qb_context_raise(context, GL_INVALID_OPERATION, "a call between glBegin and glEnd");
        return true;
    }
    /* Our flag may be left from a glBegin that failed. The driver knows, and raises the very error that is due. */
    qb_gl.GetIntegerv(GL_LIST_INDEX, &answer);
    context->in_begin = answer == -1;
    return context->in_begin;
}

void qb_note_primitive(struct qb_context *context, bool begins)
{
    struct qb_recording *recording = &context->recording;

    if (qb_is_compiling(recording)) {
        if (!begins && !recording->in_begin) {
            context->group->lists.has_half_primitives = true;
            recording->list->is_whole = false;
        }
        recording->in_begin = begins;
        qb_recording_segment(recording)->begins = begins;
        qb_recording_segment(recording)->ends = !begins;
    }
    if (!qb_is_only_compiling(recording)) {
        context->in_begin = begins;
    }
}

void qb_run_command(struct qb_context *context, const struct qb_command *command)
{
    if (qb_context_for_call()) {
        command->run(context, command);
    }
}

/* As illegal inside a primitive as any command of ours, so the driver compiles and raises the same error. */
static void compile_illegal_command(void)
{
    qb_gl.ReadBuffer(GL_NONE);
}

void qb_submit(const struct qb_command *command)
{
    struct qb_context *context = qb_current;

    if (!context) {
        return;
    }
    if (!qb_is_compiling(&context->recording)) {
        qb_run_command(context, command);
    } else if (!qb_can_cut_list(context)) {
        compile_illegal_command();
    } else {
        qb_recording_pause(&context->recording);
        qb_recording_add(&context->recording, QB_STEP_COMMAND, 0, command);
        if (context->recording.mode == GL_COMPILE_AND_EXECUTE) {
            qb_run_command(context, command);
        }
        qb_resume_recording(context);
    }
}
