/* Which of our framebuffer objects stand for the default framebuffer, in the current context. */
#pragma once

#include "core/context/context.h"

/* Chooses the framebuffer that stands for the default one, and binds it if the program has 0 bound. */
void qb_context_draw_into(struct qb_context *context, GLuint framebuffer);
void qb_context_read_from(struct qb_context *context, GLuint framebuffer);

/* Binds again what the program has bound, or what stands for it. */
void qb_context_restore_bindings(struct qb_context *context);

/* The buffers that the draw selection reaches, and the one that the read selection does (or QB_NO_BUFFER). */
unsigned qb_context_draw_set(const struct qb_context *context);
int qb_context_read_buffer(const struct qb_context *context);
