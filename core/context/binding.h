/*
 * Makes our framebuffers stand for the default one, just before a call uses it. All of this is for the current
 * context, outside glBegin, with the surface in question present. False means that memory ran out, and the program
 * has been given that error.
 */
#pragma once

#include "core/context/state.h"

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

/* Points `draw_framebuffer` at the selected buffers; in a broadcast, through one draw buffer for each image. */
bool qb_context_prepare_draw(struct qb_context *context, enum qb_write write, struct qb_broadcast *broadcast);

/* Points `read_framebuffer` at the selected buffer. */
bool qb_context_prepare_read(struct qb_context *context);

/*
 * The same, but a multisample surface is read from a resolved copy of `aspects` in `area`. That is to be undone with
 * qb_context_end_resolved_read, since the program must find the samples again.
 */
bool qb_context_begin_resolved_read(struct qb_context *context, struct qb_rect area, GLbitfield aspects);
void qb_context_end_resolved_read(struct qb_context *context);

/*
 * Locks a surface of the context, also when it fails, and takes over its native size and contents. A read gives its
 * `area`: the size is then looked at only if that does not fit. Unlock reports the error unless `done`, and returns it.
 */
bool qb_context_lock_surface(struct qb_context *context, struct qb_surface *surface, const struct qb_rect *area);
bool qb_context_unlock_surface(struct qb_context *context, struct qb_surface *surface, bool done);

/* With the draw surface locked: notes that a set of its buffers is being written. */
void qb_context_note_drawing(struct qb_context *context, unsigned set);

/* The buffers that the draw selection reaches, and the one that the read selection does (or QB_NO_BUFFER). */
unsigned qb_context_draw_set(const struct qb_context *context);
int qb_context_read_buffer(const struct qb_context *context);

/* Chooses the framebuffer that stands for the default one, and binds it if the program has 0 bound. */
void qb_context_draw_into(struct qb_context *context, GLuint framebuffer);
void qb_context_read_from(struct qb_context *context, GLuint framebuffer);

/* Binds again what the program has bound, or what stands for it. */
void qb_context_restore_bindings(struct qb_context *context);

/* In make-current: readies the context for its new surfaces. */
EGLint qb_context_attach(struct qb_context *context);
