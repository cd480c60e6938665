/* glReadBuffer, glDrawBuffer and their relatives, and the attribute stack's part in them. core/buffers has the rules.
 */
#pragma once

#include "core/context/state.h"

/* The driver has run a glPushAttrib, and the selections and bindings have not changed since. */
void qb_attrib_note_push(struct qb_context *context, GLbitfield mask);
