/*
 * glPushAttrib and glPopAttrib. They save the selection of the framebuffer that is bound at the push, and apply it to
 * the one bound at the pop (GL_EXT_framebuffer_object, issue 81). The default framebuffer's is on a stack of ours;
 * what the driver has saved in its place is restored onto a scratch object.
 */
#include "core/gl/selection.h"
#include "core/gl/wrapper.h"

#include <stdlib.h>

static bool bind_scratch(struct qb_context *context, bool draw, bool read)
{
    if (draw) {
        qb_gl.BindFramebuffer(GL_DRAW_FRAMEBUFFER, context->scratch_framebuffer);
    }
    if (read) {
        qb_gl.BindFramebuffer(GL_READ_FRAMEBUFFER, context->scratch_framebuffer);
    }
    return draw || read;
}

/* All that the pop will need, since that cannot fail. */
static bool reserve(struct qb_context *context, int depth)
{
    if (!context->scratch_framebuffer &&
        !(context->scratch_framebuffer = qb_names_generate(context->framebuffer_names))) {
        return false;
    }
    if (depth >= context->pushed_capacity) {
        struct qb_pushed_selection *larger = realloc(context->pushed, (size_t)(depth + 4) * sizeof(*larger));

        if (!larger) {
            return false;
        }
        context->pushed = larger;
        context->pushed_capacity = depth + 4;
    }
    return true;
}

static void run_push(struct qb_context *context, const struct qb_command *command)
{
    GLbitfield mask = command->words[0];

    if (context->rules.api != QB_API_COMPAT) {
        qb_gl.PushAttrib(mask);
        return;
    }
    if (!reserve(context, context->pushed_count)) {
        qb_context_raise(context, GL_OUT_OF_MEMORY, NULL);
        return;
    }
    struct qb_pushed_selection pushed = {mask, !context->draw_binding, !context->read_binding, context->read_selection,
                                         context->draw_selection};

    /* Of an object's selection, only GL_NONE could be applied to the default framebuffer. */
    if (context->read_binding) {
        pushed.read = (struct qb_selection){.name = (GLenum)qb_gl_integer(GL_READ_BUFFER)};
    }
    for (int slot = 0; context->draw_binding && slot < context->rules.max_draw_slots; slot++) {
        pushed.draw.slots[slot] = (struct qb_selection){.name = (GLenum)qb_gl_integer(GL_DRAW_BUFFER0 + (GLenum)slot)};
    }
    bool rebound =
        bind_scratch(context, mask & GL_COLOR_BUFFER_BIT && !context->draw_binding && !context->draw_framebuffer,
                     mask & GL_PIXEL_MODE_BIT && !context->read_binding && !context->read_framebuffer);
    qb_gl.PushAttrib(mask);
    if (rebound) {
        qb_context_restore_bindings(context);
    }
    if (qb_gl_integer(GL_ATTRIB_STACK_DEPTH) > context->pushed_count) {
        context->pushed[context->pushed_count++] = pushed;
    }
}

static void refuse_crossing(struct qb_context *context)
{
    qb_context_raise(context, GL_INVALID_OPERATION,
                     "glPopAttrib: a buffer selection of the default framebuffer and one of an object do not mix");
}

static void pop_read(struct qb_context *context, const struct qb_pushed_selection *pushed)
{
    bool is_none = pushed->read.name == GL_NONE;

    if (!context->read_binding && (pushed->read_from_default || is_none)) {
        if (context->read) {
            qb_restore_read_selection(context, pushed->read);
        }
    } else if (pushed->read_from_default && is_none) {
        qb_gl.ReadBuffer(GL_NONE);
    } else if (pushed->read_from_default || !context->read_binding) {
        refuse_crossing(context);
    }
}

static void pop_draw(struct qb_context *context, const struct qb_pushed_selection *pushed)
{
    bool is_none = true;

    for (int slot = 0; slot < QB_MAX_DRAW_SLOTS; slot++) {
        is_none &= pushed->draw.slots[slot].name == GL_NONE;
    }
    if (!context->draw_binding && (pushed->drew_to_default || is_none)) {
        if (context->draw) {
            qb_restore_draw_selection(context, &pushed->draw);
        }
    } else if (pushed->drew_to_default && is_none) {
        qb_gl.DrawBuffer(GL_NONE);
    } else if (pushed->drew_to_default || !context->draw_binding) {
        refuse_crossing(context);
    }
}

static void run_pop(struct qb_context *context, const struct qb_command *command)
{
    (void)command;
    if (context->pushed_count == 0) {
        qb_gl.PopAttrib();
        return;
    }
    const struct qb_pushed_selection *pushed = &context->pushed[--context->pushed_count];
    bool draw = pushed->mask & GL_COLOR_BUFFER_BIT;
    bool read = pushed->mask & GL_PIXEL_MODE_BIT;
    bool rebound = bind_scratch(context, draw && (pushed->drew_to_default || !context->draw_binding),
                                read && (pushed->read_from_default || !context->read_binding));

    qb_gl.PopAttrib();
    if (rebound) {
        qb_context_restore_bindings(context);
    }
    if (draw) {
        pop_draw(context, pushed);
    }
    if (read) {
        pop_read(context, pushed);
    }
}

QB_WRAP(void, PushAttrib, (GLbitfield mask))
{
    qb_submit(&(struct qb_command){run_push, .words = {mask}});
}

QB_WRAP(void, PopAttrib, (void))
{
    qb_submit(&(struct qb_command){.run = run_pop});
}

// clang-format off
const struct qb_wrapper qb_attrib_wrappers[] = {
    QB_ROW(PushAttrib, "")
    QB_ROW(PopAttrib, "")
    {0},
};
// clang-format on
