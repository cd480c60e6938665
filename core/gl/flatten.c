#include "core/gl/flatten.h"

#include "core/context/rare_gl.h"
#include "core/context/view.h"
#include "core/gl/wrapper.h"
#include "core/surface/images.h"

#include <string.h>

enum { MAX_SELECTIONS = 32, MAX_POSTPONED = 16 };

struct flattening {
    struct qb_context *context;
    struct qb_map reached; /* by name: a reference to each list that calls others or is not whole */
    bool has_cut_list;
    bool draws_to_surface, reads_from_surface;
    int draw_image_of[QB_BUFFER_COUNT], read_image_of[QB_BUFFER_COUNT];
    /* All that the run can end with, starting with the present ones. */
    struct qb_draw_selection draws[MAX_SELECTIONS];
    struct qb_selection reads[MAX_SELECTIONS];
    int draw_count, read_count;
    unsigned drawn;
    const struct qb_command *postponed[MAX_POSTPONED]; /* glAccum, which the driver cannot do */
    int postponed_count;
};

static void reach(struct flattening *flattening, GLuint name, int depth);

static void reach_callees(struct flattening *flattening, const struct qb_list *list, const struct qb_step *step,
                          int depth)
{
    if (step->kind == QB_STEP_CALL) {
        reach(flattening, step->name, depth);
    }
    for (size_t i = 0; step->kind == QB_STEP_SEGMENT && i < step->name_count; i++) {
        reach(flattening, list->names[step->first_name + i], depth);
    }
}

static void reach(struct flattening *flattening, GLuint name, int depth)
{
    bool is_new = name && depth < QB_MAX_LIST_NESTING && !qb_map_get(&flattening->reached, name);
    struct qb_list *list = is_new ? qb_lists_find(&flattening->context->group->lists, name) : NULL;

    if (!list || (list->is_whole && list->count == 1 && !list->name_count) ||
        !qb_map_set(&flattening->reached, name, (uintptr_t)list)) {
        qb_list_unref(list);
        return;
    }
    flattening->has_cut_list |= !list->is_whole;
    for (size_t i = 0; i < list->count; i++) {
        reach_callees(flattening, list, &list->steps[i], depth + 1);
    }
}

/* Any buffer may be selected on the way, so each gets an image of its own. */
static bool separate_buffers(struct qb_context *context, struct qb_surface *surface, int *image_of)
{
    bool done = true;

    if (!qb_context_validate(context, surface, surface->buffers, NULL)) {
        return false;
    }
    qb_surface_lock(surface);
    for (unsigned set = surface->buffers; done && set; set &= set - 1) {
        done = qb_images_own(surface, set & -set, false);
    }
    memcpy(image_of, surface->image_of, sizeof(surface->image_of));
    qb_surface_unlock(surface);
    return qb_context_check_memory(context, done);
}

/* Fills in QB_MAX_DRAW_SLOTS attachments, and gives the set of buffers. */
static unsigned draw_attachments(const struct flattening *flattening, const struct qb_draw_selection *selection,
                                 GLenum *attachments)
{
    struct qb_rules rules = qb_context_rules(flattening->context, flattening->context->draw);
    unsigned all = 0;

    memset(attachments, 0, QB_MAX_DRAW_SLOTS * sizeof(*attachments));
    for (int slot = 0; slot < rules.max_draw_slots; slot++) {
        unsigned set = qb_selected_set(&rules, selection->slots[slot]);

        all |= set;
        for (int place = slot; set; set &= set - 1) {
            attachments[place++] = GL_COLOR_ATTACHMENT0 + (GLenum)flattening->draw_image_of[__builtin_ctz(set)];
        }
    }
    return all;
}

static GLenum read_attachment(const struct flattening *flattening, struct qb_selection selection)
{
    struct qb_rules rules = qb_context_rules(flattening->context, flattening->context->read);
    int buffer = qb_selected_buffer(&rules, selection);

    return buffer == QB_NO_BUFFER ? GL_NONE : GL_COLOR_ATTACHMENT0 + (GLenum)flattening->read_image_of[buffer];
}

static void select_for_drawing(struct flattening *flattening, const struct qb_draw_selection *selection)
{
    GLenum attachments[QB_MAX_DRAW_SLOTS];

    flattening->drawn |= draw_attachments(flattening, selection, attachments);
    qb_gl.DrawBuffers(flattening->context->rules.max_draw_slots, attachments);
}

/* With a framebuffer object bound, such a command only calls the driver, which compiles the call. */
static void compile_as_for_object(struct qb_context *context, const struct qb_command *command)
{
    GLuint draw = context->draw_binding;
    GLuint read = context->read_binding;

    context->draw_binding = context->read_binding = QB_NO_SUCH_NAME;
    command->run(context, command);
    context->draw_binding = draw;
    context->read_binding = read;
}

static void compile_command(struct flattening *flattening, const struct qb_command *command)
{
    struct qb_context *context = flattening->context;

    if (command->kind == QB_COMMAND_DRAW_SELECTION && flattening->draws_to_surface) {
        command->run(context, command);
        select_for_drawing(flattening, &context->draw_selection);
        flattening->draws[qb_min(flattening->draw_count++, MAX_SELECTIONS - 1)] = context->draw_selection;
    } else if (command->kind == QB_COMMAND_READ_SELECTION && flattening->reads_from_surface) {
        command->run(context, command);
        qb_gl.ReadBuffer(read_attachment(flattening, context->read_selection));
        flattening->reads[qb_min(flattening->read_count++, MAX_SELECTIONS - 1)] = context->read_selection;
    } else if (command->kind == QB_COMMAND_PUSH) {
        qb_gl.PushAttrib(command->words[0]);
    } else if (command->kind == QB_COMMAND_POP) {
        qb_gl.PopAttrib();
    } else if (command->kind != QB_COMMAND_ACCUM) {
        compile_as_for_object(context, command);
    } else if (flattening->postponed_count < MAX_POSTPONED) {
        flattening->postponed[flattening->postponed_count++] = command;
    }
}

static void compile_steps(struct flattening *flattening, const struct qb_list *list, int depth);

static void compile_call(struct flattening *flattening, GLuint name, int depth)
{
    struct qb_lists *lists = &flattening->context->group->lists;
    const struct qb_list *list = qb_map_get_pointer(&flattening->reached, name);

    if (!list || list->driver_name != list->steps[0].name) {
        qb_gl.CallList(qb_names_to_driver(&lists->names, name, false));
    } else if (depth < QB_MAX_LIST_NESTING) {
        compile_steps(flattening, list, depth + 1);
    }
}

static void compile_steps(struct flattening *flattening, const struct qb_list *list, int depth)
{
    for (const struct qb_step *step = list->steps; step < list->steps + list->count; step++) {
        if (step->kind == QB_STEP_SEGMENT) {
            qb_gl.CallList(step->name);
        } else if (step->kind == QB_STEP_COMMAND) {
            compile_command(flattening, step->command);
        } else if (step->kind == QB_STEP_CALL) {
            compile_call(flattening, step->name, depth);
        } else if (step->kind == QB_STEP_CALL_FROM_BASE) {
            QB_RARE_GL(CallLists)((GLsizei)step->name_count, GL_UNSIGNED_INT, list->names + step->first_name);
        }
    }
}

static struct qb_view *bind_all_images(struct qb_context *context, struct qb_surface *surface, GLenum target)
{
    qb_surface_lock(surface);
    struct qb_view *view = qb_view_update(context, surface);
    qb_surface_unlock(surface);
    if (view) {
        (target == GL_DRAW_FRAMEBUFFER ? qb_context_draw_into : qb_context_read_from)(context,
                                                                                      view->framebuffers[QB_VIEW_ALL]);
    }
    return qb_context_check_memory(context, view != NULL) ? view : NULL;
}

/* The caller's own glPopAttrib may have undone a selection, so the driver is asked which one it has ended with. */
static void adopt_selections(const struct flattening *flattening)
{
    struct qb_context *context = flattening->context;

    for (int i = 0; flattening->draws_to_surface && i < qb_min(flattening->draw_count, MAX_SELECTIONS); i++) {
        GLenum attachments[QB_MAX_DRAW_SLOTS];
        bool matches = true;

        draw_attachments(flattening, &flattening->draws[i], attachments);
        for (int slot = 0; slot < context->rules.max_draw_slots; slot++) {
            matches &= attachments[slot] == (GLenum)qb_gl_integer(GL_DRAW_BUFFER0 + (GLenum)slot);
        }
        context->draw_selection = matches ? flattening->draws[i] : context->draw_selection;
    }
    for (int i = 0; flattening->reads_from_surface && i < qb_min(flattening->read_count, MAX_SELECTIONS); i++) {
        if (read_attachment(flattening, flattening->reads[i]) == (GLenum)qb_gl_integer(GL_READ_BUFFER)) {
            context->read_selection = flattening->reads[i];
        }
    }
}

static void run(struct flattening *flattening, GLuint segment)
{
    struct qb_context *context = flattening->context;
    struct qb_view *view = NULL;

    /* The lists may have enabled sRGB. */
    if ((flattening->reads_from_surface && (!qb_context_validate(context, context->read, 0, NULL) ||
                                            !bind_all_images(context, context->read, GL_READ_FRAMEBUFFER))) ||
        (flattening->draws_to_surface && (!qb_context_validate(context, context->draw, 0, NULL) ||
                                          !(view = bind_all_images(context, context->draw, GL_DRAW_FRAMEBUFFER))))) {
        return;
    }
    if (view) {
        select_for_drawing(flattening, &flattening->draws[0]);
    }
    if (flattening->reads_from_surface) {
        qb_gl.ReadBuffer(read_attachment(flattening, flattening->reads[0]));
    }
    qb_gl.CallList(segment);
    adopt_selections(flattening);
    if (flattening->reads_from_surface) {
        qb_gl.ReadBuffer(GL_NONE);
    }
    if (view) {
        qb_gl.DrawBuffers(context->rules.max_draw_slots, view->draw_buffers);
        qb_surface_lock(context->draw);
        qb_context_note_drawing(context, flattening->drawn);
        context->draw->spare_depths_in_step = 0;
        context->draw->unflushed = &context->producer;
        qb_surface_unlock(context->draw);
    }
    context->busy = true;
    context->framebuffer_changes++;
}

static void flatten_and_run(struct flattening *flattening, GLuint segment)
{
    struct qb_context *context = flattening->context;

    flattening->draws_to_surface = qb_draws_to_surface(context);
    flattening->reads_from_surface = qb_reads_from_surface(context);
    flattening->draws[flattening->draw_count++] = context->draw_selection;
    flattening->reads[flattening->read_count++] = context->read_selection;
    if ((flattening->draws_to_surface && !separate_buffers(context, context->draw, flattening->draw_image_of)) ||
        (flattening->reads_from_surface && !separate_buffers(context, context->read, flattening->read_image_of))) {
        return;
    }
    QB_MAP_FOR_EACH (entry, &flattening->reached) {
        const struct qb_list *list = (const struct qb_list *)(uintptr_t)entry->value;

        if (!list->is_whole && list->driver_name != list->steps[0].name) {
            qb_gl.NewList(list->driver_name, GL_COMPILE);
            compile_steps(flattening, list, 0);
            qb_gl.EndList();
        }
    }
    run(flattening, segment);
    qb_context_invalidate(context);
    for (int i = 0; i < flattening->postponed_count; i++) {
        qb_run_command(context, flattening->postponed[i]);
    }
}

bool qb_run_flattened(struct qb_context *context, const struct qb_list *list, const struct qb_step *segment)
{
    struct flattening flattening = {.context = context};

    reach_callees(&flattening, list, segment, 0);
    if (flattening.has_cut_list) {
        flatten_and_run(&flattening, segment->name);
    }
    QB_MAP_FOR_EACH (entry, &flattening.reached) {
        qb_list_unref((struct qb_list *)(uintptr_t)entry->value);
    }
    qb_map_finish(&flattening.reached);
    return flattening.has_cut_list;
}
