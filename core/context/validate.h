/*
 * Readies the default framebuffer just before a call uses it. All of this is for the current context, outside glBegin,
 * with the surface in question present. False means that memory ran out, and the program has been given that error.
 */
#pragma once

#include "core/context/state.h"

/* The part of make-current that readies the context and its new `draw` and `read` for each other. Gives an EGL code. */
EGLint qb_context_attach(struct qb_context *context);

enum qb_write {
    QB_WRITE_COLOR,
    QB_WRITE_ALL_COLOR, /* every pixel of every selected buffer is replaced */
    QB_WRITE_NO_COLOR,
};

/*
 * Brings a surface of the context up to date with its window or pixmap, and with the context's encoding. `buffers` is
 * the set whose contents the call depends on, and a read gives its `area`. The surface must not be locked.
 */
bool qb_context_validate(struct qb_context *context, struct qb_surface *surface, unsigned buffers,
                         const struct qb_rect *area);

/* The same for a read of `area` of the read surface. */
bool qb_context_validate_read(struct qb_context *context, struct qb_rect area);

/* And on success the surface is left locked, which spares a small read a tenth of its time. */
bool qb_context_validate_and_lock_read(struct qb_context *context, struct qb_rect area);

/* Gives the program GL_OUT_OF_MEMORY unless `done`, which it returns. No surface may be locked. */
bool qb_context_check_memory(struct qb_context *context, bool done);

/*
 * Validates, points `draw_framebuffer` at the selected buffers, and fills in the context's `broadcast`. A caller that
 * then writes the depth or the stencil does so in the spare depth images too, or resets `spare_depths_in_step`.
 */
bool qb_context_prepare_draw(struct qb_context *context, enum qb_write write);

/* Whether that has been done for writing colour, and nothing has changed since. */
static inline bool qb_context_is_prepared(const struct qb_context *context)
{
    return context->draw_prepared == context->draw->stamp;
}

/* After a prepare that found a broadcast: fills in its `with_own_depth`, and brings those depth images into step. */
bool qb_context_prepare_spare_depths(struct qb_context *context);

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
