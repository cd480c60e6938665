/* Compiling and calling display lists. core/context/lists.h says how they are kept. */
#include "core/gl/replay.h"

#include <math.h>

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

/* Notes that the segment being compiled calls the program's list `name` by itself. */
static void note_callee(struct qb_context *context, GLuint name, GLuint driver_name)
{
    struct qb_recording *recording = &context->recording;
    struct qb_step *segment = qb_recording_segment(recording);

    if (segment->name_count == 0 || recording->list->names[recording->list->name_count - 1] != name) {
        qb_lists_note_callee(&context->group->lists, driver_name);
        qb_recording_add_name(recording, name);
        segment->draws = true;
    }
}

/* Before the driver compiles a call, and maybe runs it: readies the default framebuffer for that. */
static bool prepare_call(struct qb_context *context)
{
    struct qb_passes passes;

    if (context->in_begin || context->recording.mode == GL_COMPILE) {
        return true;
    }
    qb_passes_begin(&passes, context, QB_PASS_UNREPEATABLE);
    return qb_passes_next(&passes);
}

/* Where the recording cannot be cut, it gets calls of the pieces that a list which is not whole consists of now. */
static void compile_pieces(struct qb_context *context, GLuint name, int depth)
{
    struct qb_lists *lists = &context->group->lists;
    GLuint whole_name = depth < QB_MAX_LIST_NESTING ? qb_lists_whole_name(lists, name) : 0;
    struct qb_list *list = depth < QB_MAX_LIST_NESTING && !whole_name ? qb_lists_find(lists, name) : NULL;

    if (whole_name && prepare_call(context)) {
        qb_gl.CallList(whole_name);
        note_callee(context, name, whole_name);
    }
    for (size_t i = 0; list && i < list->count; i++) {
        const struct qb_step *step = &list->steps[i];

        if (step->kind == QB_STEP_SEGMENT && prepare_call(context)) {
            qb_gl.CallList(step->name);
            qb_recording_segment(&context->recording)->draws |= step->draws;
        } else if (step->kind == QB_STEP_COMMAND) {
            qb_submit(step->command);
        } else if (step->kind == QB_STEP_CALL) {
            compile_pieces(context, step->name, depth + 1);
        }
        for (size_t j = 0; step->kind == QB_STEP_CALL_FROM_BASE && j < step->name_count; j++) {
            compile_pieces(context, qb_list_base(context) + list->names[step->first_name + j], depth + 1);
        }
        if (step->begins || step->ends) {
            qb_note_primitive(context, step->begins);
        }
    }
    qb_list_unref(list);
}

/* In GL_COMPILE_AND_EXECUTE the driver would run a call at once, and could neither repeat nor flatten it. */
static bool driver_can_compile_calls(struct qb_context *context)
{
    return context->recording.mode == GL_COMPILE ||
           (!context->group->lists.has_cut_callee &&
            (!qb_draws_to_surface(context) ||
             (qb_context_prepare_draw(context, QB_WRITE_COLOR) &&
              (context->broadcast.count == 0 ||
               (!context->group->lists.change_spreading && qb_broadcast_spreads(context))))));
}

static void compile_call(struct qb_context *context, GLuint name)
{
    struct qb_recording *recording = &context->recording;
    struct qb_lists *lists = &context->group->lists;
    GLuint whole_name = name != recording->name ? qb_lists_whole_name(lists, name) : 0;

    recording->knows_base = false;
    if (!qb_can_cut_list(context) || (recording->mode == GL_COMPILE_AND_EXECUTE && opens_primitive(context, name))) {
        compile_pieces(context, name, 0);
    } else if (whole_name && (recording->in_begin || !qb_recording_cuts_early(recording, lists)) &&
               driver_can_compile_calls(context) && prepare_call(context)) {
        qb_gl.CallList(whole_name);
        note_callee(context, name, whole_name);
    } else {
        qb_recording_pause(recording);
        qb_recording_add(recording, QB_STEP_CALL, name, NULL);
        recording->list->is_whole &= whole_name != 0;
        if (whole_name) {
            qb_lists_note_callee(lists, whole_name);
        }
        if (recording->mode == GL_COMPILE_AND_EXECUTE) {
            qb_run_list(context, name);
        }
        qb_resume_recording(context);
    }
}

QB_WRAP_IN(qb_current, CallList, "", (GLuint name), (name))
{
    if (name == 0 || context->rules.api != QB_API_COMPAT) {
        real_CallList(name);
    } else if (qb_is_compiling(&context->recording)) {
        compile_call(context, name);
    } else {
        qb_run_list(context, name);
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

struct offsets {
    GLsizei count;
    GLenum type;
    const void *data;
};

static bool are_ordinary(const struct qb_context *context, GLuint base, const struct offsets *offsets)
{
    for (GLsizei i = 0; i < offsets->count; i++) {
        GLuint name = base + offset_at(offsets->type, offsets->data, i);

        if (!qb_lists_is_ordinary(&context->group->lists, name) || name == context->recording.name) {
            return false;
        }
    }
    return true;
}

static void run_lists(struct qb_context *context, const struct offsets *offsets)
{
    GLuint base = qb_list_base(context);

    for (GLsizei i = 0; i < offsets->count; i++) {
        qb_run_list(context, base + offset_at(offsets->type, offsets->data, i));
    }
}

/* True if the call is left to the driver. The base is that of the moment when the list runs, unless the list sets it.
 */
static bool compile_calls(struct qb_context *context, const struct offsets *offsets)
{
    struct qb_recording *recording = &context->recording;
    GLuint base = recording->base;

    if (!qb_can_cut_list(context)) {
        return true;
    }
    if (recording->knows_base && recording->mode == GL_COMPILE && are_ordinary(context, base, offsets) &&
        !qb_recording_cuts_early(recording, &context->group->lists)) {
        for (GLsizei i = 0; i < offsets->count; i++) {
            GLuint name = base + offset_at(offsets->type, offsets->data, i);

            note_callee(context, name, name);
        }
        return true;
    }
    qb_recording_pause(recording);
    qb_recording_add(recording, QB_STEP_CALL_FROM_BASE, 0, NULL);
    for (GLsizei i = 0; !recording->is_incomplete && i < offsets->count; i++) {
        qb_recording_add_name(recording, offset_at(offsets->type, offsets->data, i));
    }
    if (recording->mode == GL_COMPILE_AND_EXECUTE) {
        run_lists(context, offsets);
    }
    qb_resume_recording(context);
    return false;
}

QB_WRAP_IN(qb_current, CallLists, "", (GLsizei count, GLenum type, const void *data), (count, type, data))
{
    struct offsets offsets = {count, type, data};

    bool valid = count > 0 && data && type >= GL_BYTE && type <= GL_4_BYTES && context->rules.api == QB_API_COMPAT;

    /* The driver draws text faster when it is given a whole string. */
    if (!valid || (qb_is_compiling(&context->recording)
                       ? compile_calls(context, &offsets)
                       : qb_driver_can_run_lists(context) && are_ordinary(context, qb_list_base(context), &offsets))) {
        real_CallLists(count, type, data);
    } else if (!qb_is_compiling(&context->recording)) {
        run_lists(context, &offsets);
    }
}

QB_WRAP(void, ListBase, "", (GLuint base))
{
    struct qb_context *context = qb_current;

    if (context && qb_is_compiling(&context->recording) && !context->recording.in_begin) {
        context->recording.knows_base = true;
        context->recording.base = base;
    }
    if (context && !context->in_begin && !qb_is_only_compiling(&context->recording)) {
        context->list_base = base;
    }
    real_ListBase(base);
}

QB_WRAP_IN(qb_context_for_call(), NewList, "", (GLuint name, GLenum mode), (name, mode))
{
    if (!name || (mode != GL_COMPILE && mode != GL_COMPILE_AND_EXECUTE) || context->recording.list ||
        context->rules.api != QB_API_COMPAT) {
        real_NewList(name, mode); /* for its error */
        return;
    }
    bool keeps_former = mode == GL_COMPILE_AND_EXECUTE || context->group->members > 1;

    context->draw_seen = 0;
    qb_context_check_memory(context,
                            qb_recording_start(&context->recording, &context->group->lists, name, mode, keeps_former));
}

QB_WRAP(void, EndList, "", (void))
{
    struct qb_context *context = qb_current;

    if (!context) {
        return;
    }
    if (context->primitive_list) {
        qb_is_inside_begin(context);
    } else if (!context->recording.list) {
        real_EndList();
    } else if (qb_context_for_call()) {
        real_EndList();
        qb_context_check_memory(context, qb_recording_end(&context->recording, &context->group->lists));
    }
}

QB_WRAP_IN(qb_context_for_call(), DeleteLists, "", (GLuint first, GLsizei count), (first, count))
{
    if (count <= 0 || context->rules.api != QB_API_COMPAT) {
        real_DeleteLists(first, count);
        return;
    }
    for (GLuint name = first; name - first < (GLuint)count && name >= first; name++) {
        qb_lists_delete(&context->group->lists, name);
        context->recording.took_over &= name != context->recording.name;
    }
}

/* A new list does not exist before its glEndList, though the driver has its first segment from the first cut on. */
QB_WRAP(GLboolean, IsList, "", (GLuint name))
{
    struct qb_context *context = qb_current;

    if (!context || (context->recording.list && name == context->recording.name && !context->recording.existed)) {
        return GL_FALSE;
    }
    return real_IsList(qb_lists_to_driver(&context->group->lists, name, false));
}

/* Names that the program uses through stand-ins may be free again in the driver; such a range is passed over. */
QB_WRAP(GLuint, GenLists, "", (GLsizei count))
{
    struct qb_context *context = qb_current;
    GLuint first = context ? real_GenLists(count) : 0;

    for (GLsizei i = 0; first && i < count; i++) {
        if (!qb_lists_is_ordinary(&context->group->lists, first + (GLuint)i) &&
            qb_names_is_taken(&context->group->lists.names, first + (GLuint)i)) {
            first = real_GenLists(count);
            i = -1;
        }
    }
    return first;
}
