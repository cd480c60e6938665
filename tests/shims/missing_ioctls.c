/*
 * Preloaded before one of mesa-drm-shim's libraries, does what that leaves out: it exports and imports dma-bufs, and
 * tells freedreno that its work is done. Nothing is drawn, so a "dma-buf" is a memfd that holds only a name, and
 * another device file gets a new buffer for it.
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
#include <stdatomic.h>
#include <string.h>
#include <sys/eventfd.h>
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

/* A process has one shim, and so one driver. */
static bool is_driver(int device, const char *name)
{
    static _Thread_local char driver[16];

    if (!driver[0]) {
        call_shim(device, DRM_IOCTL_VERSION, &(struct drm_version){.name = driver, .name_len = sizeof(driver) - 1});
    }
    return strcmp(driver, name) == 0;
}

/* A handle, or 0. */
static uint32_t create_buffer(int device)
{
    union drm_amdgpu_gem_create amdgpu = {.in.bo_size = BUFFER_SIZE};
    struct drm_nouveau_gem_new nouveau = {.info.size = BUFFER_SIZE};
    struct drm_msm_gem_new msm = {.size = BUFFER_SIZE};
    struct {
        uint64_t size;
        uint32_t flags, vm_id, handle, padding;
    } asahi = {.size = BUFFER_SIZE}; /* Debian 12 has no header for it */

    if (is_driver(device, "amdgpu")) {
        return call_shim(device, DRM_IOCTL_AMDGPU_GEM_CREATE, &amdgpu) == 0 ? amdgpu.out.handle : 0;
    }
    if (is_driver(device, "nouveau")) {
        unsigned long request = DRM_IOWR(DRM_COMMAND_BASE + DRM_NOUVEAU_GEM_NEW, struct drm_nouveau_gem_new);

        return call_shim(device, request, &nouveau) == 0 ? nouveau.info.handle : 0;
    }
    if (is_driver(device, "asahi")) {
        return call_shim(device, DRM_IOWR(DRM_COMMAND_BASE + ASAHI_GEM_CREATE, asahi), &asahi) == 0 ? asahi.handle : 0;
    }
    return is_driver(device, "msm") && call_shim(device, DRM_IOCTL_MSM_GEM_NEW, &msm) == 0 ? msm.handle : 0;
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

enum { MSM_MAP_OFFSET, MSM_GPU_ADDRESS };

/* libdrm's header has an older form of this request. */
static uint64_t ask_msm(int device, uint32_t handle, uint32_t question)
{
    struct {
        uint32_t handle, question;
        uint64_t answer, unused;
    } info = {.handle = handle, .question = question};

    call_shim(device, DRM_IOWR(DRM_COMMAND_BASE + DRM_MSM_GEM_INFO, info), &info);
    return info.answer;
}

static uint32_t *map_msm(int device, uint32_t handle, size_t size)
{
    void *data =
        mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, device, (off_t)ask_msm(device, handle, MSM_MAP_OFFSET));

    return data == MAP_FAILED ? NULL : data;
}

/* It is in the buffer that starts nearest below its address. */
static void advance_msm_counter(int device, const struct drm_msm_gem_submit *submit, uint64_t address)
{
    enum { FAR_AHEAD = 1 << 30 };
    const struct drm_msm_gem_submit_bo *buffers = (const void *)(uintptr_t)submit->bos;
    uint64_t offset = UINT64_MAX;
    uint32_t handle = 0;

    for (uint32_t i = 0; i < submit->nr_bos; i++) {
        uint64_t start = ask_msm(device, buffers[i].handle, MSM_GPU_ADDRESS);

        if (start <= address && address - start < offset) {
            offset = address - start;
            handle = buffers[i].handle;
        }
    }
    uint32_t *words = handle ? map_msm(device, handle, offset + 4) : NULL;

    if (words) {
        words[offset / 4] = FAR_AHEAD;
        munmap(words, offset + 4);
    }
}

/*
 * freedreno frees nothing of a submit until the GPU has written its number to memory, with CP_EVENT_WRITE. A number far
 * ahead serves for the submits to come, so this looks only at the first few after each new context.
 */
static void complete_msm_submit(int device, const struct drm_msm_gem_submit *submit)
{
    enum { EVENT_WRITE = 0x70460004 }; /* then come an event, an address and a number */
    const struct drm_msm_gem_submit_bo *buffers = (const void *)(uintptr_t)submit->bos;
    const struct drm_msm_gem_submit_cmd *commands = (const void *)(uintptr_t)submit->cmds;

    for (uint32_t i = 0; i < submit->nr_cmds; i++) {
        size_t end = (size_t)commands[i].submit_offset + commands[i].size;
        uint32_t *words = map_msm(device, buffers[commands[i].submit_idx].handle, end);

        for (size_t at = commands[i].submit_offset / 4; words && at + 4 < end / 4; at++) {
            if (words[at] == EVENT_WRITE) {
                advance_msm_counter(device, submit, (uint64_t)words[at + 3] << 32 | words[at + 2]);
            }
        }
        if (words) {
            munmap(words, end);
        }
    }
}

static bool is_msm_request(int fd, unsigned long request, unsigned number)
{
    return _IOC_TYPE(request) == DRM_IOCTL_BASE && _IOC_NR(request) == DRM_COMMAND_BASE + number &&
           is_driver(fd, "msm");
}

int ioctl(int fd, unsigned long request, ...)
{
    enum { FIRST_SUBMITS = 14 };
    static atomic_int submits_to_complete;
    va_list arguments;

    va_start(arguments, request);
    void *argument = va_arg(arguments, void *);
    va_end(arguments);
    if (is_msm_request(fd, request, DRM_MSM_SUBMITQUEUE_NEW)) {
        submits_to_complete = FIRST_SUBMITS;
    } else if (is_msm_request(fd, request, DRM_MSM_GEM_SUBMIT)) {
        struct drm_msm_gem_submit *submit = argument;

        if (submits_to_complete-- > 0) {
            complete_msm_submit(fd, submit);
        }
        /* A sync file that has signalled. Without it, the driver would close descriptor 0. */
        if (submit->flags & MSM_SUBMIT_FENCE_FD_OUT) {
            submit->fence_fd = eventfd(1, EFD_CLOEXEC);
        }
    }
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
