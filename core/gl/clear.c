/* glAccum and the clears. The accumulation buffer itself is in core/surface. */
#include "core/gl/wrapper.h"
#include "core/surface/accum.h"
#include "core/surface/images.h"

#include <string.h>

/* glClear's work on the draw surface's accumulation buffer, if it has one. */
static void clear_accum(struct qb_context *context)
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

QB_WRAP(void, Accum, "", (GLenum operation, GLfloat value))
{
    struct qb_command command = {run_accum, .words = {operation}, .kind = QB_COMMAND_ACCUM};

    command.floats[1] = value;
    qb_submit(&command);
}

QB_WRAP(void, AccumxOES, "", (GLenum operation, GLfixed value))
{
    wrap_Accum(operation, qb_from_fixed(value));
}

/* ---- Clears ---- */

/* Whether a colour clear leaves nothing of the old picture, so that a shared image need not be copied first. */
static bool replaces_everything(struct qb_context *context)
{
    GLint mask[4] = {0};
    GLint box[4] = {0};

    qb_gl.GetIntegerv(GL_COLOR_WRITEMASK, mask);
    if (!mask[0] || !mask[1] || !mask[2] || (!mask[3] && context->draw->config->color != QB_COLOR_RGB8) ||
        context->group->uses_conditional_render || !qb_writes_pixels(context)) {
        return false;
    }
    /* Other slots have masks of their own. */
    for (int slot = 1; slot < context->rules.max_draw_slots; slot++) {
        if (context->draw_selection.slots[slot].named) {
            return false;
        }
    }
    if (!qb_gl.IsEnabled(GL_SCISSOR_TEST)) {
        return true;
    }
    qb_gl.GetIntegerv(GL_SCISSOR_BOX, box);
    if (box[0] > 0 || box[1] > 0 || !qb_context_validate(context, context->draw, 0, NULL)) {
        return false;
    }
    qb_surface_lock(context->draw);
    struct qb_rect bounds = qb_surface_bounds(context->draw);
    qb_surface_unlock(context->draw);
    return (int64_t)box[0] + box[2] >= bounds.width && (int64_t)box[1] + box[3] >= bounds.height;
}

/* The framebuffers to clear, one after another. A clear can be repeated as it is. */
struct targets {
    int count;
    GLuint framebuffers[QB_MAX_BROADCAST];
    bool have_own_depth; /* else the depth and stencil are cleared with the first alone */
};

/* `whole_slot`: the call clears every buffer of the first draw slot to one colour. */
static struct targets prepare_clear(struct qb_context *context, GLbitfield aspects, bool whole_slot)
{
    struct qb_surface *surface = context->draw;
    const struct qb_broadcast *broadcast = &context->broadcast;
    bool color = aspects & GL_COLOR_BUFFER_BIT;
    bool is_whole =
        color && whole_slot && (!qb_context_is_prepared(context) || broadcast->count) && replaces_everything(context);
    struct targets targets = {0};

    if (!qb_context_prepare_draw(context, is_whole ? QB_WRITE_ALL_COLOR : color ? QB_WRITE_COLOR : QB_WRITE_NO_COLOR)) {
        return targets;
    }
    int images = color || qb_context_is_prepared(context) ? broadcast->count : 0;

    /* Between repeated draws, clearing the spare depth images too is cheaper than copying into them afterwards. */
    if (aspects & (GL_DEPTH_BUFFER_BIT | GL_STENCIL_BUFFER_BIT) && surface->spare_depths_in_step) {
        targets.have_own_depth = surface->spare_depths_in_step == images - 1 && broadcast->with_own_depth[images - 1];
        if (!targets.have_own_depth) {
            surface->spare_depths_in_step = 0;
        }
    }
    if (!images || (!color && !targets.have_own_depth)) {
        return (struct targets){.count = 1, .framebuffers = {context->draw_framebuffer}};
    }
    targets.count = images;
    memcpy(targets.framebuffers, targets.have_own_depth ? broadcast->with_own_depth : broadcast->framebuffers,
           sizeof(targets.framebuffers));
    if (is_whole) {
        qb_surface_lock(surface);
        qb_images_note_equal(surface, qb_context_draw_set(context));
        qb_surface_unlock(surface);
    }
    return targets;
}

/*
 * A clear through a colour mask is drawn at once. So a driver that puts scissored clears off, and loses some, gets two
 * passes, each with a part of the channels.
 */
static int count_parts(const struct qb_context *context)
{
    GLint mask[4] = {0};

    if (qb_has_quirk(QB_QUIRK_LOSES_SCISSORED_CLEARS) && qb_gl.IsEnabled(GL_SCISSOR_TEST) &&
        context->rules.version >= 32) {
        qb_gl.GetIntegerv(GL_COLOR_WRITEMASK, mask);
    }
    return mask[0] && mask[1] && mask[2] && mask[3] ? 2 : 1;
}

/* The passes of one clear: each part of each target. */
struct clearing {
    struct targets targets;
    int parts, done;
};

static bool next_pass(struct qb_context *context, struct clearing *clearing)
{
    int pass = clearing->done++;
    bool more = pass < clearing->targets.count * clearing->parts;

    if (clearing->parts > 1) {
        GLboolean first = !more || pass % 2 == 0;
        GLboolean second = !more || pass % 2 == 1;

        qb_gl.ColorMaski(0, first, second, second, second);
    }
    if (more) {
        qb_context_draw_into(context, clearing->targets.framebuffers[pass / clearing->parts]);
    }
    return more;
}

static void run_clear(struct qb_context *context, const struct qb_command *command)
{
    GLbitfield mask = command->words[0];
    GLbitfield accum = context->rules.api == QB_API_COMPAT ? GL_ACCUM_BUFFER_BIT : 0;

    if (!qb_draws_to_surface(context) ||
        mask & ~(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT | GL_STENCIL_BUFFER_BIT | accum)) {
        qb_gl.Clear(mask);
        return;
    }
    struct clearing clearing = {prepare_clear(context, mask, true), count_parts(context), 0};
    while (next_pass(context, &clearing)) {
        bool is_first_part = (clearing.done - 1) % clearing.parts == 0;

        qb_gl.Clear(
            (clearing.targets.have_own_depth ? is_first_part : clearing.done == 1) ? mask : mask & GL_COLOR_BUFFER_BIT);
    }
    if (mask & accum) {
        clear_accum(context);
    }
}

QB_WRAP(void, Clear, "", (GLbitfield mask))
{
    qb_submit(&(struct qb_command){run_clear, .words = {mask}});
}

/* glClearBuffer names one slot. Only slot 0 can be a broadcast, and then the others have no buffer. */
static struct targets prepare_clear_buffer(struct qb_context *context, GLenum buffer, GLint slot, bool is_float)
{
    struct targets targets = prepare_clear(context, qb_aspects_of(buffer), is_float && slot == 0 && buffer == GL_COLOR);

    targets.count = slot == 0 ? targets.count : qb_min(targets.count, 1);
    return targets;
}

static struct qb_command clear_buffer_command(void (*run)(struct qb_context *, const struct qb_command *),
                                              GLenum buffer, GLint slot, const void *value)
{
    struct qb_command command = {run, .integers = {(GLint)buffer, slot}};
    size_t count = buffer == GL_COLOR ? 4 : buffer == GL_DEPTH || buffer == GL_STENCIL ? 1 : 0;

    if (value) {
        memcpy(command.words + 2, value, count * sizeof(command.words[0]));
    }
    return command;
}

/* Defines glClearBuffer and glClearNamedFramebuffer for one suffix. */
#define WRAP_CLEAR_BUFFER(suffix, is_float, parameters, arguments, stored_arguments, make_command)                     \
    static void run_clear_##suffix(struct qb_context *context, const struct qb_command *command);                      \
                                                                                                                       \
    QB_WRAP(void, ClearBuffer##suffix, "", (GLenum buffer, GLint slot, QB_EXPAND parameters))                          \
    {                                                                                                                  \
        struct qb_command command = make_command;                                                                      \
                                                                                                                       \
        qb_submit(&command);                                                                                           \
    }                                                                                                                  \
                                                                                                                       \
    static void run_clear_##suffix(struct qb_context *context, const struct qb_command *command)                       \
    {                                                                                                                  \
        if (!qb_draws_to_surface(context)) {                                                                           \
            real_ClearBuffer##suffix(command->words[0], command->integers[1], QB_EXPAND stored_arguments);             \
            return;                                                                                                    \
        }                                                                                                              \
        struct clearing clearing = {prepare_clear_buffer(context, command->words[0], command->integers[1], is_float),  \
                                    count_parts(context), 0};                                                          \
        while (next_pass(context, &clearing)) {                                                                        \
            real_ClearBuffer##suffix(command->words[0], command->integers[1], QB_EXPAND stored_arguments);             \
        }                                                                                                              \
    }                                                                                                                  \
                                                                                                                       \
    QB_WRAP(void, ClearNamedFramebuffer##suffix, "", (GLuint name, GLenum buffer, GLint slot, QB_EXPAND parameters))   \
    {                                                                                                                  \
        struct qb_context *context = qb_context_for_call();                                                            \
                                                                                                                       \
        if (context) {                                                                                                 \
            struct targets targets = named_targets(context, name, buffer, slot, is_float);                             \
                                                                                                                       \
            for (int i = 0; i < targets.count; i++) {                                                                  \
                real_ClearNamedFramebuffer##suffix(targets.framebuffers[i], buffer, slot, QB_EXPAND arguments);        \
            }                                                                                                          \
        }                                                                                                              \
    }

static struct targets named_targets(struct qb_context *context, GLuint name, GLenum buffer, GLint slot, bool is_float)
{
    if (name || !context->draw || qb_api_is_es(context->rules.api)) {
        return (struct targets){.count = 1, .framebuffers = {qb_framebuffer_name(context, name, false)}};
    }
    return prepare_clear_buffer(context, buffer, slot, is_float);
}

static struct qb_command depth_stencil_command(void (*run)(struct qb_context *, const struct qb_command *),
                                               GLenum buffer, GLint slot, GLfloat depth, GLint stencil)
{
    struct qb_command command = {run, .integers = {(GLint)buffer, slot, 0, stencil}};

    command.floats[2] = depth;
    return command;
}

WRAP_CLEAR_BUFFER(fv, true, (const GLfloat *value), (value), (command->floats + 2),
                  clear_buffer_command(run_clear_fv, buffer, slot, value))
WRAP_CLEAR_BUFFER(iv, false, (const GLint *value), (value), (command->integers + 2),
                  clear_buffer_command(run_clear_iv, buffer, slot, value))
WRAP_CLEAR_BUFFER(uiv, false, (const GLuint *value), (value), (command->words + 2),
                  clear_buffer_command(run_clear_uiv, buffer, slot, value))
WRAP_CLEAR_BUFFER(fi, false, (GLfloat depth, GLint stencil), (depth, stencil),
                  (command->floats[2], command->integers[3]),
                  depth_stencil_command(run_clear_fi, buffer, slot, depth, stencil))

/* GL has no query for whether conditional rendering is on. */
QB_WRAP(void, BeginConditionalRender, "NV", (GLuint query, GLenum mode))
{
    if (qb_current) {
        qb_current->group->uses_conditional_render = true;
    }
    real_BeginConditionalRender(query, mode);
}
