/* Marks the end of rendering that a context has flushed, so that other contexts and the CPU can wait for it. */
#pragma once

#include "core/base/khronos.h"

#include <stdatomic.h>
#include <stdbool.h>

/* A zeroed struct has nothing to wait for. The owner serialises all calls. */
struct qb_fence {
    EGLSync sync;
    atomic_int *owners; /* how many fences have `sync`; NULL if it was never copied */
    EGLContext context; /* the driver's context whose commands it follows */
    EGLContext waiter;  /* the last other one that has been made to wait for it */
};

/* Flushes the current context, and moves the fence behind that and all that it marked before. False if refused. */
bool qb_fence_advance(struct qb_fence *fence);

/* Another fence at the same place, which may go to another owner. Without memory it is a zeroed one. */
struct qb_fence qb_fence_copy(struct qb_fence *fence);

/* Blocks until the rendering is finished. */
void qb_fence_wait(struct qb_fence *fence);

/* Makes the current context's later commands wait for it: on the GPU where the driver can, otherwise by blocking. */
void qb_fence_wait_in_context(struct qb_fence *fence);
