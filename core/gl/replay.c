#include "core/gl/replay.h"

#include "core/context/view.h"
#include "core/gl/selection.h"
#include "core/surface/images.h"

#include <stdlib.h>
#include <string.h>

/*
 * ---- Saving state ----
 * A display list that is repeated must find the same state in each pass. This saves what a list can change.
 */

/* Enough for the modelview, projection and texture stacks of any known driver, all full. */
enum { MAX_SAVED_STACKS = 2 + 8, MAX_SAVED_MATRICES = 160 };

struct list_state {
    bool only_vertices, has_pushed;
    GLint attrib_depth;
    GLuint program;
    GLenum matrix_mode, texture_unit;
    int stack_count;
    GLint stack_depths[MAX_SAVED_STACKS];
    GLfloat matrices[MAX_SAVED_MATRICES][16]; /* each stack from the bottom up */
    GLfloat current[64][4];                   /* in place of glPushAttrib */
};

enum { TEXTURE_UNITS = MAX_SAVED_STACKS - 2, VERTEX_ATTRIBUTES = 16 };

struct matrix_stack {
    GLenum mode, matrix, depth;
};

/* The modelview stack, the projection stack, and then one for each texture unit. */
static struct matrix_stack select_stack(int index)
{
    static const struct matrix_stack kinds[] = {
        {GL_MODELVIEW, GL_MODELVIEW_MATRIX, GL_MODELVIEW_STACK_DEPTH},
        {GL_PROJECTION, GL_PROJECTION_MATRIX, GL_PROJECTION_STACK_DEPTH},
        {GL_TEXTURE, GL_TEXTURE_MATRIX, GL_TEXTURE_STACK_DEPTH},
    };

    if (index >= 2) {
        qb_gl.ActiveTexture(GL_TEXTURE0 + (GLenum)index - 2);
    }
    qb_gl.MatrixMode(kinds[qb_min(index, 2)].mode);
    return kinds[qb_min(index, 2)];
}

/* Loading makes the driver forget that a matrix is, say, a plain translation; so equal ones are left alone. */
static void load_stack(struct matrix_stack stack, const GLfloat *matrices, int depth)
{
    for (int level = 0; level < depth; level++, matrices += 16) {
        GLfloat top[16] = {0};

        if (level > 0) {
            qb_gl.PushMatrix();
        }
        qb_gl.GetFloatv(stack.matrix, top);
        if (memcmp((const char *)top, (const char *)matrices, sizeof(top)) != 0) {
            qb_gl.LoadMatrixf(matrices);
        }
    }
}

/* A list may pop what was pushed before it, so every level is kept. Only the top one can be read. */
static void save_matrices(struct list_state *state)
{
    int stacks = 2 + qb_min(qb_gl_integer(GL_MAX_TEXTURE_COORDS), TEXTURE_UNITS);

    for (int used = 0; state->stack_count < stacks;) {
        struct matrix_stack stack = select_stack(state->stack_count);
        int depth = qb_gl_integer(stack.depth);

        if (used + depth > MAX_SAVED_MATRICES) {
            break;
        }
        for (int level = depth - 1; level >= 0; level--) {
            qb_gl.GetFloatv(stack.matrix, state->matrices[used + level]);
            if (level > 0) {
                qb_gl.PopMatrix();
            }
        }
        load_stack(stack, state->matrices[used], depth);
        state->stack_depths[state->stack_count++] = depth;
        used += depth;
    }
}

static void restore_matrices(const struct list_state *state)
{
    for (int index = 0, used = 0; index < state->stack_count; used += state->stack_depths[index++]) {
        struct matrix_stack stack = select_stack(index);

        for (int depth = qb_gl_integer(stack.depth); depth > 1; depth--) {
            qb_gl.PopMatrix();
        }
        load_stack(stack, state->matrices[used], state->stack_depths[index]);
    }
}

static void restore_selectors(const struct list_state *state)
{
    qb_gl.ActiveTexture(state->texture_unit);
    qb_gl.MatrixMode(state->matrix_mode);
}

static const GLenum current_names[] = {GL_CURRENT_COLOR,  GL_CURRENT_SECONDARY_COLOR,
                                       GL_CURRENT_NORMAL, GL_CURRENT_FOG_COORD,
                                       GL_EDGE_FLAG,      GL_CURRENT_RASTER_POSITION};
static const GLenum material_names[] = {GL_AMBIENT, GL_DIFFUSE, GL_SPECULAR, GL_EMISSION, GL_SHININESS};

/* Without room on the attribute stack: what a primitive can change, and the raster position. */
static void save_current(struct list_state *state)
{
    GLfloat(*value)[4] = state->current;

    for (size_t i = 0; i < QB_COUNT(current_names); i++) {
        qb_gl.GetFloatv(current_names[i], *value++);
    }
    for (GLenum unit = 0; unit < TEXTURE_UNITS; unit++) {
        qb_gl.ActiveTexture(GL_TEXTURE0 + unit);
        qb_gl.GetFloatv(GL_CURRENT_TEXTURE_COORDS, *value++);
    }
    for (GLuint attribute = 1; attribute < VERTEX_ATTRIBUTES; attribute++) {
        QB_RARE_GL(GetVertexAttribfv)(attribute, GL_CURRENT_VERTEX_ATTRIB, *value++);
    }
    for (size_t i = 0; i < 2 * QB_COUNT(material_names); i++) {
        QB_RARE_GL(GetMaterialfv)(i % 2 ? GL_BACK : GL_FRONT, material_names[i / 2], *value++);
    }
}

static void restore_current(struct list_state *state)
{
    GLfloat(*value)[4] = state->current;
    GLfloat raster[4] = {0};

    QB_RARE_GL(Color4fv)(*value++);
    QB_RARE_GL(SecondaryColor3fv)(*value++);
    QB_RARE_GL(Normal3fv)(*value++);
    QB_RARE_GL(FogCoordfv)(*value++);
    QB_RARE_GL(EdgeFlag)(**value++ != 0);
    qb_gl.GetFloatv(GL_CURRENT_RASTER_POSITION, raster);
    qb_gl.Bitmap(0, 0, 0, 0, (*value)[0] - raster[0], (*value)[1] - raster[1], NULL);
    value++;
    for (GLenum unit = 0; unit < TEXTURE_UNITS; unit++) {
        QB_RARE_GL(MultiTexCoord4fv)(GL_TEXTURE0 + unit, *value++);
    }
    for (GLuint attribute = 1; attribute < VERTEX_ATTRIBUTES; attribute++) {
        QB_RARE_GL(VertexAttrib4fv)(attribute, *value++);
    }
    for (size_t i = 0; i < 2 * QB_COUNT(material_names); i++) {
        QB_RARE_GL(Materialfv)(i % 2 ? GL_BACK : GL_FRONT, material_names[i / 2], *value++);
    }
}

/*
 * `only_vertices`: the list is one glBegin primitive. `attrib_room` is how deep it pushes attributes itself. Both calls
 * belong inside a private section.
 */
static void save_state(struct list_state *state, bool only_vertices, int attrib_room)
{
    state->only_vertices = only_vertices;
    state->attrib_depth = qb_gl_integer(GL_ATTRIB_STACK_DEPTH);
    state->has_pushed = state->attrib_depth + attrib_room < qb_gl_integer(GL_MAX_ATTRIB_STACK_DEPTH);
    state->program = (GLuint)qb_gl_integer(GL_CURRENT_PROGRAM);
    state->matrix_mode = (GLenum)qb_gl_integer(GL_MATRIX_MODE);
    state->texture_unit = (GLenum)qb_gl_integer(GL_ACTIVE_TEXTURE);
    state->stack_count = 0;
    if (!only_vertices) {
        save_matrices(state);
    }
    if (!state->has_pushed) {
        save_current(state);
    }
    restore_selectors(state);
    if (state->has_pushed) {
        qb_gl.PushAttrib(only_vertices ? GL_CURRENT_BIT | GL_LIGHTING_BIT : GL_ALL_ATTRIB_BITS);
    }
}

static void restore_state(struct list_state *state)
{
    for (int depth = qb_gl_integer(GL_ATTRIB_STACK_DEPTH); depth > state->attrib_depth; depth--) {
        qb_gl.PopAttrib();
    }
    if (!state->has_pushed) {
        restore_current(state);
    }
    if (!state->only_vertices) {
        restore_matrices(state);
        restore_selectors(state);
    }
    if ((GLuint)qb_gl_integer(GL_CURRENT_PROGRAM) != state->program) {
        qb_gl.UseProgram(state->program);
    }
}

/*
 * ---- Flattening ----
 * The driver runs the calls that it has compiled by itself, and cannot stop for a command of ours. That matters when a
 * callee is redefined to hold one. For each run of such a caller, the callee is then rewritten as plain GL for the
 * framebuffer that has all the images attached: "draw to GL_AUX0" becomes "draw to attachment 3".
 */

/* What the lists have selected by some point of the run. */
struct checkpoint {
    struct qb_draw_selection draw;
    struct qb_selection read;
    const struct qb_command *postponed; /* a glAccum there, which the driver cannot do; or NULL */
};

struct flattening {
    struct qb_context *context;
    struct qb_map reached; /* by name: a reference to each list that calls others or is not whole */
    bool has_cut_list;
    unsigned named; /* the buffers that are selected now, or by any of those lists */
    bool draws_to_surface, reads_from_surface;
    int draw_image_of[QB_BUFFER_COUNT], read_image_of[QB_BUFFER_COUNT];
    struct checkpoint *checkpoints; /* the start, and each selection and glAccum */
    size_t count;
    unsigned drawn;
};

static void reach(struct flattening *flattening, GLuint name, int depth);

static void reach_callees(struct flattening *flattening, const struct qb_list *list, const struct qb_step *step,
                          int depth)
{
    enum qb_command_kind kind = step->command ? step->command->kind : QB_COMMAND_PIXELS;

    for (size_t i = 0;
         (kind == QB_COMMAND_DRAW_SELECTION || kind == QB_COMMAND_READ_SELECTION) && i < QB_COUNT(step->command->words);
         i++) {
        flattening->named |= qb_named_set(QB_API_COMPAT, step->command->words[i]);
    }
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

/* Any buffer may be selected on the way, so each gets an image of its own. Those that may be used get the first ones.
 */
static bool separate_buffers(const struct flattening *flattening, struct qb_surface *surface, int *image_of)
{
    struct qb_context *context = flattening->context;
    bool done = true;

    if (!qb_context_validate(context, surface, surface->buffers, NULL)) {
        return false;
    }
    qb_surface_lock(surface);
    for (unsigned set = surface->buffers; done && set; set &= set - 1) {
        done = qb_images_own(surface, set & -set, false);
    }
    for (unsigned set = flattening->named & surface->buffers, index = 0;
         done && surface->image_count > context->caps.attachments && set; set &= set - 1) {
        qb_images_place(surface, __builtin_ctz(set), (int)index++);
    }
    memcpy(image_of, surface->image_of, sizeof(surface->image_of));
    qb_surface_unlock(surface);
    return qb_context_check_memory(context, done);
}

static GLenum attachment_of(const struct flattening *flattening, int image)
{
    return image < flattening->context->caps.attachments ? GL_COLOR_ATTACHMENT0 + (GLenum)image : GL_NONE;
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
            attachments[place++] = attachment_of(flattening, flattening->draw_image_of[__builtin_ctz(set)]);
        }
    }
    return all;
}

static GLenum read_attachment(const struct flattening *flattening, struct qb_selection selection)
{
    struct qb_rules rules = qb_context_rules(flattening->context, flattening->context->read);
    int buffer = qb_selected_buffer(&rules, selection);

    return buffer == QB_NO_BUFFER ? GL_NONE : attachment_of(flattening, flattening->read_image_of[buffer]);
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

static bool add_checkpoint(struct flattening *flattening, const struct qb_command *postponed)
{
    struct qb_context *context = flattening->context;
    struct checkpoint *larger = realloc(flattening->checkpoints, (flattening->count + 1) * sizeof(*larger));

    if (larger) {
        larger[flattening->count++] = (struct checkpoint){context->draw_selection, context->read_selection, postponed};
        flattening->checkpoints = larger;
    }
    return qb_context_check_memory(context, larger != NULL);
}

static void compile_command(struct flattening *flattening, const struct qb_command *command)
{
    struct qb_context *context = flattening->context;

    if (command->kind == QB_COMMAND_DRAW_SELECTION && flattening->draws_to_surface) {
        command->run(context, command);
        select_for_drawing(flattening, &context->draw_selection);
        add_checkpoint(flattening, NULL);
    } else if (command->kind == QB_COMMAND_READ_SELECTION && flattening->reads_from_surface) {
        command->run(context, command);
        qb_gl.ReadBuffer(read_attachment(flattening, context->read_selection));
        add_checkpoint(flattening, NULL);
    } else if (command->kind == QB_COMMAND_PUSH) {
        qb_gl.PushAttrib(command->words[0]);
    } else if (command->kind == QB_COMMAND_POP) {
        qb_gl.PopAttrib();
    } else if (command->kind != QB_COMMAND_ACCUM) {
        compile_as_for_object(context, command);
    } else {
        add_checkpoint(flattening, command);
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

    for (const struct checkpoint *at = flattening->checkpoints; at < flattening->checkpoints + flattening->count;
         at++) {
        GLenum attachments[QB_MAX_DRAW_SLOTS];
        bool matches = flattening->draws_to_surface;

        draw_attachments(flattening, &at->draw, attachments);
        for (int slot = 0; matches && slot < context->rules.max_draw_slots; slot++) {
            matches = attachments[slot] == (GLenum)qb_gl_integer(GL_DRAW_BUFFER0 + (GLenum)slot);
        }
        context->draw_selection = matches ? at->draw : context->draw_selection;
        if (flattening->reads_from_surface &&
            read_attachment(flattening, at->read) == (GLenum)qb_gl_integer(GL_READ_BUFFER)) {
            context->read_selection = at->read;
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
        select_for_drawing(flattening, &flattening->checkpoints[0].draw);
    }
    if (flattening->reads_from_surface) {
        qb_gl.ReadBuffer(read_attachment(flattening, flattening->checkpoints[0].read));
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
    qb_context_note_use(context);
    context->framebuffer_changes++;
}

static void flatten_and_run(struct flattening *flattening, GLuint segment)
{
    struct qb_context *context = flattening->context;

    flattening->draws_to_surface = qb_draws_to_surface(context);
    flattening->reads_from_surface = qb_reads_from_surface(context);
    flattening->named |= qb_context_draw_set(context) | context->read_selection.named;
    if (!add_checkpoint(flattening, NULL) ||
        (flattening->draws_to_surface && !separate_buffers(flattening, context->draw, flattening->draw_image_of)) ||
        (flattening->reads_from_surface && !separate_buffers(flattening, context->read, flattening->read_image_of))) {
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
    for (size_t i = 0; i < flattening->count; i++) {
        if (flattening->checkpoints[i].postponed) {
            qb_run_command(context, flattening->checkpoints[i].postponed);
        }
    }
}

/* Runs a segment of `list` in that way. False, with nothing done, if all that it calls is whole. */
static bool run_flattened(struct qb_context *context, const struct qb_list *list, const struct qb_step *segment)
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
    free(flattening.checkpoints);
    return flattening.has_cut_list;
}

/* ---- Running ---- */

/* Kept out of line, so that nested lists do not each have the saved state on the stack. */
__attribute__((noinline)) static void call_in_passes(struct qb_passes *passes, GLuint name, bool only_vertices,
                                                     int attrib_room)
{
    struct list_state state;

    while (qb_passes_next(passes)) {
        if (passes->left == 0) {
            qb_gl.CallList(name);
            return;
        }
        save_state(&state, only_vertices, attrib_room);
        qb_gl.CallList(name);
        restore_state(&state);
    }
}

void qb_run_primitive(struct qb_context *context, GLuint driver_name)
{
    struct qb_passes passes;

    qb_passes_begin(&passes, context, QB_PASS_DRAW);
    call_in_passes(&passes, driver_name, true, 0);
}

static void run_segment(struct qb_context *context, const struct qb_list *list, const struct qb_step *segment)
{
    const struct qb_lists *lists = &context->group->lists;
    bool calls = segment->name_count > 0;
    bool changes_spreading = segment->changes_spreading || (calls && lists->change_spreading);

    if (calls && lists->has_cut_callee && !context->in_begin && run_flattened(context, list, segment)) {
        changes_spreading = true;
    } else if (!segment->draws || context->in_begin ||
               (qb_draw_is_ready(context) && !(changes_spreading && context->broadcast.count))) {
        qb_gl.CallList(segment->name);
    } else {
        struct qb_passes passes;

        qb_passes_begin(&passes, context,
                        segment->begins     ? QB_PASS_UNREPEATABLE
                        : changes_spreading ? QB_PASS_CHANGES_SPREADING
                                            : QB_PASS_WRITES_DEPTH);
        call_in_passes(&passes, segment->name, false, segment->attrib_depth + (calls ? lists->attrib_depth : 0));
    }
    if (changes_spreading) {
        qb_broadcast_recheck(context);
    }
    context->in_begin = segment->begins || (context->in_begin && !segment->ends);
}

GLuint qb_list_base(struct qb_context *context)
{
    if (!context->in_begin) {
        context->list_base = (GLuint)qb_gl_integer(GL_LIST_BASE);
    }
    return context->list_base;
}

static void run_list(struct qb_context *context, GLuint name, int depth)
{
    struct qb_lists *lists = &context->group->lists;

    if (depth >= QB_MAX_LIST_NESTING || name == 0) {
        return;
    }
    GLuint whole_name = !qb_driver_can_run_lists(context)   ? 0
                        : qb_lists_is_ordinary(lists, name) ? name
                        : context->in_begin                 ? 0
                                                            : qb_lists_whole_name(lists, name);
    if (whole_name) {
        qb_gl.CallList(whole_name);
        return;
    }
    struct qb_list *list = qb_lists_find(lists, name);

    for (size_t i = 0; list && i < list->count; i++) {
        const struct qb_step *step = &list->steps[i];
        GLuint base = step->kind == QB_STEP_CALL_FROM_BASE ? qb_list_base(context) : 0;

        switch (step->kind) {
        case QB_STEP_SEGMENT:
            run_segment(context, list, step);
            break;
        case QB_STEP_COMMAND:
            qb_run_command(context, step->command);
            break;
        case QB_STEP_PUSHED:
            qb_attrib_note_push(context, step->name);
            break;
        case QB_STEP_CALL:
            run_list(context, step->name, depth + 1);
            break;
        default:
            for (size_t j = 0; j < step->name_count; j++) {
                run_list(context, base + list->names[step->first_name + j], depth + 1);
            }
            break;
        }
    }
    qb_list_unref(list);
}

void qb_run_list(struct qb_context *context, GLuint name)
{
    run_list(context, name, 0);
}
