/* Compiling and calling display lists. core/context/lists.h says how they are kept. */
#include "core/gl/passes.h"

#include <math.h>

/* GL_MAX_LIST_NESTING, at the least that the spec allows. */
enum { MAX_NESTING = 64 };

static void run_segment(struct qb_context *context, const struct qb_step *segment)
{
    struct qb_passes passes;

    if (!segment->draws || context->in_begin || qb_draw_is_ready(context)) {
        qb_gl.CallList(segment->name);
    } else {
        enum qb_pass_kind kind = segment->begins            ? QB_PASS_UNREPEATABLE
                                 : segment->changes_program ? QB_PASS_PROGRAM_LIST
                                                            : QB_PASS_LIST;

        for (qb_passes_begin(&passes, context, kind); qb_passes_next(&passes);) {
            qb_gl.CallList(segment->name);
        }
    }
    context->in_begin = segment->begins || (context->in_begin && !segment->ends);
}

/* The base cannot be asked for inside a primitive, where the one last seen has to do. */
static GLuint read_base(struct qb_context *context)
{
    if (!context->in_begin) {
        context->list_base = (GLuint)qb_gl_integer(GL_LIST_BASE);
    }
    return context->list_base;
}

static void run_list(struct qb_context *context, GLuint name, int depth)
{
    struct qb_list *list = depth < MAX_NESTING ? qb_lists_find(&context->group->lists, name) : NULL;
    GLuint base = 0;

    for (size_t i = 0; list && i < list->count; i++) {
        const struct qb_step *step = &list->steps[i];

        switch (step->kind) {
        case QB_STEP_SEGMENT:
            run_segment(context, step);
            break;
        case QB_STEP_COMMAND:
            qb_run_command(context, step->command);
            break;
        case QB_STEP_READ_BASE:
            base = read_base(context);
            break;
        default:
            run_list(context, step->name + (step->kind == QB_STEP_CALL_FROM_BASE ? base : 0), depth + 1);
            break;
        }
    }
    qb_list_unref(list);
}

/* Whether running the list would leave a primitive open, so that a recording could not be resumed after it. */
static bool opens_primitive(struct qb_context *context, GLuint name)
{
    struct qb_lists *lists = &context->group->lists;
    struct qb_list *list = lists->has_half_primitives ? qb_lists_find(lists, name) : NULL;
    bool opens = false;

    for (size_t i = 0; list && i < list->count; i++) {
        opens = list->steps[i].begins || (opens && !list->steps[i].ends);
    }
    qb_list_unref(list);
    return opens;
}

static void compile_segment_call(struct qb_context *context, const struct qb_step *segment)
{
    struct qb_passes passes;

    if (context->in_begin || !segment->draws) {
        qb_gl.CallList(segment->name);
    } else {
        for (qb_passes_begin(&passes, context, QB_PASS_UNREPEATABLE); qb_passes_next(&passes);) {
            qb_gl.CallList(segment->name);
        }
    }
    if (segment->begins || segment->ends) {
        qb_note_primitive(context, segment->begins);
    }
}

/* Where the recording cannot be cut, it gets calls of the pieces that the list consists of now. */
static void compile_pieces(struct qb_context *context, GLuint name, int depth)
{
    struct qb_list *list = depth < MAX_NESTING ? qb_lists_find(&context->group->lists, name) : NULL;

    if (!list) {
        qb_gl.CallList(qb_names_to_driver(&context->group->lists.names, name, false));
    }
    for (size_t i = 0; list && i < list->count; i++) {
        const struct qb_step *step = &list->steps[i];

        if (step->kind == QB_STEP_SEGMENT) {
            compile_segment_call(context, step);
        } else if (step->kind == QB_STEP_COMMAND) {
            qb_submit(step->command);
        } else if (step->kind != QB_STEP_READ_BASE) {
            compile_pieces(context, step->name + (step->kind == QB_STEP_CALL ? 0 : read_base(context)), depth + 1);
        }
    }
    qb_list_unref(list);
}

QB_WRAP(void, CallList, (GLuint name))
{
    struct qb_context *context = qb_current;

    if (!context) {
        return;
    }
    struct qb_recording *recording = &context->recording;

    if (name == 0 || context->rules.api != QB_API_COMPAT) {
        real_CallList(name);
    } else if (!qb_is_compiling(recording)) {
        run_list(context, name, 0);
    } else if (!qb_can_cut_list(context) ||
               (recording->mode == GL_COMPILE_AND_EXECUTE && opens_primitive(context, name))) {
        compile_pieces(context, name, 0);
    } else {
        qb_recording_pause(recording);
        bool added = qb_recording_add(recording, QB_STEP_CALL, name, NULL);
        if (recording->mode == GL_COMPILE_AND_EXECUTE) {
            run_list(context, name, 0);
        }
        qb_resume_recording(context, added);
    }
}

/* GL 4.6 section 21.4. The type is valid. */
static GLuint offset_at(GLenum type, const void *offsets, GLsizei i)
{
    const GLubyte *bytes = offsets;
    GLuint offset = 0;

    switch (type) {
    case GL_BYTE:
        return (GLuint)((const GLbyte *)offsets)[i];
    case GL_UNSIGNED_BYTE:
        return bytes[i];
    case GL_SHORT:
        return (GLuint)((const GLshort *)offsets)[i];
    case GL_UNSIGNED_SHORT:
        return ((const GLushort *)offsets)[i];
    case GL_INT:
    case GL_UNSIGNED_INT:
        return ((const GLuint *)offsets)[i];
    case GL_FLOAT:
        return (GLuint)lrintf(truncf(((const GLfloat *)offsets)[i]));
    default:
        for (size_t size = type - GL_2_BYTES + 2, byte = 0; byte < size; byte++) {
            offset = offset << 8 | bytes[(size_t)i * size + byte];
        }
        return offset;
    }
}

static void run_lists(struct qb_context *context, GLsizei count, GLenum type, const void *offsets)
{
    GLuint base = read_base(context);

    for (GLsizei i = 0; i < count; i++) {
        run_list(context, base + offset_at(type, offsets, i), 0);
    }
}

QB_WRAP(void, CallLists, (GLsizei count, GLenum type, const void *offsets))
{
    struct qb_context *context = qb_current;

    if (!context) {
        return;
    }
    struct qb_recording *recording = &context->recording;
    struct qb_lists *lists = &context->group->lists;
    bool compiling = qb_is_compiling(recording);
    bool valid = count > 0 && offsets && type >= GL_BYTE && type <= GL_4_BYTES && context->rules.api == QB_API_COMPAT;

    /* Where no list has been cut, the driver can run them all: it draws text faster that way. */
    bool uncut =
        !compiling && !lists->has_half_primitives && qb_draw_is_ready(context) && qb_names_are_plain(&lists->names);
    if (!valid || uncut ||
        (compiling ? !qb_can_cut_list(context) : context->in_begin && qb_names_are_plain(&lists->names))) {
        real_CallLists(count, type, offsets);
    } else if (!compiling) {
        run_lists(context, count, type, offsets);
    } else {
        qb_recording_pause(recording);
        bool added = qb_recording_add(recording, QB_STEP_READ_BASE, 0, NULL);
        for (GLsizei i = 0; added && i < count; i++) {
            added = qb_recording_add(recording, QB_STEP_CALL_FROM_BASE, offset_at(type, offsets, i), NULL);
        }
        if (recording->mode == GL_COMPILE_AND_EXECUTE) {
            run_lists(context, count, type, offsets);
        }
        qb_resume_recording(context, added);
    }
}

QB_WRAP(void, NewList, (GLuint name, GLenum mode))
{
    struct qb_context *context = qb_context_for_call();

    if (!context) {
        return;
    }
    bool valid = name && (mode == GL_COMPILE || mode == GL_COMPILE_AND_EXECUTE) && !context->recording.list &&
                 context->rules.api == QB_API_COMPAT;
    GLuint driver_name = qb_names_to_driver(&context->group->lists.names, name, valid);

    if (valid && !qb_recording_start(&context->recording, name, driver_name, mode)) {
        qb_context_raise(context, GL_OUT_OF_MEMORY, NULL);
        return;
    }
    qb_context_invalidate(context);
    real_NewList(driver_name, mode);
}

QB_WRAP(void, EndList, (void))
{
    struct qb_context *context = qb_current;

    if (!context) {
        return;
    }
    if (context->primitive_list) {
        qb_is_inside_begin(context);
        return;
    }
    real_EndList();
    if (context->recording.list && !qb_recording_end(&context->recording, &context->group->lists)) {
        qb_context_raise(context, GL_OUT_OF_MEMORY, NULL);
    }
}

QB_WRAP(void, DeleteLists, (GLuint first, GLsizei count))
{
    struct qb_context *context = qb_context_for_call();

    if (context && (count <= 0 || context->rules.api != QB_API_COMPAT)) {
        real_DeleteLists(first, count);
        return;
    }
    for (GLuint name = first; context && name - first < (GLuint)count && name >= first; name++) {
        qb_lists_remove(&context->group->lists, name);
        real_DeleteLists(qb_names_release(&context->group->lists.names, name), 1);
    }
}

/* Names that the program uses through stand-ins may be free again in the driver; such a range is passed over. */
QB_WRAP(GLuint, GenLists, (GLsizei count))
{
    struct qb_context *context = qb_current;
    GLuint first = context ? real_GenLists(count) : 0;

    for (GLsizei i = 0; first && i < count; i++) {
        if (qb_names_is_taken(&context->group->lists.names, first + (GLuint)i)) {
            first = real_GenLists(count);
            i = -1;
        }
    }
    return first;
}

static void note_program_change(void)
{
    if (qb_current && qb_is_compiling(&qb_current->recording)) {
        qb_recording_segment(&qb_current->recording)->changes_program = true;
    }
}

QB_WRAP(void, UseProgram, (GLuint program))
{
    note_program_change();
    real_UseProgram(program);
}

QB_WRAP(void, UseProgramObjectARB, (GLhandleARB program))
{
    note_program_change();
    real_UseProgramObjectARB(program);
}

// clang-format off
const struct qb_wrapper qb_list_wrappers[] = {
    QB_ROW(NewList, "")
    QB_ROW(EndList, "")
    QB_ROW(CallList, "")
    QB_ROW(CallLists, "")
    QB_ROW(DeleteLists, "")
    QB_ROW(GenLists, "")
    QB_ROW(UseProgram, "")
    QB_ROW(UseProgramObjectARB, "")
    {0},
};
// clang-format on
