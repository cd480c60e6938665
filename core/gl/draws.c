/* Every call that draws primitives or pixels. */
#include "core/gl/replay.h"

#define DRAW(function, suffixes, parameters, arguments)                                                                \
    QB_WRAP(void, function, suffixes, parameters)                                                                      \
    {                                                                                                                  \
        struct qb_context *context = qb_current;                                                                       \
        struct qb_passes passes;                                                                                       \
                                                                                                                       \
        if (context && qb_draw_is_ready(context)) {                                                                    \
            real_##function arguments;                                                                                 \
            return;                                                                                                    \
        }                                                                                                              \
        for (qb_passes_begin(&passes, context, QB_PASS_DRAW); qb_passes_next(&passes);) {                              \
            real_##function arguments;                                                                                 \
        }                                                                                                              \
    }
// clang-format off
#define ARRAYS GLenum mode, GLint first, GLsizei count
#define ELEMENTS GLenum mode, GLsizei count, GLenum type, const void *indices
#define RANGE GLenum mode, GLuint start, GLuint end, GLsizei count, GLenum type, const void *indices
#define MULTI_ELEMENTS const GLsizei *counts, GLenum type, const void *const *indices, GLsizei n
#define CORNERS(type) type x1, type y1, type x2, type y2
#define PLACE(type) type x, type y, type z, type width, type height

DRAW(DrawArrays, "EXT", (ARRAYS), (mode, first, count))
DRAW(DrawArraysIndirect, "", (GLenum mode, const void *indirect), (mode, indirect))
DRAW(DrawArraysInstanced, "ANGLE ARB EXT NV", (ARRAYS, GLsizei n), (mode, first, count, n))
DRAW(DrawArraysInstancedBaseInstance, "EXT", (ARRAYS, GLsizei n, GLuint base), (mode, first, count, n, base))
DRAW(DrawElements, "", (ELEMENTS), (mode, count, type, indices))
DRAW(DrawElementsBaseVertex, "EXT OES", (ELEMENTS, GLint vertex), (mode, count, type, indices, vertex))
DRAW(DrawElementsIndirect, "", (GLenum mode, GLenum type, const void *indirect), (mode, type, indirect))
DRAW(DrawElementsInstanced, "ANGLE ARB EXT NV", (ELEMENTS, GLsizei n), (mode, count, type, indices, n))
DRAW(DrawElementsInstancedBaseInstance, "EXT", (ELEMENTS, GLsizei n, GLuint base),
     (mode, count, type, indices, n, base))
DRAW(DrawElementsInstancedBaseVertex, "EXT OES", (ELEMENTS, GLsizei n, GLint vertex),
     (mode, count, type, indices, n, vertex))
DRAW(DrawElementsInstancedBaseVertexBaseInstance, "EXT", (ELEMENTS, GLsizei n, GLint vertex, GLuint base),
     (mode, count, type, indices, n, vertex, base))
DRAW(DrawRangeElements, "EXT", (RANGE), (mode, start, end, count, type, indices))
DRAW(DrawRangeElementsBaseVertex, "EXT OES", (RANGE, GLint vertex), (mode, start, end, count, type, indices, vertex))
DRAW(DrawTransformFeedback, "EXT NV", (GLenum mode, GLuint id), (mode, id))
DRAW(DrawTransformFeedbackInstanced, "EXT", (GLenum mode, GLuint id, GLsizei n), (mode, id, n))
DRAW(DrawTransformFeedbackStream, "", (GLenum mode, GLuint id, GLuint stream), (mode, id, stream))
DRAW(DrawTransformFeedbackStreamInstanced, "", (GLenum mode, GLuint id, GLuint stream, GLsizei n),
     (mode, id, stream, n))
DRAW(MultiDrawArrays, "EXT", (GLenum mode, const GLint *firsts, const GLsizei *counts, GLsizei n),
     (mode, firsts, counts, n))
DRAW(MultiDrawArraysIndirect, "AMD EXT", (GLenum mode, const void *indirect, GLsizei n, GLsizei stride),
     (mode, indirect, n, stride))
DRAW(MultiDrawArraysIndirectCount, "ARB",
     (GLenum mode, const void *indirect, GLintptr n, GLsizei most, GLsizei stride),
     (mode, indirect, n, most, stride))
DRAW(MultiDrawElements, "EXT", (GLenum mode, MULTI_ELEMENTS), (mode, counts, type, indices, n))
DRAW(MultiDrawElementsBaseVertex, "EXT", (GLenum mode, MULTI_ELEMENTS, const GLint *vertices),
     (mode, counts, type, indices, n, vertices))
DRAW(MultiDrawElementsIndirect, "AMD EXT",
     (GLenum mode, GLenum type, const void *indirect, GLsizei n, GLsizei stride), (mode, type, indirect, n, stride))
DRAW(MultiDrawElementsIndirectCount, "ARB",
     (GLenum mode, GLenum type, const void *indirect, GLintptr n, GLsizei most, GLsizei stride),
     (mode, type, indirect, n, most, stride))
DRAW(MultiModeDrawArraysIBM, "",
     (const GLenum *modes, const GLint *firsts, const GLsizei *counts, GLsizei n, GLint stride),
     (modes, firsts, counts, n, stride))
DRAW(MultiModeDrawElementsIBM, "", (const GLenum *modes, MULTI_ELEMENTS, GLint stride),
     (modes, counts, type, indices, n, stride))
DRAW(EvalMesh1, "", (GLenum mode, GLint i1, GLint i2), (mode, i1, i2))
DRAW(EvalMesh2, "", (GLenum mode, GLint i1, GLint i2, GLint j1, GLint j2), (mode, i1, i2, j1, j2))
DRAW(Rectd, "", (CORNERS(GLdouble)), (x1, y1, x2, y2))
DRAW(Rectf, "", (CORNERS(GLfloat)), (x1, y1, x2, y2))
DRAW(Recti, "", (CORNERS(GLint)), (x1, y1, x2, y2))
DRAW(Rects, "", (CORNERS(GLshort)), (x1, y1, x2, y2))
DRAW(RectxOES, "", (CORNERS(GLfixed)), (x1, y1, x2, y2))
DRAW(RectxvOES, "", (const GLfixed *a, const GLfixed *b), (a, b))
DRAW(Rectdv, "", (const GLdouble *a, const GLdouble *b), (a, b))
DRAW(Rectfv, "", (const GLfloat *a, const GLfloat *b), (a, b))
DRAW(Rectiv, "", (const GLint *a, const GLint *b), (a, b))
DRAW(Rectsv, "", (const GLshort *a, const GLshort *b), (a, b))
DRAW(DrawTexfOES, "", (PLACE(GLfloat)), (x, y, z, width, height))
DRAW(DrawTexiOES, "", (PLACE(GLint)), (x, y, z, width, height))
DRAW(DrawTexsOES, "", (PLACE(GLshort)), (x, y, z, width, height))
DRAW(DrawTexxOES, "", (PLACE(GLfixed)), (x, y, z, width, height))
DRAW(DrawTexfvOES, "", (const GLfloat *place), (place))
DRAW(DrawTexivOES, "", (const GLint *place), (place))
DRAW(DrawTexsvOES, "", (const GLshort *place), (place))
DRAW(DrawTexxvOES, "", (const GLfixed *place), (place))
// clang-format on

QB_WRAP(void, Bitmap, "",
        (GLsizei width, GLsizei height, GLfloat x, GLfloat y, GLfloat x_move, GLfloat y_move, const GLubyte *bitmap))
{
    struct qb_context *context = qb_current;
    struct qb_passes passes;

    if (context && qb_draw_is_ready(context)) {
        real_Bitmap(width, height, x, y, x_move, y_move, bitmap);
        return;
    }
    for (qb_passes_begin(&passes, context, QB_PASS_DRAW); qb_passes_next(&passes);) {
        real_Bitmap(width, height, x, y, passes.left ? 0 : x_move, passes.left ? 0 : y_move, bitmap);
    }
}

QB_WRAP(void, BitmapxOES, "",
        (GLsizei width, GLsizei height, GLfixed x, GLfixed y, GLfixed x_move, GLfixed y_move, const GLubyte *bitmap))
{
    wrap_Bitmap(width, height, qb_from_fixed(x), qb_from_fixed(y), qb_from_fixed(x_move), qb_from_fixed(y_move),
                bitmap);
}

static bool must_repeat_primitive(struct qb_context *context)
{
    return !qb_is_only_compiling(&context->recording) && !context->in_begin && qb_draws_to_surface(context) &&
           qb_context_prepare_draw(context, QB_WRITE_COLOR) && qb_passes_are_needed(context, QB_PASS_DRAW);
}

/*
 * Vertices do not pass through us, so a primitive that has to be repeated is caught in a display list: one of its own,
 * or a segment of the list that is being compiled and executed.
 */
static bool start_primitive_list(struct qb_context *context)
{
    struct qb_recording *recording = &context->recording;

    if (!must_repeat_primitive(context)) {
        return false;
    }
    if (recording->list) {
        qb_recording_pause(recording);
        recording->mode = GL_COMPILE;
        qb_resume_recording(context);
        context->primitive_list = qb_recording_segment(recording)->name;
        qb_recording_segment(recording)->draws = true;
    } else if ((context->primitive_list = qb_names_generate(&context->group->lists.names))) {
        qb_gl.NewList(context->primitive_list, GL_COMPILE);
    }
    return context->primitive_list != 0;
}

static void draw_primitive_list(struct qb_context *context)
{
    struct qb_recording *recording = &context->recording;
    GLuint list = context->primitive_list;

    if (recording->list) {
        qb_recording_pause(recording);
    } else {
        qb_gl.EndList();
    }
    context->primitive_list = 0;
    qb_run_primitive(context, list);
    if (recording->list) {
        recording->mode = GL_COMPILE_AND_EXECUTE;
        qb_resume_recording(context);
    } else {
        qb_names_forget(&context->group->lists.names, list);
        qb_gl.DeleteLists(list, 1);
    }
}

QB_WRAP_IN(qb_current, Begin, "", (GLenum mode), (mode))
{
    struct qb_passes passes;

    if (qb_draw_is_ready(context) || mode > GL_PATCHES || start_primitive_list(context)) {
        real_Begin(mode);
    } else {
        for (qb_passes_begin(&passes, context, QB_PASS_UNREPEATABLE); qb_passes_next(&passes);) {
            real_Begin(mode);
        }
    }
    if (mode <= GL_PATCHES && context->rules.api == QB_API_COMPAT) {
        qb_note_primitive(context, true);
    }
}

QB_WRAP(void, End, "", (void))
{
    struct qb_context *context = qb_current;

    if (context) {
        real_End();
        qb_note_primitive(context, false);
        if (context->primitive_list) {
            draw_primitive_list(context);
        }
    }
}
