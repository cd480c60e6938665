/*
 * Readies the default framebuffer just before a call uses it. All of this is for the current context, outside glBegin,
 * with the surface in question present. False means that memory ran out, and the program has been given that error.
 */
#pragma once

#include "core/context/context.h"

enum qb_write {
    QB_WRITE_COLOR,
    QB_WRITE_ALL_COLOR, /* every pixel of every selected buffer is replaced */
    QB_WRITE_NO_COLOR,
};

/* When one name such as GL_BACK reaches several images: a framebuffer for each. Otherwise `count` is 0. */
struct qb_broadcast {
    int count;
    GLuint framebuffers[4];
};

/*
 * Brings a surface of the context up to date with its window or pixmap, and with the context's encoding. `buffers` is
 * the set whose contents the call depends on, and a read gives its `area`. The surface must not be locked.
 */
bool qb_context_validate(struct qb_context *context, struct qb_surface *surface, unsigned buffers,
                         const struct qb_rect *area);

/* The same for a read of `area` of the read surface. */
bool qb_context_validate_read(struct qb_context *context, struct qb_rect area);

/* Gives the program GL_OUT_OF_MEMORY unless `done`, which it returns. No surface may be locked. */
bool qb_context_check_memory(struct qb_context *context, bool done);

/* Validates, and points `draw_framebuffer` at the selected buffers; in a broadcast, one draw buffer for each image. */
bool qb_context_prepare_draw(struct qb_context *context, enum qb_write write, struct qb_broadcast *broadcast);

/* With the draw surface locked: notes that a set of its buffers is being written. */
void qb_context_note_drawing(struct qb_context *context, unsigned set);

/* After validation: points `read_framebuffer` at the selected buffer. */
bool qb_context_prepare_read(struct qb_context *context);

/*
 * The same, but a multisample surface is read from a resolved copy of `aspects` in `area`. That is to be undone with
 * qb_context_end_resolved_read, since the program must find the samples again.
 */
bool qb_context_begin_resolved_read(struct qb_context *context, struct qb_rect area, GLbitfield aspects);
void qb_context_end_resolved_read(struct qb_context *context);
