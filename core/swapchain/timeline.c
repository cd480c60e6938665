#include "core/swapchain/timeline.h"

#include "core/driver/dmabuf.h"
#include "core/driver/driver.h"

#include <drm.h>
#include <errno.h>
#include <sys/ioctl.h>
#include <unistd.h>

static bool call(unsigned long request, void *argument)
{
    int result = 0;

    while ((result = ioctl(qb_gbm_get()->fd, request, argument)) != 0 && errno == EINTR) {
    }
    return result == 0;
}

bool qb_timeline_is_wanted(void)
{
    struct drm_get_cap cap = {.capability = DRM_CAP_SYNCOBJ_TIMELINE};

    return qb_has_quirk(QB_QUIRK_NO_IMPLICIT_SYNC) && call(DRM_IOCTL_GET_CAP, &cap) && cap.value;
}

static uint32_t create_syncobj(void)
{
    struct drm_syncobj_create create = {0};

    return call(DRM_IOCTL_SYNCOBJ_CREATE, &create) ? create.handle : 0;
}

static void destroy_syncobj(uint32_t handle)
{
    if (handle) {
        call(DRM_IOCTL_SYNCOBJ_DESTROY, &(struct drm_syncobj_destroy){.handle = handle});
    }
}

int qb_timeline_init(struct qb_timeline *timeline)
{
    struct drm_syncobj_handle export = {.handle = create_syncobj()};

    *timeline = (struct qb_timeline){.handle = export.handle};
    if (!export.handle || !call(DRM_IOCTL_SYNCOBJ_HANDLE_TO_FD, &export)) {
        qb_timeline_finish(timeline);
        return -1;
    }
    return export.fd;
}

void qb_timeline_finish(struct qb_timeline *timeline)
{
    destroy_syncobj(timeline->handle);
    timeline->handle = 0;
}

/* A sync file that is signalled after `fence`; or -1. */
static int export_fence(struct qb_fence *fence)
{
    const struct qb_driver *driver = qb_driver_get();
    PFNEGLDUPNATIVEFENCEFDANDROIDPROC duplicate =
        (PFNEGLDUPNATIVEFENCEFDANDROIDPROC)qb_driver_function("eglDupNativeFenceFDANDROID");

    if (!duplicate || !qb_has_word(driver->egl_extensions, "EGL_ANDROID_native_fence_sync") ||
        !qb_meta_enter(qb_meta_global())) {
        return -1;
    }
    qb_fence_wait_in_context(fence);
    EGLSync sync = qb_egl.CreateSync(driver->display, EGL_SYNC_NATIVE_FENCE_ANDROID, NULL);

    qb_meta_leave_flushed(qb_meta_global());
    int fd = sync ? duplicate(driver->display, sync) : -1;

    if (sync) {
        qb_egl.DestroySync(driver->display, sync);
    }
    return fd;
}

/* A sync file can go only into a syncobj without a timeline, and from there to a point. */
static bool import_fence(const struct qb_timeline *timeline, int fd)
{
    struct drm_syncobj_handle import = {
        .handle = create_syncobj(), .flags = DRM_SYNCOBJ_FD_TO_HANDLE_FLAGS_IMPORT_SYNC_FILE, .fd = fd};
    struct drm_syncobj_transfer transfer = {
        .src_handle = import.handle, .dst_handle = timeline->handle, .dst_point = timeline->acquire};
    bool done =
        import.handle && call(DRM_IOCTL_SYNCOBJ_FD_TO_HANDLE, &import) && call(DRM_IOCTL_SYNCOBJ_TRANSFER, &transfer);

    destroy_syncobj(import.handle);
    close(fd);
    return done;
}

void qb_timeline_advance(struct qb_timeline *timeline, struct qb_fence *fence)
{
    int fd = export_fence(fence);

    timeline->acquire += 2;
    if (fd < 0 || !import_fence(timeline, fd)) {
        qb_fence_wait(fence);
        call(DRM_IOCTL_SYNCOBJ_TIMELINE_SIGNAL,
             &(struct drm_syncobj_timeline_array){
                 .handles = (uintptr_t)&timeline->handle, .points = (uintptr_t)&timeline->acquire, .count_handles = 1});
    }
}

bool qb_timeline_is_released(const struct qb_timeline *timeline)
{
    uint64_t signalled = 0;
    struct drm_syncobj_timeline_array query = {
        .handles = (uintptr_t)&timeline->handle, .points = (uintptr_t)&signalled, .count_handles = 1};

    return call(DRM_IOCTL_SYNCOBJ_QUERY, &query) && signalled > timeline->acquire;
}
