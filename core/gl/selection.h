/* glReadBuffer, glDrawBuffer and their relatives. The rules are in core/buffers. */
#pragma once

#include "core/context/context.h"

/* glReadBuffer and glDrawBuffers on the default framebuffer, as glPopAttrib needs them. */
void qb_restore_read_selection(struct qb_context *context, struct qb_selection selection);
void qb_restore_draw_selection(struct qb_context *context, const struct qb_draw_selection *selection);
