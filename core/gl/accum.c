#include "core/gl/accum.h"
#include "core/gl/fragments.h"

#include "core/gl/wrapper.h"
#include "core/surface/accum.h"

void qb_clear_accum(struct qb_context *context)
{
    struct qb_surface *surface = context->draw;
    GLfloat color[4] = {0};

    if (!surface->config->accum || !qb_writes_pixels(context)) {
        return;
    }
    qb_gl.GetFloatv(GL_ACCUM_CLEAR_VALUE, color);
    qb_surface_lock(surface);
    bool done = qb_accum_clear(surface, qb_scissored_area(surface), color);
    qb_surface_unlock(surface);
    qb_context_check_memory(context, done);
}

static bool return_accum(struct qb_context *context, struct qb_rect area, GLfloat factor)
{
    struct qb_surface *surface = context->draw;
    struct qb_rules rules = qb_context_rules(context, surface);
    struct qb_accum_output output = {.factor = factor};
    bool done = true;

    output.encode_srgb = qb_context_sees_srgb(context, surface) && qb_gl.IsEnabled(GL_FRAMEBUFFER_SRGB);
    for (int slot = 0; done && slot < rules.max_draw_slots; slot++) {
        unsigned set = qb_selected_set(&rules, context->draw_selection.slots[slot]);
        GLint mask[4] = {0};

        if (!set) {
            continue;
        }
        if (slot > 0 && rules.version >= 30) {
            qb_gl.GetIntegeri_v(GL_COLOR_WRITEMASK, (GLuint)slot, mask);
        } else {
            qb_gl.GetIntegerv(GL_COLOR_WRITEMASK, mask);
        }
        for (int i = 0; i < 4; i++) {
            output.mask[i] = mask[i] != 0;
        }
        done = qb_accum_return(surface, area, set, &output);
        qb_context_note_drawing(context, set);
    }
    return done;
}

static bool accumulate(struct qb_context *context, GLenum operation, GLfloat value)
{
    struct qb_surface *surface = context->draw;
    struct qb_rect area = qb_scissored_area(surface);
    int buffer = qb_context_read_buffer(context);

    if (qb_rect_empty(area)) {
        return true;
    }
    switch (operation) {
    case GL_ADD:
        return qb_accum_adjust(surface, area, 1, value);
    case GL_MULT:
        return qb_accum_adjust(surface, area, value, 0);
    case GL_RETURN:
        return return_accum(context, area, value);
    default:
        return buffer == QB_NO_BUFFER || qb_accum_gather(surface, area, buffer, value, operation == GL_ACCUM);
    }
}

/* GL 4.6 section 17.4.5. */
static void run_accum(struct qb_context *context, const struct qb_command *command)
{
    GLenum operation = command->words[0];
    struct qb_surface *surface = context->draw;

    if (context->rules.api != QB_API_COMPAT) {
        qb_context_raise(context, GL_INVALID_OPERATION, "glAccum: only the compatibility profile has it");
    } else if (operation < GL_ACCUM || operation > GL_ADD) {
        qb_context_raise(context, GL_INVALID_ENUM, "glAccum: unknown operation");
    } else if (!qb_draws_to_surface(context) || !surface->config->accum) {
        qb_context_raise(context, GL_INVALID_OPERATION, "glAccum: there is no accumulation buffer");
    } else if (context->read_binding || context->read != surface) {
        qb_context_raise(context, GL_INVALID_OPERATION, "glAccum: the read and draw framebuffers differ");
    } else if (qb_writes_pixels(context) && qb_context_validate(context, surface, surface->buffers, NULL)) {
        qb_surface_lock(surface);
        bool done = accumulate(context, operation, command->floats[1]);
        qb_surface_unlock(surface);
        qb_context_check_memory(context, done);
    }
}

QB_WRAP(void, Accum, (GLenum operation, GLfloat value))
{
    struct qb_command command = {run_accum, .words = {operation}, .kind = QB_COMMAND_ACCUM};

    command.floats[1] = value;
    qb_submit(&command);
}

QB_WRAP(void, AccumxOES, (GLenum operation, GLfixed value))
{
    wrap_Accum(operation, qb_from_fixed(value));
}

// clang-format off
const struct qb_wrapper qb_accum_wrappers[] = {
    QB_ROW(Accum, "")
    QB_ROW(AccumxOES, "")
    {0},
};
// clang-format on
