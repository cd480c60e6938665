/* A thread has one current context, whether GLX or EGL made it so. */
#pragma once

#include "core/context/context.h"

extern _Thread_local struct qb_context *qb_current __attribute__((tls_model("initial-exec")));

/* Records the thread's context, or NULL. The driver's is the caller's business. */
void qb_current_set(struct qb_context *context);
