/* Marks the end of rendering that a context has flushed, so that other contexts and the CPU can wait for it. */
#pragma once

#include "core/base/khronos.h"

#include <stdbool.h>

/* A zeroed struct has nothing to wait for. The owner serialises all calls. */
struct qb_fence {
    EGLSync sync;
    EGLContext context; /* the driver's context whose commands it follows */
    EGLContext waiter;  /* the last other one that has been made to wait for it */
};

/* Moves the fence behind the current context's commands, and all that it marked before. False if the driver refuses. */
bool qb_fence_advance(struct qb_fence *fence);

/* Blocks until the rendering is finished. */
void qb_fence_wait(struct qb_fence *fence);

/* Makes the current context's later commands wait for it: on the GPU where the driver can, otherwise by blocking. */
void qb_fence_wait_in_context(struct qb_fence *fence);
