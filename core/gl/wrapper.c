#include "core/gl/wrapper.h"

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

void qb_submit(const struct qb_command *command)
{
    struct qb_context *context = qb_current;

    if (!context) {
        return;
    }
    if (!qb_is_compiling(&context->recording)) {
        qb_run_command(context, command);
    } else if (!qb_can_cut_list(context)) {
        qb_gl.ReadBuffer(GL_NONE); /* as illegal here as any command of ours, so the driver gives the same error */
    } else {
        qb_recording_pause(&context->recording);
        qb_recording_add(&context->recording, QB_STEP_COMMAND, 0, command);
        if (context->recording.mode == GL_COMPILE_AND_EXECUTE) {
            qb_run_command(context, command);
        }
        qb_resume_recording(context);
    }
}

struct qb_rect qb_scissored_area(const struct qb_surface *surface)
{
    GLint box[4] = {0, 0, surface->width, surface->height};

    if (qb_gl.IsEnabled(GL_SCISSOR_TEST)) {
        qb_gl.GetIntegerv(GL_SCISSOR_BOX, box);
    }
    return qb_rect_clip((struct qb_rect){box[0], box[1], box[2], box[3]}, qb_surface_bounds(surface));
}

bool qb_is_rendering(const struct qb_context *context)
{
    return context->rules.api != QB_API_COMPAT || qb_gl_integer(GL_RENDER_MODE) == GL_RENDER;
}

bool qb_writes_pixels(const struct qb_context *context)
{
    return !(context->rules.version >= 30 && qb_gl.IsEnabled(GL_RASTERIZER_DISCARD)) && qb_is_rendering(context);
}

GLbitfield qb_aspects_of(GLenum format)
{
    switch (format) {
    case GL_DEPTH:
    case GL_DEPTH_COMPONENT:
        return GL_DEPTH_BUFFER_BIT;
    case GL_STENCIL:
    case GL_STENCIL_INDEX:
        return GL_STENCIL_BUFFER_BIT;
    case GL_DEPTH_STENCIL:
    case GL_DEPTH_STENCIL_TO_RGBA_NV:
    case GL_DEPTH_STENCIL_TO_BGRA_NV:
        return GL_DEPTH_BUFFER_BIT | GL_STENCIL_BUFFER_BIT;
    default:
        return GL_COLOR_BUFFER_BIT;
    }
}
