#include "core/gl/list_state.h"

#include "core/context/rare_gl.h"
#include "core/driver/functions.h"

#include <string.h>

enum { TEXTURE_UNITS = QB_MAX_SAVED_STACKS - 2, VERTEX_ATTRIBUTES = 16 };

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
static void save_matrices(struct qb_list_state *state)
{
    int stacks = 2 + qb_min(qb_gl_integer(GL_MAX_TEXTURE_COORDS), TEXTURE_UNITS);

    for (int used = 0; state->stack_count < stacks;) {
        struct matrix_stack stack = select_stack(state->stack_count);
        int depth = qb_gl_integer(stack.depth);

        if (used + depth > QB_MAX_SAVED_MATRICES) {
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

static void restore_matrices(const struct qb_list_state *state)
{
    for (int index = 0, used = 0; index < state->stack_count; used += state->stack_depths[index++]) {
        struct matrix_stack stack = select_stack(index);

        for (int depth = qb_gl_integer(stack.depth); depth > 1; depth--) {
            qb_gl.PopMatrix();
        }
        load_stack(stack, state->matrices[used], state->stack_depths[index]);
    }
}

static void restore_selectors(const struct qb_list_state *state)
{
    qb_gl.ActiveTexture(state->texture_unit);
    qb_gl.MatrixMode(state->matrix_mode);
}

static const GLenum current_names[] = {GL_CURRENT_COLOR,  GL_CURRENT_SECONDARY_COLOR,
                                       GL_CURRENT_NORMAL, GL_CURRENT_FOG_COORD,
                                       GL_EDGE_FLAG,      GL_CURRENT_RASTER_POSITION};
static const GLenum material_names[] = {GL_AMBIENT, GL_DIFFUSE, GL_SPECULAR, GL_EMISSION, GL_SHININESS};

/* Without room on the attribute stack: what a primitive can change, and the raster position. */
static void save_current(struct qb_list_state *state)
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

static void restore_current(struct qb_list_state *state)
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

void qb_list_state_save(struct qb_list_state *state, bool only_vertices, int attrib_room)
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

void qb_list_state_restore(struct qb_list_state *state)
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
