#include "core/gl/passes.h"
#include "core/surface/images.h"

#include "core/driver/transfer.h"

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

bool qb_broadcast_is_automatic(struct qb_context *context, const struct qb_broadcast *broadcast)
{
    if (broadcast->count == 0) {
        return true;
    }
    qb_private_begin(context);
    /* The advanced blend equations allow only one draw buffer. */
    bool automatic = color_spreads(context) && qb_gl_integer(GL_BLEND_EQUATION_RGB) < GL_MULTIPLY_KHR;
    for (int slot = 1; automatic && slot < broadcast->count; slot++) {
        automatic = slot_matches_first((GLuint)slot);
    }
    /* Selection and feedback write no pixels, and must be counted once. */
    automatic |= context->rules.api == QB_API_COMPAT && qb_gl_integer(GL_RENDER_MODE) != GL_RENDER;
    qb_private_end(context);
    return automatic;
}

/* The extra passes need the depth and stencil as the last will find them, and must write them to hide their own parts.
 */
static bool copy_depth(struct qb_context *context, bool restore)
{
    struct qb_surface *surface = context->draw;

    qb_surface_lock(surface);
    qb_images_wait_for_rendering(surface);
    if (!restore && surface->depth && !surface->saved_depth) {
        surface->saved_depth = qb_image_create_beside(surface->depth, surface->config.samples);
    }
    bool copied = surface->saved_depth &&
                  qb_image_copy(restore ? surface->depth : surface->saved_depth,
                                restore ? surface->saved_depth : surface->depth, qb_surface_bounds(surface));
    qb_surface_unlock(surface);
    return copied;
}

static const struct {
    GLenum mode, matrix, depth;
} matrix_stacks[2] = {{GL_MODELVIEW, GL_MODELVIEW_MATRIX, GL_MODELVIEW_STACK_DEPTH},
                      {GL_PROJECTION, GL_PROJECTION_MATRIX, GL_PROJECTION_STACK_DEPTH}};

static void save_list_state(struct qb_passes *passes)
{
    for (size_t i = 0; i < QB_COUNT(matrix_stacks); i++) {
        qb_gl.GetFloatv(matrix_stacks[i].matrix, passes->matrices[i]);
        passes->matrix_depths[i] = qb_gl_integer(matrix_stacks[i].depth);
    }
    passes->program = (GLuint)qb_gl_integer(GL_CURRENT_PROGRAM);
    qb_gl.PushAttrib(GL_ALL_ATTRIB_BITS);
}

static void restore_list_state(const struct qb_passes *passes)
{
    for (size_t i = 0; i < QB_COUNT(matrix_stacks); i++) {
        qb_gl.MatrixMode(matrix_stacks[i].mode);
        for (GLint excess = qb_gl_integer(matrix_stacks[i].depth) - passes->matrix_depths[i]; excess != 0;) {
            (excess > 0 ? qb_gl.PopMatrix : qb_gl.PushMatrix)();
            excess += excess > 0 ? -1 : 1;
        }
        qb_gl.LoadMatrixf(passes->matrices[i]);
    }
    if (passes->kind == QB_PASS_PROGRAM_LIST) {
        qb_gl.UseProgram(passes->program);
    }
    qb_gl.PopAttrib();
}

static void begin_extra_passes(struct qb_passes *passes)
{
    struct qb_context *context = passes->context;

    qb_private_begin(context);
    bool writes_depth = passes->kind != QB_PASS_DRAW || qb_gl.IsEnabled(GL_STENCIL_TEST) ||
                        (qb_gl.IsEnabled(GL_DEPTH_TEST) && qb_gl_integer(GL_DEPTH_WRITEMASK));
    passes->saved_depth = writes_depth && copy_depth(context, false);
    passes->paused_feedback =
        qb_gl_integer(GL_TRANSFORM_FEEDBACK_ACTIVE) && !qb_gl_integer(GL_TRANSFORM_FEEDBACK_PAUSED);
    if (passes->paused_feedback) {
        qb_gl.PauseTransformFeedback();
    }
    qb_queries_pause(context, &passes->queries);
}

static void end_extra_pass(struct qb_passes *passes)
{
    if (passes->kind != QB_PASS_DRAW) {
        restore_list_state(passes);
    }
    if (passes->saved_depth) {
        copy_depth(passes->context, true);
    }
    if (passes->left > 1) {
        return;
    }
    qb_queries_resume(&passes->queries);
    if (passes->paused_feedback) {
        qb_gl.ResumeTransformFeedback();
    }
    qb_private_end(passes->context);
}

void qb_passes_begin(struct qb_passes *passes, struct qb_context *context, enum qb_pass_kind kind)
{
    passes->context = context;
    passes->kind = kind;
    passes->broadcast.count = 0;
    passes->left = context != NULL;
    passes->started = false;
    if (!context || qb_is_only_compiling(&context->recording)) {
        return;
    }
    if (!qb_context_for_call() ||
        (qb_draws_to_surface(context) && !qb_context_prepare_draw(context, QB_WRITE_COLOR, &passes->broadcast))) {
        passes->left = 0;
    } else if (!qb_draws_to_surface(context)) {
        context->draw_seen = context->recording.list ? 0 : *context->draw_stamp;
    } else if (kind == QB_PASS_UNREPEATABLE ||
               (kind != QB_PASS_PROGRAM_LIST && qb_broadcast_is_automatic(context, &passes->broadcast))) {
        passes->broadcast.count = 0;
    } else if (passes->broadcast.count > 0) {
        passes->left = passes->broadcast.count;
        begin_extra_passes(passes);
    }
}

bool qb_passes_next(struct qb_passes *passes)
{
    struct qb_context *context = passes->context;

    if (passes->left == 0) {
        return false;
    }
    if (passes->broadcast.count > 0) {
        if (passes->started) {
            end_extra_pass(passes);
        }
        qb_context_draw_into(context, passes->broadcast.framebuffers[passes->left - 1]);
        context->busy = true;
        if (passes->left > 1 && passes->kind != QB_PASS_DRAW) {
            save_list_state(passes);
        }
    }
    if (qb_is_compiling(&context->recording)) {
        qb_recording_segment(&context->recording)->draws = true;
    }
    passes->started = true;
    passes->left--;
    return true;
}
