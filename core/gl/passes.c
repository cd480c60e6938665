#include "core/gl/passes.h"

/*
 * ---- Whether a draw spreads ----
 * A name such as GL_BACK may reach several images. A framebuffer object spreads only fixed-function colour and
 * gl_FragColor over its draw buffers, and applies each draw buffer's own mask and blending. This part decides whether
 * one draw will do, and watches the calls that can change the answer.
 */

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
        bool spreads = context->broadcast.count <= context->caps.attachments && color_spreads(context) &&
                       qb_gl_integer(GL_BLEND_EQUATION_RGB) < GL_MULTIPLY_KHR;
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

#define STATE(function, suffixes, is_indexed, parameters, arguments)                                                   \
    QB_WRAP(void, function, suffixes, parameters)                                                                      \
    {                                                                                                                  \
        note_change(is_indexed);                                                                                       \
        real_##function arguments;                                                                                     \
    }
// clang-format off
#define MASK GLboolean red, GLboolean green, GLboolean blue, GLboolean alpha
#define FACTORS GLenum from, GLenum to, GLenum from_alpha, GLenum to_alpha

/* The third column says whether the call can make one draw buffer's state differ from another's. */
STATE(UseProgram, "", false, (GLuint program), (program))
STATE(UseProgramObjectARB, "", false, (GLhandleARB program), (program))
STATE(UseProgramStages, "EXT", false, (GLuint pipeline, GLbitfield stages, GLuint program), (pipeline, stages, program))
STATE(BindProgramPipeline, "EXT", false, (GLuint pipeline), (pipeline))
STATE(LinkProgram, "ARB", false, (GLuint program), (program))
STATE(ProgramBinary, "OES", false, (GLuint program, GLenum format, const void *binary, GLsizei size),
      (program, format, binary, size))
STATE(ColorMaski, "EXT OES", true, (GLuint slot, MASK), (slot, red, green, blue, alpha))
STATE(ColorMaskIndexedEXT, "", true, (GLuint slot, MASK), (slot, red, green, blue, alpha))
STATE(Enablei, "EXT NV OES", true, (GLenum capability, GLuint slot), (capability, slot))
STATE(Disablei, "EXT NV OES", true, (GLenum capability, GLuint slot), (capability, slot))
STATE(EnableIndexedEXT, "", true, (GLenum capability, GLuint slot), (capability, slot))
STATE(DisableIndexedEXT, "", true, (GLenum capability, GLuint slot), (capability, slot))
STATE(BlendFunci, "ARB EXT OES", true, (GLuint slot, GLenum from, GLenum to), (slot, from, to))
STATE(BlendFuncIndexedAMD, "", true, (GLuint slot, GLenum from, GLenum to), (slot, from, to))
STATE(BlendFuncSeparatei, "ARB EXT OES", true, (GLuint slot, FACTORS), (slot, from, to, from_alpha, to_alpha))
STATE(BlendFuncSeparateIndexedAMD, "", true, (GLuint slot, FACTORS), (slot, from, to, from_alpha, to_alpha))
STATE(BlendEquationi, "ARB EXT OES", true, (GLuint slot, GLenum mode), (slot, mode))
STATE(BlendEquationIndexedAMD, "", true, (GLuint slot, GLenum mode), (slot, mode))
STATE(BlendEquationSeparatei, "ARB EXT OES", true, (GLuint slot, GLenum mode, GLenum alpha), (slot, mode, alpha))
STATE(BlendEquationSeparateIndexedAMD, "", true, (GLuint slot, GLenum mode, GLenum alpha), (slot, mode, alpha))
// clang-format on

QB_WRAP(void, BlendEquation, "EXT OES", (GLenum mode))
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
QB_WRAP(GLint, RenderMode, "", (GLenum mode))
{
    if (qb_current) {
        qb_broadcast_recheck(qb_current);
    }
    return real_RenderMode(mode);
}

/*
 * ---- Queries ----
 * A repeated draw is kept out of the program's queries. GL cannot pause a query, so it is ended and begun again, and
 * what it had counted until then is added to its result.
 */

/* Boolean queries get the same answer from every pass, and transform feedback is paused. */
static const GLenum targets[] = {
    GL_SAMPLES_PASSED,
    GL_PRIMITIVES_GENERATED,
    GL_VERTICES_SUBMITTED,
    GL_PRIMITIVES_SUBMITTED,
    GL_VERTEX_SHADER_INVOCATIONS,
    GL_TESS_CONTROL_SHADER_PATCHES,
    GL_TESS_EVALUATION_SHADER_INVOCATIONS,
    GL_GEOMETRY_SHADER_INVOCATIONS,
    GL_GEOMETRY_SHADER_PRIMITIVES_EMITTED,
    GL_FRAGMENT_SHADER_INVOCATIONS,
    GL_CLIPPING_INPUT_PRIMITIVES,
    GL_CLIPPING_OUTPUT_PRIMITIVES,
};

_Static_assert(QB_COUNT(targets) == QB_COUNTING_TARGETS, "the passes have room for a query of each target");

static GLuint query_buffer(const struct qb_context *context)
{
    return context->caps.query_buffers ? (GLuint)qb_gl_integer(GL_QUERY_BUFFER_BINDING) : 0;
}

/* Both inside a private section. */
static void pause_queries(struct qb_context *context, GLuint *paused)
{
    GLuint buffer = query_buffer(context);

    if (buffer) {
        qb_gl.BindBuffer(GL_QUERY_BUFFER, 0);
    }
    for (size_t i = 0; i < QB_COUNT(targets); i++) {
        GLint name = 0;
        GLuint counted = 0;

        qb_gl.GetQueryiv(targets[i], GL_CURRENT_QUERY, &name);
        paused[i] = (GLuint)name;
        if (name) {
            qb_gl.EndQuery(targets[i]);
            qb_gl.GetQueryObjectuiv(paused[i], GL_QUERY_RESULT, &counted);
            qb_map_set(&context->query_offsets, paused[i], qb_map_get(&context->query_offsets, paused[i]) + counted);
        }
    }
    if (buffer) {
        qb_gl.BindBuffer(GL_QUERY_BUFFER, buffer);
    }
}

static void resume_queries(const GLuint *paused)
{
    for (size_t i = 0; i < QB_COUNT(targets); i++) {
        if (paused[i]) {
            qb_gl.BeginQuery(targets[i], paused[i]);
        }
    }
}

static void forget_offset(GLuint name)
{
    if (qb_current) {
        qb_map_remove(&qb_current->query_offsets, name);
    }
}

QB_WRAP(void, BeginQuery, "ARB EXT", (GLenum target, GLuint name))
{
    forget_offset(name);
    real_BeginQuery(target, name);
}

QB_WRAP(void, BeginQueryIndexed, "", (GLenum target, GLuint index, GLuint name))
{
    forget_offset(name);
    real_BeginQueryIndexed(target, index, name);
}

static uint64_t offset_of(GLuint name, GLenum parameter)
{
    const struct qb_context *context = qb_current;
    uint64_t offset = context ? qb_map_get(&context->query_offsets, name) : 0;
    bool is_result = parameter == GL_QUERY_RESULT || parameter == GL_QUERY_RESULT_NO_WAIT;

    return offset && is_result && !context->in_begin && !query_buffer(context) ? offset : 0;
}

#define WRAP_RESULT(function, suffixes, type)                                                                          \
    QB_WRAP(void, function, suffixes, (GLuint name, GLenum parameter, type * value))                                   \
    {                                                                                                                  \
        uint64_t offset = offset_of(name, parameter);                                                                  \
                                                                                                                       \
        real_##function(name, offset ? GL_QUERY_RESULT : parameter, value);                                            \
        if (offset) {                                                                                                  \
            *value = (type)((uint64_t)*value + offset);                                                                \
        }                                                                                                              \
    }

WRAP_RESULT(GetQueryObjectiv, "ARB EXT", GLint)
WRAP_RESULT(GetQueryObjectuiv, "ARB EXT", GLuint)
WRAP_RESULT(GetQueryObjecti64v, "EXT", GLint64)
WRAP_RESULT(GetQueryObjectui64v, "EXT", GLuint64)

/* ---- Passes ---- */

/*
 * A draw whose colour spreads writes only the real depth buffer, so the next repeated draw has to copy all of that
 * again. Repeating this many such draws in a row costs about as much as the copy.
 */
enum { DRAWS_WORTH_A_DEPTH_COPY = 32 };

static bool may_write_depth(const struct qb_context *context, enum qb_pass_kind kind)
{
    const struct qb_config *config = context->draw->config;

    return (config->depth_bits || config->stencil_bits) &&
           (kind == QB_PASS_WRITES_DEPTH || kind == QB_PASS_CHANGES_SPREADING || qb_gl.IsEnabled(GL_STENCIL_TEST) ||
            (qb_gl.IsEnabled(GL_DEPTH_TEST) && qb_gl_integer(GL_DEPTH_WRITEMASK)));
}

bool qb_passes_are_needed(struct qb_context *context, enum qb_pass_kind kind)
{
    if (context->broadcast.count == 0 || kind == QB_PASS_UNREPEATABLE) {
        return false;
    }
    bool always = kind == QB_PASS_CHANGES_SPREADING || (kind == QB_PASS_COLOR_COPY && !may_write_depth(context, kind));

    if (always ? qb_is_rendering(context) : !qb_broadcast_spreads(context)) {
        context->spreading_draws = 0;
        return true;
    }
    return context->draw->spare_depths_in_step && ++context->spreading_draws <= DRAWS_WORTH_A_DEPTH_COPY &&
           may_write_depth(context, kind) && qb_is_rendering(context);
}

static void begin_repeating(struct qb_passes *passes, enum qb_pass_kind kind)
{
    struct qb_context *context = passes->context;
    const struct qb_broadcast *broadcast = &context->broadcast;
    bool uses_spares = may_write_depth(context, kind) || context->draw->spare_depths_in_step >= broadcast->count - 1;

    if (uses_spares && !qb_context_prepare_spare_depths(context)) {
        passes->left = 0;
        return;
    }
    /* A change of framebuffer makes the driver flush, so the first pass goes where the last call ended. */
    passes->last = context->last_pass == 0;
    passes->count = broadcast->count;
    passes->left = qb_max(passes->count, 1);
    for (int i = 0; i < broadcast->count; i++) {
        passes->framebuffers[i] = uses_spares ? broadcast->with_own_depth[i] : broadcast->framebuffers[i];
    }
}

static void begin_one_pass(struct qb_context *context, enum qb_pass_kind kind)
{
    struct qb_surface *surface = context->draw;

    if (surface->spare_depths_in_step) {
        if (context->broadcast.count && context->spreading_draws <= DRAWS_WORTH_A_DEPTH_COPY &&
            kind != QB_PASS_UNREPEATABLE && !may_write_depth(context, kind)) {
            return;
        }
        surface->spare_depths_in_step = 0;
    }
    if (!context->recording.list && (context->broadcast.count == 0 || context->spreading == QB_SPREADING_WORKS)) {
        context->draw_seen = context->draw_prepared;
    }
}

void qb_passes_begin(struct qb_passes *passes, struct qb_context *context, enum qb_pass_kind kind)
{
    passes->context = context;
    passes->count = 0;
    passes->left = context != NULL;
    if (!context || qb_is_only_compiling(&context->recording)) {
        return;
    }
    if (!qb_context_for_call() || (qb_draws_to_surface(context) && !qb_context_prepare_draw(context, QB_WRITE_COLOR))) {
        passes->left = 0;
    } else if (!qb_draws_to_surface(context)) {
        context->draw_seen = context->recording.list ? 0 : *context->draw_stamp;
    } else if (qb_passes_are_needed(context, kind)) {
        begin_repeating(passes, kind);
    } else {
        begin_one_pass(context, kind);
    }
}

static void begin_extra_passes(struct qb_passes *passes)
{
    qb_private_begin(passes->context);
    passes->paused_feedback =
        qb_gl_integer(GL_TRANSFORM_FEEDBACK_ACTIVE) && !qb_gl_integer(GL_TRANSFORM_FEEDBACK_PAUSED);
    if (passes->paused_feedback) {
        qb_gl.PauseTransformFeedback();
    }
    pause_queries(passes->context, passes->queries);
}

static void end_extra_passes(struct qb_passes *passes)
{
    resume_queries(passes->queries);
    if (passes->paused_feedback) {
        qb_gl.ResumeTransformFeedback();
    }
    qb_private_end(passes->context);
    passes->context->last_pass = passes->last;
}

bool qb_passes_next(struct qb_passes *passes)
{
    struct qb_context *context = passes->context;

    if (passes->left == 0) {
        return false;
    }
    if (passes->count > 0) {
        if (passes->left == passes->count) {
            begin_extra_passes(passes);
        } else if (passes->left == 1) {
            end_extra_passes(passes);
        }
        int index = (passes->last + passes->count - (passes->left - 1)) % passes->count;

        qb_context_draw_into(context, passes->framebuffers[index]);
        qb_context_note_use(context);
    }
    if (qb_is_compiling(&context->recording)) {
        qb_recording_segment(&context->recording)->draws = true;
    }
    passes->left--;
    return true;
}
