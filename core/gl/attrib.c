/*
 * glPushAttrib and glPopAttrib. They save the selection of the framebuffer that is bound at the push, and apply it to
 * the one bound at the pop (GL_EXT_framebuffer_object, issue 81). The default framebuffer's is on a stack of ours;
 * what the driver has saved in its place is restored onto a scratch object. A pair that lies within one segment of a
 * display list cannot change a selection, and is left to the driver.
 */
#include "core/gl/attrib.h"

#include "core/gl/broadcast.h"
#include "core/gl/selection.h"
#include "core/gl/wrapper.h"

#include <stdlib.h>

/* All that the pop will need, since that cannot fail. */
static bool reserve(struct qb_context *context, int depth)
{
    if (depth < context->pushed_capacity) {
        return true;
    }
    if (!context->scratch_framebuffer &&
        !(context->scratch_framebuffer = qb_names_generate(context->framebuffer_names))) {
        return false;
    }
    struct qb_pushed_selection *larger = realloc(context->pushed, (size_t)(depth + 4) * sizeof(*larger));

    if (!larger) {
        return false;
    }
    context->pushed = larger;
    context->pushed_capacity = depth + 4;
    context->max_pushed = qb_gl_integer(GL_MAX_ATTRIB_STACK_DEPTH);
    return true;
}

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

static void save_selections(struct qb_context *context, GLbitfield mask)
{
    struct qb_pushed_selection *pushed = &context->pushed[context->pushed_count++];

    pushed->mask = mask;
    pushed->drew_to_default = !context->draw_binding;
    pushed->read_from_default = !context->read_binding;
    pushed->draw_framebuffer = context->draw_framebuffer;
    pushed->read_framebuffer = context->read_framebuffer;
    pushed->framebuffer_changes = context->framebuffer_changes;
    /* Of an object's selection, only GL_NONE could be applied to the default framebuffer. */
    if (mask & GL_PIXEL_MODE_BIT) {
        pushed->read = context->read_binding ? (struct qb_selection){.name = (GLenum)qb_gl_integer(GL_READ_BUFFER)}
                                             : context->read_selection;
    }
    if (mask & GL_COLOR_BUFFER_BIT) {
        pushed->draw = context->draw_selection;
        for (int slot = 0; context->draw_binding && slot < context->rules.max_draw_slots; slot++) {
            pushed->draw.slots[slot] =
                (struct qb_selection){.name = (GLenum)qb_gl_integer(GL_DRAW_BUFFER0 + (GLenum)slot)};
        }
    }
}

void qb_attrib_note_push(struct qb_context *context, GLbitfield mask)
{
    if (!context->in_begin && qb_gl_integer(GL_ATTRIB_STACK_DEPTH) > context->pushed_count &&
        qb_context_check_memory(context, reserve(context, context->pushed_count))) {
        save_selections(context, mask);
    }
}

/*
 * A display list may have pushed or popped by itself, if it overflowed the stack or was flattened. Entries that we have
 * missed get an empty mask.
 */
static bool follow_driver(struct qb_context *context)
{
    const struct qb_lists *lists = &context->group->lists;
    int depth =
        lists->attrib_depth || lists->has_cut_callee ? qb_gl_integer(GL_ATTRIB_STACK_DEPTH) : context->pushed_count;

    if (!reserve(context, depth)) {
        return false;
    }
    context->pushed_count = qb_min(context->pushed_count, depth);
    while (context->pushed_count < depth) {
        save_selections(context, 0);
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
    if (!follow_driver(context)) {
        qb_context_raise(context, GL_OUT_OF_MEMORY, NULL);
        return;
    }
    bool rebound =
        bind_scratch(context, mask & GL_COLOR_BUFFER_BIT && !context->draw_binding && !context->draw_framebuffer,
                     mask & GL_PIXEL_MODE_BIT && !context->read_binding && !context->read_framebuffer);
    qb_gl.PushAttrib(mask);
    if (rebound) {
        qb_context_restore_bindings(context);
    }
    if (context->pushed_count < context->max_pushed) {
        save_selections(context, mask);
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

    for (int slot = 0; is_none && slot < QB_MAX_DRAW_SLOTS; slot++) {
        is_none = pushed->draw.slots[slot].name == GL_NONE;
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

/* Whether the driver would only give one of our framebuffers the buffers that it has. A rebind costs it a flush. */
static bool is_unchanged(const struct qb_context *context, const struct qb_pushed_selection *pushed, GLenum target)
{
    return pushed->framebuffer_changes == context->framebuffer_changes &&
           (target == GL_DRAW_FRAMEBUFFER
                ? pushed->drew_to_default && !context->draw_binding && context->draw_framebuffer &&
                      pushed->draw_framebuffer == context->draw_framebuffer
                : pushed->read_from_default && !context->read_binding && context->read_framebuffer &&
                      pushed->read_framebuffer == context->read_framebuffer);
}

static void run_pop(struct qb_context *context, const struct qb_command *command)
{
    (void)command;
    if (context->rules.api != QB_API_COMPAT || !follow_driver(context) || context->pushed_count == 0) {
        qb_gl.PopAttrib();
        return;
    }
    const struct qb_pushed_selection *pushed = &context->pushed[--context->pushed_count];
    bool draw = pushed->mask & GL_COLOR_BUFFER_BIT;
    bool read = pushed->mask & GL_PIXEL_MODE_BIT;
    bool rebound = bind_scratch(context,
                                draw && (pushed->drew_to_default || !context->draw_binding) &&
                                    !is_unchanged(context, pushed, GL_DRAW_FRAMEBUFFER),
                                read && (pushed->read_from_default || !context->read_binding) &&
                                    !is_unchanged(context, pushed, GL_READ_FRAMEBUFFER));

    qb_gl.PopAttrib();
    if (rebound) {
        qb_context_restore_bindings(context);
    }
    if (pushed->mask & (GL_COLOR_BUFFER_BIT | GL_ENABLE_BIT) &&
        (context->group->uses_indexed_color_state || context->group->uses_advanced_blending)) {
        qb_broadcast_recheck(context);
    }
    if (draw) {
        pop_draw(context, pushed);
    }
    if (read) {
        pop_read(context, pushed);
    }
}

static bool can_leave_to_driver(const struct qb_context *context)
{
    return context && qb_is_only_compiling(&context->recording) && !context->recording.in_begin &&
           qb_can_cut_list(context);
}

QB_WRAP(void, PushAttrib, (GLbitfield mask))
{
    struct qb_context *context = qb_current;

    if (!can_leave_to_driver(context) || context->recording.open_push_count == QB_MAX_OPEN_PUSHES) {
        qb_submit(&(struct qb_command){run_push, .words = {mask}, .kind = QB_COMMAND_PUSH});
        return;
    }
    struct qb_recording *recording = &context->recording;
    struct qb_step *segment = qb_recording_segment(recording);

    recording->open_pushes[recording->open_push_count++] = mask;
    segment->attrib_depth = (uint8_t)qb_max(segment->attrib_depth, recording->open_push_count);
    if (context->group->lists.attrib_depth < segment->attrib_depth) {
        context->group->lists.attrib_depth = segment->attrib_depth;
    }
    real_PushAttrib(mask);
}

QB_WRAP(void, PopAttrib, (void))
{
    struct qb_context *context = qb_current;

    if (!can_leave_to_driver(context) || context->recording.open_push_count == 0) {
        qb_submit(&(struct qb_command){.run = run_pop, .kind = QB_COMMAND_POP});
        return;
    }
    context->recording.open_push_count--;
    context->recording.knows_base = false;
    real_PopAttrib();
}

// clang-format off
const struct qb_wrapper qb_attrib_wrappers[] = {
    QB_ROW(PushAttrib, "")
    QB_ROW(PopAttrib, "")
    {0},
};
// clang-format on
