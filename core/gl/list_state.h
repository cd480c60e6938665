/* A display list that is repeated must find the same state in each pass. This saves what a list can change. */
#pragma once

#include "core/context/context.h"

/* Enough for the modelview, projection and texture stacks of any known driver, all full. */
enum { QB_MAX_SAVED_STACKS = 2 + 8, QB_MAX_SAVED_MATRICES = 160 };

struct qb_list_state {
    bool only_vertices, has_pushed;
    GLint attrib_depth;
    GLuint program;
    GLenum matrix_mode, texture_unit;
    int stack_count;
    GLint stack_depths[QB_MAX_SAVED_STACKS];
    GLfloat matrices[QB_MAX_SAVED_MATRICES][16]; /* each stack from the bottom up */
    GLfloat current[64][4];                      /* in place of glPushAttrib */
};

/*
 * `only_vertices`: the list is one glBegin primitive. `attrib_room` is how deep it pushes attributes itself. Both calls
 * belong inside a private section.
 */
void qb_list_state_save(struct qb_list_state *state, bool only_vertices, int attrib_room);
void qb_list_state_restore(struct qb_list_state *state);
