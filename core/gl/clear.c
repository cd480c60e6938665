/* Clears. */
#include "core/driver/quirks.h"
#include "core/gl/accum.h"
#include "core/gl/fragments.h"
#include "core/gl/wrapper.h"

#include <string.h>

/* Whether a colour clear leaves nothing of the old picture, so that a shared image need not be copied first. */
static bool replaces_everything(struct qb_context *context)
{
    GLint mask[4] = {0};
    GLint box[4] = {0};

    qb_gl.GetIntegerv(GL_COLOR_WRITEMASK, mask);
    if (!mask[0] || !mask[1] || !mask[2] || (!mask[3] && context->draw->config.color != QB_COLOR_RGB8) ||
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

/* Gives the framebuffers to clear, one after another. A clear can be repeated as it is. */
static struct qb_broadcast prepare_clear(struct qb_context *context, bool color, bool whole_slot)
{
    struct qb_broadcast targets = {0};
    enum qb_write write = !color                                       ? QB_WRITE_NO_COLOR
                          : whole_slot && replaces_everything(context) ? QB_WRITE_ALL_COLOR
                                                                       : QB_WRITE_COLOR;

    if (qb_context_prepare_draw(context, write, &targets) && targets.count == 0) {
        targets = (struct qb_broadcast){1, {context->draw_framebuffer}};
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
    struct qb_broadcast targets;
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
    struct clearing clearing = {prepare_clear(context, mask & GL_COLOR_BUFFER_BIT, true), count_parts(context), 0};
    while (next_pass(context, &clearing)) {
        qb_gl.Clear(clearing.done == 1 ? mask : mask & GL_COLOR_BUFFER_BIT);
    }
    if (mask & accum) {
        qb_clear_accum(context);
    }
}

QB_WRAP(void, Clear, (GLbitfield mask))
{
    qb_submit(&(struct qb_command){run_clear, .words = {mask}});
}

/* glClearBuffer names one slot. Only slot 0 can be a broadcast, and then the others have no buffer. */
static struct qb_broadcast prepare_clear_buffer(struct qb_context *context, GLenum buffer, GLint slot, bool is_float)
{
    struct qb_broadcast targets = prepare_clear(context, buffer == GL_COLOR, is_float && slot == 0);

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

// NOLINTBEGIN(bugprone-macro-parentheses)

/* Defines glClearBuffer and glClearNamedFramebuffer for one suffix. */
#define WRAP_CLEAR_BUFFER(suffix, is_float, parameters, arguments, stored_arguments, make_command)                     \
    static void run_clear_##suffix(struct qb_context *context, const struct qb_command *command);                      \
                                                                                                                       \
    QB_WRAP(void, ClearBuffer##suffix, (GLenum buffer, GLint slot, QB_EXPAND parameters))                              \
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
    QB_WRAP(void, ClearNamedFramebuffer##suffix, (GLuint name, GLenum buffer, GLint slot, QB_EXPAND parameters))       \
    {                                                                                                                  \
        struct qb_context *context = qb_context_for_call();                                                            \
                                                                                                                       \
        if (context) {                                                                                                 \
            struct qb_broadcast targets = named_targets(context, name, buffer, slot, is_float);                        \
                                                                                                                       \
            for (int i = 0; i < targets.count; i++) {                                                                  \
                real_ClearNamedFramebuffer##suffix(targets.framebuffers[i], buffer, slot, QB_EXPAND arguments);        \
            }                                                                                                          \
        }                                                                                                              \
    }

// NOLINTEND(bugprone-macro-parentheses)

static struct qb_broadcast named_targets(struct qb_context *context, GLuint name, GLenum buffer, GLint slot,
                                         bool is_float)
{
    if (name || !context->draw || qb_api_is_es(context->rules.api)) {
        return (struct qb_broadcast){1, {qb_framebuffer_name(context, name, false)}};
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
QB_WRAP(void, BeginConditionalRender, (GLuint query, GLenum mode))
{
    if (qb_current) {
        qb_current->group->uses_conditional_render = true;
    }
    real_BeginConditionalRender(query, mode);
}

// clang-format off
const struct qb_wrapper qb_clear_wrappers[] = {
    QB_ROW(Clear, "")
    QB_ROW(ClearBufferfv, "") QB_ROW(ClearNamedFramebufferfv, "")
    QB_ROW(ClearBufferiv, "") QB_ROW(ClearNamedFramebufferiv, "")
    QB_ROW(ClearBufferuiv, "") QB_ROW(ClearNamedFramebufferuiv, "")
    QB_ROW(ClearBufferfi, "") QB_ROW(ClearNamedFramebufferfi, "")
    QB_ROW(BeginConditionalRender, "NV")
    {0},
};
// clang-format on
