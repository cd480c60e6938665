#include "core/gl/broadcast.h"

#include "core/gl/fragments.h"
#include "core/gl/wrapper.h"

static GLuint fragment_program(const struct qb_context *context)
{
    GLint program = qb_gl_integer(GL_CURRENT_PROGRAM);
    GLint pipeline = program || context->rules.version < 30 ? 0 : qb_gl_integer(GL_PROGRAM_PIPELINE_BINDING);

    if (pipeline) {
        qb_gl.GetProgramPipelineiv((GLuint)pipeline, GL_FRAGMENT_SHADER, &program);
    }
    return (GLuint)program;
}

static bool has_output(GLuint program, const char *name)
{
    return qb_gl.GetProgramResourceIndex(program, GL_PROGRAM_OUTPUT, name) != GL_INVALID_INDEX;
}

/* A program's outputs are those of its last stage: gl_Position means that fragments are fixed-function. */
static bool color_spreads(const struct qb_context *context)
{
    GLuint program = fragment_program(context);

    return !program || (context->caps.program_interface &&
                        (has_output(program, "gl_FragColor") || has_output(program, "gl_Position")));
}

/* Index 0 governs every buffer of a broadcast, but the driver would apply each draw buffer's own state. */
static bool slot_matches_first(GLuint slot)
{
    static const GLenum names[] = {
        GL_COLOR_WRITEMASK, GL_BLEND,           GL_BLEND_SRC_RGB,      GL_BLEND_SRC_ALPHA,
        GL_BLEND_DST_RGB,   GL_BLEND_DST_ALPHA, GL_BLEND_EQUATION_RGB, GL_BLEND_EQUATION_ALPHA};
    bool same = true;

    for (size_t i = 0; same && i < QB_COUNT(names); i++) {
        GLint first[4] = {0};
        GLint other[4] = {0};

        qb_gl.GetIntegeri_v(names[i], 0, first);
        qb_gl.GetIntegeri_v(names[i], slot, other);
        same = first[0] == other[0] && first[1] == other[1] && first[2] == other[2] && first[3] == other[3];
    }
    return same;
}

bool qb_broadcast_spreads(struct qb_context *context)
{
    if (context->spreading == QB_SPREADING_UNKNOWN) {
        qb_private_begin(context);
        /* The advanced blend equations allow only one draw buffer. */
        bool spreads = color_spreads(context) && qb_gl_integer(GL_BLEND_EQUATION_RGB) < GL_MULTIPLY_KHR;
        for (int slot = 1; spreads && context->group->uses_indexed_color_state && slot < context->broadcast.count;
             slot++) {
            spreads = slot_matches_first((GLuint)slot);
        }
        qb_private_end(context);
        context->spreading = spreads || !qb_is_rendering(context) ? QB_SPREADING_WORKS : QB_SPREADING_FAILS;
    }
    return context->spreading == QB_SPREADING_WORKS;
}

static void note_change(bool is_indexed)
{
    struct qb_context *context = qb_current;

    if (!context) {
        return;
    }
    if (is_indexed && !context->group->uses_indexed_color_state) {
        context->group->uses_indexed_color_state = true;
    }
    if (qb_is_compiling(&context->recording)) {
        qb_recording_segment(&context->recording)->changes_spreading = true;
        context->group->lists.change_spreading = true;
    }
    qb_broadcast_recheck(context);
}

// clang-format off
#define MASK GLboolean red, GLboolean green, GLboolean blue, GLboolean alpha
#define FACTORS GLenum from, GLenum to, GLenum from_alpha, GLenum to_alpha

/* The third column says whether the call can make one draw buffer's state differ from another's. */
#define STATE_CALLS(X) \
    X(UseProgram, "", false, (GLuint program), (program)) \
    X(UseProgramObjectARB, "", false, (GLhandleARB program), (program)) \
    X(UseProgramStages, "EXT", false, (GLuint pipeline, GLbitfield stages, GLuint program), (pipeline, stages, program)) \
    X(BindProgramPipeline, "EXT", false, (GLuint pipeline), (pipeline)) \
    X(LinkProgram, "ARB", false, (GLuint program), (program)) \
    X(ProgramBinary, "OES", false, (GLuint program, GLenum format, const void *binary, GLsizei size), \
      (program, format, binary, size)) \
    X(ColorMaski, "EXT OES", true, (GLuint slot, MASK), (slot, red, green, blue, alpha)) \
    X(ColorMaskIndexedEXT, "", true, (GLuint slot, MASK), (slot, red, green, blue, alpha)) \
    X(Enablei, "EXT NV OES", true, (GLenum capability, GLuint slot), (capability, slot)) \
    X(Disablei, "EXT NV OES", true, (GLenum capability, GLuint slot), (capability, slot)) \
    X(EnableIndexedEXT, "", true, (GLenum capability, GLuint slot), (capability, slot)) \
    X(DisableIndexedEXT, "", true, (GLenum capability, GLuint slot), (capability, slot)) \
    X(BlendFunci, "ARB EXT OES", true, (GLuint slot, GLenum from, GLenum to), (slot, from, to)) \
    X(BlendFuncIndexedAMD, "", true, (GLuint slot, GLenum from, GLenum to), (slot, from, to)) \
    X(BlendFuncSeparatei, "ARB EXT OES", true, (GLuint slot, FACTORS), (slot, from, to, from_alpha, to_alpha)) \
    X(BlendFuncSeparateIndexedAMD, "", true, (GLuint slot, FACTORS), (slot, from, to, from_alpha, to_alpha)) \
    X(BlendEquationi, "ARB EXT OES", true, (GLuint slot, GLenum mode), (slot, mode)) \
    X(BlendEquationIndexedAMD, "", true, (GLuint slot, GLenum mode), (slot, mode)) \
    X(BlendEquationSeparatei, "ARB EXT OES", true, (GLuint slot, GLenum mode, GLenum alpha), (slot, mode, alpha)) \
    X(BlendEquationSeparateIndexedAMD, "", true, (GLuint slot, GLenum mode, GLenum alpha), (slot, mode, alpha))
// clang-format on

// NOLINTBEGIN(bugprone-macro-parentheses)
#define WRAP_STATE_CALL(function, suffixes, is_indexed, parameters, arguments)                                         \
    QB_WRAP(void, function, parameters)                                                                                \
    {                                                                                                                  \
        note_change(is_indexed);                                                                                       \
        real_##function arguments;                                                                                     \
    }
// NOLINTEND(bugprone-macro-parentheses)

STATE_CALLS(WRAP_STATE_CALL)

QB_WRAP(void, BlendEquation, (GLenum mode))
{
    if (qb_current && mode >= GL_MULTIPLY_KHR) {
        qb_current->group->uses_advanced_blending = true;
        note_change(false);
    } else if (qb_current && qb_current->spreading == QB_SPREADING_FAILS) {
        qb_broadcast_recheck(qb_current);
    }
    real_BlendEquation(mode);
}

/* It is never compiled into a list. */
QB_WRAP(GLint, RenderMode, (GLenum mode))
{
    if (qb_current) {
        qb_broadcast_recheck(qb_current);
    }
    return real_RenderMode(mode);
}

// clang-format off
const struct qb_wrapper qb_broadcast_wrappers[] = {
    STATE_CALLS(QB_ROW)
    QB_ROW(BlendEquation, "EXT OES")
    QB_ROW(RenderMode, "")
    {0},
};
// clang-format on
