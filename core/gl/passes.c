#include "core/gl/passes.h"

#include "core/gl/broadcast.h"
#include "core/gl/fragments.h"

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
    qb_queries_pause(passes->context, &passes->queries);
}

static void end_extra_passes(struct qb_passes *passes)
{
    qb_queries_resume(&passes->queries);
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
        context->busy = true;
    }
    if (qb_is_compiling(&context->recording)) {
        qb_recording_segment(&context->recording)->draws = true;
    }
    passes->left--;
    return true;
}
