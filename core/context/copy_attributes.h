/* Copies the state in glPushAttrib's groups from one context to another. */
#pragma once

#include "core/context/state.h"

/* This thread has claimed both. EGL_BAD_MATCH unless they are compatibility contexts. */
EGLint qb_copy_attributes(struct qb_context *source, struct qb_context *target, GLbitfield mask);
