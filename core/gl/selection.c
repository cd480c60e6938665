#include "core/gl/selection.h"

#include "core/gl/passes.h"
#include "core/settings/log.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MESSAGE_SIZE = 400 };

/* Says in words why a selection was refused: "glReadBuffer(GL_BACK_RIGHT): this window is mono; it has ...". */
static void refuse(struct qb_context *context, const struct qb_surface *surface, GLenum error, const char *function,
                   const GLenum *names, GLsizei count)
{
    char message[MESSAGE_SIZE];
    char arguments[160] = "";
    char reason[200];
    unsigned missing = 0;

    for (GLsizei i = 0; i < count && error != GL_INVALID_VALUE; i++) {
        size_t used = strlen(arguments);
        unsigned named = qb_named_set(context->rules.api, names[i]);

        snprintf(arguments + used, sizeof(arguments) - used, "%s%s", i ? ", " : "",
                 qb_buffer_name_text(names[i], (char[32]){0}));
        missing |= surface && named & surface->buffers ? 0 : named;
    }
    if (error != GL_INVALID_OPERATION || !surface) {
        snprintf(reason, sizeof(reason), "%s",
                 error == GL_INVALID_VALUE  ? "the count is out of range"
                 : error == GL_INVALID_ENUM ? "that is not a buffer name that this call takes"
                                            : "the context has no drawable");
    } else {
        const struct qb_config *config = surface->config;
        const char *lack = missing >> QB_AUX0 ? (config->aux_count ? "has fewer aux buffers" : "has no aux buffers")
                           : missing && !(missing & QB_SET_LEFT) && !config->stereo ? "is mono"
                           : missing                                                ? "is single buffered"
                                                                                    : "cannot be selected in that way";
        char buffers[120];

        qb_buffers_describe(surface->buffers, buffers, sizeof(buffers));
        snprintf(reason, sizeof(reason), "this %s %s; it has %s", qb_surface_kind_name(surface), lack, buffers);
    }
    snprintf(message, sizeof(message), "%s(%s): %s", function, arguments, reason);
    qb_log("%s", message);
    qb_context_raise(context, error, message);
}

/* ES 1 has no selection, and ES no glDrawBuffer. */
static bool can_select(struct qb_context *context, bool desktop_only)
{
    if (!context->caps.selects || (desktop_only && qb_api_is_es(context->rules.api))) {
        qb_context_raise(context, GL_INVALID_OPERATION, "this API has no such buffer selection");
        return false;
    }
    return true;
}

/* GL 4.6 section 18.2.1. A refused name leaves the selection as it was. */
static void select_read(struct qb_context *context, const char *function, GLenum name)
{
    struct qb_rules rules = qb_context_rules(context, context->read);
    GLenum error = qb_select_read(&rules, name, &context->read_selection);

    if (error != GL_NO_ERROR) {
        refuse(context, context->read, error, function, &name, 1);
    }
}

static bool is_selected(const struct qb_context *context, const struct qb_draw_selection *selection)
{
    bool same = selection->slots[0].is_initial == context->draw_selection.slots[0].is_initial;

    for (int slot = 0; same && slot < context->rules.max_draw_slots; slot++) {
        same = selection->slots[slot].name == context->draw_selection.slots[slot].name &&
               selection->slots[slot].named == context->draw_selection.slots[slot].named;
    }
    return same;
}

/* Some programs select the same buffers before every draw, which should then stay ready. */
static void set_draw_selection(struct qb_context *context, const struct qb_draw_selection *selection)
{
    if (!is_selected(context, selection)) {
        context->draw_selection = *selection;
        qb_context_invalidate(context);
    }
}

/* GL 4.6 section 17.4.1. */
static void select_draw(struct qb_context *context, const char *function, GLenum name)
{
    struct qb_rules rules = qb_context_rules(context, context->draw);
    struct qb_draw_selection selection;

    selection.slots[0] = context->draw_selection.slots[0];
    GLenum error = qb_select_draw(&rules, name, &selection);

    if (error == GL_NO_ERROR) {
        set_draw_selection(context, &selection);
    } else {
        refuse(context, context->draw, error, function, &name, 1);
    }
}

static void select_draws(struct qb_context *context, const char *function, GLsizei count, const GLenum *names)
{
    struct qb_rules rules = qb_context_rules(context, context->draw);
    struct qb_draw_selection selection = context->draw_selection;
    GLenum error = qb_select_draws(&rules, count, names, &selection);

    set_draw_selection(context, &selection);
    if (error != GL_NO_ERROR) {
        refuse(context, context->draw, error, function, names, count);
    }
}

/* glReadBuffer and glDrawBuffers on the default framebuffer, as glPopAttrib needs them. */
static void restore_read_selection(struct qb_context *context, struct qb_selection selection)
{
    struct qb_rules rules = qb_context_rules(context, context->read);

    if (selection.name != GL_NONE && selection.name != context->read_selection.name &&
        !qb_selected_set(&rules, selection)) {
        refuse(context, context->read, GL_INVALID_OPERATION, "glPopAttrib", &selection.name, 1);
    } else {
        context->read_selection = selection;
    }
}

static void restore_draw_selection(struct qb_context *context, const struct qb_draw_selection *selection)
{
    struct qb_rules rules = qb_context_rules(context, context->draw);

    if (is_selected(context, selection)) {
        return;
    }
    for (int slot = 0; slot < rules.max_draw_slots; slot++) {
        if (selection->slots[slot].name != GL_NONE && !qb_selected_set(&rules, selection->slots[slot])) {
            refuse(context, context->draw, GL_INVALID_OPERATION, "glPopAttrib", &selection->slots[slot].name, 1);
            return;
        }
    }
    set_draw_selection(context, selection);
}

/* On a framebuffer object the driver decides, but for unknown names (QB_QUIRK_WRONG_ERROR_FOR_BUFFER_NAME). */
static bool names_are_known(struct qb_context *context, const char *function, GLsizei count, const GLenum *names)
{
    for (GLsizei i = 0; i < count && count <= context->rules.max_draw_slots; i++) {
        if (!qb_is_buffer_name(context->rules.api, names[i])) {
            refuse(context, NULL, GL_INVALID_ENUM, function, names, count);
            return false;
        }
    }
    return true;
}

static void run_read_buffer(struct qb_context *context, const struct qb_command *command)
{
    GLenum name = command->words[0];

    if (!can_select(context, false)) {
        return;
    }
    if (!context->read_binding) {
        select_read(context, "glReadBuffer", name);
    } else if (names_are_known(context, "glReadBuffer", 1, &name)) {
        qb_gl.ReadBuffer(name);
    }
}

static void run_draw_buffer(struct qb_context *context, const struct qb_command *command)
{
    if (!can_select(context, true)) {
        return;
    }
    if (!context->draw_binding) {
        select_draw(context, "glDrawBuffer", command->words[0]);
    } else if (names_are_known(context, "glDrawBuffer", 1, command->words)) {
        qb_gl.DrawBuffer(command->words[0]);
    }
}

static void run_draw_buffers(struct qb_context *context, const struct qb_command *command)
{
    GLsizei count = command->integers[0];

    if (!can_select(context, false)) {
        return;
    }
    if (!context->draw_binding) {
        select_draws(context, "glDrawBuffers", count, command->words + 1);
    } else if (names_are_known(context, "glDrawBuffers", count, command->words + 1)) {
        qb_gl.DrawBuffers(count, command->words + 1);
    }
}

QB_WRAP(void, ReadBuffer, "", (GLenum name))
{
    qb_submit(&(struct qb_command){run_read_buffer, .words = {name}, .kind = QB_COMMAND_READ_SELECTION});
}

QB_WRAP(void, ReadBufferNV, "", (GLenum name))
{
    struct qb_context *context = qb_context_for_call();

    if (!context || name != GL_FRONT || context->rules.api != QB_API_ES2) {
        wrap_ReadBuffer(name);
    } else if (can_select(context, false)) {
        struct qb_rules rules = qb_context_rules(context, context->read);

        if (context->read_binding || qb_select_read_nv(&rules, name, &context->read_selection) != GL_NO_ERROR) {
            qb_context_raise(context, GL_INVALID_OPERATION,
                             "glReadBufferNV(GL_FRONT): no drawable is bound for reading");
        }
    }
}

QB_WRAP(void, DrawBuffer, "", (GLenum name))
{
    qb_submit(&(struct qb_command){run_draw_buffer, .words = {name}, .kind = QB_COMMAND_DRAW_SELECTION});
}

QB_WRAP(void, DrawBuffers, "ARB ATI EXT NV", (GLsizei count, const GLenum *names))
{
    struct qb_command command = {run_draw_buffers, .integers = {count}, .kind = QB_COMMAND_DRAW_SELECTION};

    if (count > 0 && count <= QB_MAX_DRAW_SLOTS) {
        memcpy(command.words + 1, names, (size_t)count * sizeof(*names));
    }
    qb_submit(&command);
}

#define NAMED(function, suffixes, creates, select, parameters, arguments, list)                                        \
    QB_WRAP(void, function, suffixes, (GLuint framebuffer, QB_EXPAND parameters))                                      \
    {                                                                                                                  \
        struct qb_context *context = qb_context_for_call();                                                            \
                                                                                                                       \
        if (!context || !can_select(context, true)) {                                                                  \
            return;                                                                                                    \
        }                                                                                                              \
        if (framebuffer == 0) {                                                                                        \
            select(context, "gl" #function, QB_EXPAND arguments);                                                      \
        } else if (names_are_known(context, "gl" #function, QB_EXPAND list)) {                                         \
            real_##function(qb_framebuffer_name(context, framebuffer, creates), QB_EXPAND arguments);                  \
        }                                                                                                              \
    }

/* The direct-state-access forms: 0 is the default framebuffer, bound or not. */
NAMED(NamedFramebufferReadBuffer, "", false, select_read, (GLenum name), (name), (1, &name))
NAMED(FramebufferReadBufferEXT, "", true, select_read, (GLenum name), (name), (1, &name))
NAMED(NamedFramebufferDrawBuffer, "", false, select_draw, (GLenum name), (name), (1, &name))
NAMED(FramebufferDrawBufferEXT, "", true, select_draw, (GLenum name), (name), (1, &name))
NAMED(NamedFramebufferDrawBuffers, "", false, select_draws, (GLsizei n, const GLenum *names), (n, names), (n, names))
NAMED(FramebufferDrawBuffersEXT, "", true, select_draws, (GLsizei n, const GLenum *names), (n, names), (n, names))

/* GL_EXT_multiview_draw_buffers on a framebuffer object: gives the name that the plain calls use for the pair. */
static GLenum name_attachment(GLenum location, GLint index, GLenum *name)
{
    if (location != GL_NONE && location != GL_COLOR_ATTACHMENT_EXT) {
        return location == GL_MULTIVIEW_EXT ? GL_INVALID_OPERATION : GL_INVALID_ENUM;
    }
    if (location != GL_NONE && (index < 0 || index >= qb_gl_integer(GL_MAX_COLOR_ATTACHMENTS))) {
        return GL_INVALID_OPERATION;
    }
    *name = location == GL_NONE ? GL_NONE : GL_COLOR_ATTACHMENT0 + (GLenum)index;
    return GL_NO_ERROR;
}

QB_WRAP_IN(qb_context_for_call(), ReadBufferIndexedEXT, "", (GLenum location, GLint index), (location, index))
{
    GLenum name = GL_NONE;

    if (!can_select(context, false)) {
        return;
    }
    struct qb_rules rules = qb_context_rules(context, context->read);
    GLenum error = context->read_binding ? name_attachment(location, index, &name)
                                         : qb_select_read_view(&rules, location, index, &context->read_selection);
    if (error != GL_NO_ERROR) {
        refuse(context, context->read, error, "glReadBufferIndexedEXT", &location, 1);
    } else if (context->read_binding) {
        qb_gl.ReadBuffer(name);
    }
}

QB_WRAP_IN(qb_context_for_call(), DrawBuffersIndexedEXT, "",
           (GLint count, const GLenum *locations, const GLint *indices), (count, locations, indices))
{
    GLenum names[QB_MAX_DRAW_SLOTS] = {GL_NONE};
    GLenum error = GL_NO_ERROR;

    if (!can_select(context, false)) {
        return;
    }
    struct qb_rules rules = qb_context_rules(context, context->draw);
    if (!context->draw_binding) {
        error = qb_select_draw_views(&rules, count, locations, indices, &context->draw_selection);
        qb_context_invalidate(context);
    }
    for (GLint i = 0; context->draw_binding && !error && i < count && count <= rules.max_draw_slots; i++) {
        error = name_attachment(locations[i], indices[i], &names[i]);
    }
    if (error != GL_NO_ERROR) {
        refuse(context, context->draw, error, "glDrawBuffersIndexedEXT", locations, count);
    } else if (context->draw_binding) {
        qb_gl.DrawBuffers(count, names);
    }
}

/*
 * ---- glPushAttrib and glPopAttrib ----
 * They save the selection of the framebuffer that is bound at the push, and apply it to
 * the one bound at the pop (GL_EXT_framebuffer_object, issue 81). The default framebuffer's is on a stack of ours;
 * what the driver has saved in its place is restored onto a scratch object. A pair that lies within one segment of a
 * display list cannot change a selection, and is left to the driver.
 */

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
            restore_read_selection(context, pushed->read);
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
            restore_draw_selection(context, &pushed->draw);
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

QB_WRAP(void, PushAttrib, "", (GLbitfield mask))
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

QB_WRAP(void, PopAttrib, "", (void))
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
