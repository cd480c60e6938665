#include "core/driver/fence.h"

#include "core/driver/driver.h"
#include "core/driver/functions.h"

#include <stddef.h>

static void forget(struct qb_fence *fence)
{
    if (fence->sync) {
        qb_egl.DestroySync(qb_driver_get()->display, fence->sync);
    }
    *fence = (struct qb_fence){0};
}

bool qb_fence_advance(struct qb_fence *fence)
{
    qb_fence_wait_in_context(fence);
    forget(fence);
    *fence = (struct qb_fence){qb_egl.CreateSync(qb_driver_get()->display, EGL_SYNC_FENCE, NULL),
                               qb_egl.GetCurrentContext()};
    return fence->sync != EGL_NO_SYNC;
}

void qb_fence_wait(struct qb_fence *fence)
{
    if (fence->sync) {
        qb_egl.ClientWaitSync(qb_driver_get()->display, fence->sync, 0, EGL_FOREVER);
        forget(fence);
    }
}

void qb_fence_wait_in_context(struct qb_fence *fence)
{
    if (fence->sync && fence->context != qb_egl.GetCurrentContext()) {
        qb_fence_wait(fence);
    }
}
