/*
 * Preloaded before one of mesa-drm-shim's libraries, adds the two ioctls that export and import dma-bufs. Nothing is
 * drawn there, so a "dma-buf" is a memfd that holds only a name, and another device file gets a new buffer for it.
 */
#include "core/base/util.h"

#include <stdint.h> /* which nouveau_drm.h takes for granted */

#include <amdgpu_drm.h>
#include <dlfcn.h>
#include <errno.h>
#include <msm_drm.h>
#include <nouveau_drm.h>
#include <pthread.h>
#include <stdarg.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <unistd.h>

/* An export cannot ask for a buffer's size. This is enough for 1080p in any layout. */
enum { BUFFER_SIZE = 12 << 20, MAX_SHARED = 256, ASAHI_GEM_CREATE = 5 };

static struct shared {
    uint64_t name; /* 0 in a free row */
    int device;
    uint32_t handle;
} table[MAX_SHARED];

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

static int call_shim(int device, unsigned long request, void *argument)
{
    static __typeof__(ioctl) *_Atomic next;

    if (!next) {
        next = (__typeof__(ioctl) *)dlsym(RTLD_NEXT, "ioctl");
    }
    return next(device, request, argument);
}

/* The row with that name, or with that handle. Otherwise a free one, or NULL. */
static struct shared *find(int device, uint64_t name, uint32_t handle)
{
    struct shared *free_row = NULL;

    for (struct shared *row = table; row < table + MAX_SHARED; row++) {
        if (row->name && row->device == device && (name ? row->name == name : row->handle == handle)) {
            return row;
        }
        free_row = row->name ? free_row : row;
    }
    return free_row;
}

static bool export_buffer(int device, struct drm_prime_handle *prime)
{
    static uint32_t count;
    struct shared *row = find(device, 0, prime->handle);

    if (row && !row->name) {
        *row = (struct shared){(uint64_t)getpid() << 32 | ++count, device, prime->handle};
    }
    prime->fd = row ? memfd_create("dma-buf", MFD_CLOEXEC) : -1;
    return prime->fd >= 0 && write(prime->fd, &row->name, sizeof(row->name)) > 0 &&
           ftruncate(prime->fd, BUFFER_SIZE) == 0;
}

/* A handle, or 0. */
static uint32_t create_buffer(int device)
{
    char driver[16] = "";
    union drm_amdgpu_gem_create amdgpu = {.in.bo_size = BUFFER_SIZE};
    struct drm_nouveau_gem_new nouveau = {.info.size = BUFFER_SIZE};
    struct drm_msm_gem_new msm = {.size = BUFFER_SIZE};
    struct {
        uint64_t size;
        uint32_t flags, vm_id, handle, padding;
    } asahi = {.size = BUFFER_SIZE}; /* Debian 12 has no header for it */

    call_shim(device, DRM_IOCTL_VERSION, &(struct drm_version){.name = driver, .name_len = sizeof(driver) - 1});
    if (strcmp(driver, "amdgpu") == 0) {
        return call_shim(device, DRM_IOCTL_AMDGPU_GEM_CREATE, &amdgpu) == 0 ? amdgpu.out.handle : 0;
    }
    if (strcmp(driver, "nouveau") == 0) {
        unsigned long request = DRM_IOWR(DRM_COMMAND_BASE + DRM_NOUVEAU_GEM_NEW, struct drm_nouveau_gem_new);

        return call_shim(device, request, &nouveau) == 0 ? nouveau.info.handle : 0;
    }
    if (strcmp(driver, "asahi") == 0) {
        return call_shim(device, DRM_IOWR(DRM_COMMAND_BASE + ASAHI_GEM_CREATE, asahi), &asahi) == 0 ? asahi.handle : 0;
    }
    return strcmp(driver, "msm") == 0 && call_shim(device, DRM_IOCTL_MSM_GEM_NEW, &msm) == 0 ? msm.handle : 0;
}

static bool import_buffer(int device, struct drm_prime_handle *prime)
{
    uint64_t name = 0;
    struct shared *row = pread(prime->fd, &name, sizeof(name), 0) > 0 && name ? find(device, name, 0) : NULL;

    if (row && !row->name && (row->handle = create_buffer(device))) {
        *row = (struct shared){name, device, row->handle};
    }
    prime->handle = row ? row->handle : 0;
    return prime->handle != 0;
}

static bool close_buffer(int device, struct drm_gem_close *request)
{
    struct shared *row = find(device, 0, request->handle);

    if (row) {
        row->name = 0;
    }
    return call_shim(device, DRM_IOCTL_GEM_CLOSE, request) == 0;
}

int ioctl(int fd, unsigned long request, ...)
{
    va_list arguments;

    va_start(arguments, request);
    void *argument = va_arg(arguments, void *);
    va_end(arguments);
    if (request == DRM_IOCTL_GET_CAP && ((struct drm_get_cap *)argument)->capability == DRM_CAP_PRIME) {
        ((struct drm_get_cap *)argument)->value = DRM_PRIME_CAP_IMPORT | DRM_PRIME_CAP_EXPORT;
        return 0;
    }
    if (request != DRM_IOCTL_PRIME_HANDLE_TO_FD && request != DRM_IOCTL_PRIME_FD_TO_HANDLE &&
        request != DRM_IOCTL_GEM_CLOSE) {
        return call_shim(fd, request, argument);
    }
    pthread_mutex_lock(&lock);
    bool done = request == DRM_IOCTL_GEM_CLOSE            ? close_buffer(fd, argument)
                : request == DRM_IOCTL_PRIME_HANDLE_TO_FD ? export_buffer(fd, argument)
                                                          : import_buffer(fd, argument);
    pthread_mutex_unlock(&lock);
    errno = done ? errno : EINVAL;
    return done ? 0 : -1;
}
