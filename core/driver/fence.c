#include "core/driver/fence.h"

#include "core/base/util.h"
#include "core/driver/driver.h"
#include "core/driver/renderer.h"

#include <stdlib.h>
#include <string.h>

static void forget(struct qb_fence *fence)
{
    struct qb_fence old = *fence;

    memset(fence, 0, sizeof(*fence));
    if (old.sync && (!old.owners || --*old.owners == 0)) {
        qb_egl.DestroySync(qb_driver_get()->display, old.sync);
        free(old.owners);
    }
}

bool qb_fence_advance(struct qb_fence *fence)
{
    qb_fence_wait_in_context(fence);
    forget(fence);
    *fence = (struct qb_fence){.sync = qb_egl.CreateSync(qb_driver_get()->display, EGL_SYNC_FENCE, NULL),
                               .context = qb_egl.GetCurrentContext()};
    if (fence->sync && qb_has_quirk(QB_QUIRK_FENCE_STAYS_UNFLUSHED)) {
        qb_gl.Flush();
    }
    return fence->sync != EGL_NO_SYNC;
}

struct qb_fence qb_fence_copy(struct qb_fence *fence)
{
    if (fence->sync && !fence->owners && (fence->owners = malloc(sizeof(*fence->owners)))) {
        atomic_init(fence->owners, 1);
    }
    if (!fence->owners) {
        return (struct qb_fence){0};
    }
    ++*fence->owners;
    return *fence;
}

void qb_fence_wait(struct qb_fence *fence)
{
    if (fence->sync) {
        qb_egl.ClientWaitSync(qb_driver_get()->display, fence->sync, 0, EGL_FOREVER);
        forget(fence);
    }
}

/* A software renderer takes a wait in the context for nothing to do, since it has no queue that could wait. */
static bool waits_on_gpu(void)
{
    return !qb_renderer_get()->software && !qb_has_quirk(QB_QUIRK_ATTACHED_IMAGE_STAYS_BUSY) &&
           qb_has_word(qb_driver_get()->egl_extensions, "EGL_KHR_wait_sync");
}

void qb_fence_wait_in_context(struct qb_fence *fence)
{
    EGLContext current = fence->sync ? qb_egl.GetCurrentContext() : EGL_NO_CONTEXT;

    if (!fence->sync || current == fence->context || current == fence->waiter) {
        return;
    }
    PFNEGLWAITSYNCKHRPROC wait = waits_on_gpu() ? (PFNEGLWAITSYNCKHRPROC)qb_driver_function("eglWaitSyncKHR") : NULL;

    if (wait && wait(qb_driver_get()->display, fence->sync, 0)) {
        fence->waiter = current;
    } else {
        qb_fence_wait(fence);
    }
}
