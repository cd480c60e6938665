#include "preload/interpose.h"

#include "core/base/util.h"

#include <dlfcn.h>
#include <errno.h>
#include <link.h>
#include <stdatomic.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

extern struct preload_next preload_first_next[] __asm__("__start_preload_nexts");
extern struct preload_next preload_end_of_nexts[] __asm__("__stop_preload_nexts");

/* Given how a file name starts, replaces that by the path of the first such library. */
static int complete_name(struct dl_phdr_info *loaded, size_t size, void *name)
{
    const char **start = name, *slash = strrchr(loaded->dlpi_name, '/');

    (void)size;
    if (!slash || strncmp(slash + 1, *start, strlen(*start)) != 0) {
        return 0;
    }
    *start = loaded->dlpi_name;
    return 1;
}

void *preload_next_find(struct preload_next *next, const char *library)
{
    void *address = next->address;

    if (address) {
        return address;
    }
    int error = errno;
    address = next->version ? dlvsym(RTLD_NEXT, next->name, next->version) : dlsym(RTLD_NEXT, next->name);
    if (library && dl_iterate_phdr(complete_name, &library)) {
        /* The handle is never closed, which keeps the address valid. */
        void *handle = dlopen(library, RTLD_LAZY | RTLD_NOLOAD);

        address = address || !handle ? address : dlsym(handle, next->name);
    }
    dlerror();
    errno = error;
    next->address = address;
    return address;
}

/* dlsym takes the loader's lock, so a first use in a signal handler or beside a dlopen could deadlock. */
__attribute__((constructor)) static void find_all(void)
{
    for (struct preload_next *next = preload_first_next; next < preload_end_of_nexts; next++) {
        preload_next_find(next, NULL);
    }
}

/* gcc's AddressSanitizer would refuse to start behind a preloaded library. This one replaces no allocator. */
const char *sanitizer_options(void) __asm__("__asan_default_options");
const char *sanitizer_options(void)
{
    return "verify_asan_link_order=0";
}

/* How the file names of the layer and of drivers begin. Mesa's NAME_dri.so are known by their ending. */
static const char *const exempt_libraries[] = {
    "libquadbuf-", "libGLX_",   "libEGL_",    "libgallium", "libLLVM", "libglapi", "libgbm",
    "libdrm",      "libvulkan", "libVkLayer", "libnvidia-", "libcuda", "libmali",  "libd3d12",
};

/* A script in the run may start these. Wine's processes hand their deadlines to its server, so they need one clock. */
static const char *const exempt_programs[] = {
    "quadbuf", "Xvfb",   "Xorg",           "Xephyr",           "Xwayland",   "weston",
    "wine",    "wine64", "wine-preloader", "wine64-preloader", "wineserver", "wineserver64"};

static THREAD_LOCAL bool thread_is_exempt;

/* The path is empty for the executable. NULL for generated code. */
static const char *object_path(const void *address)
{
#ifdef DLFO_STRUCT_HAS_EH_DBASE
    struct dl_find_object found; /* takes no lock, unlike dladdr */

    return _dl_find_object((void *)address, &found) == 0 ? found.dlfo_link_map->l_name : NULL;
#else
    Dl_info info;
    struct link_map *map = NULL;

    return dladdr1(address, &info, (void **)&map, RTLD_DL_LINKMAP) ? map->l_name : NULL;
#endif
}

static bool library_is_exempt(const char *path)
{
    const char *slash = strrchr(path, '/');
    const char *name = slash ? slash + 1 : path;

    for (size_t i = 0; i < QB_COUNT(exempt_libraries); i++) {
        if (strncmp(name, exempt_libraries[i], strlen(exempt_libraries[i])) == 0) {
            return true;
        }
    }
    return strstr(name, "_dri.so") != NULL;
}

static bool process_is_exempt(void)
{
    static _Atomic enum { UNKNOWN, NO, YES } exempt;

    if (exempt == UNKNOWN && program_invocation_short_name[0]) {
        bool listed = strncmp(program_invocation_short_name, "quadbuf-", strlen("quadbuf-")) == 0; /* its helpers */

        for (size_t i = 0; i < QB_COUNT(exempt_programs); i++) {
            listed = listed || strcmp(program_invocation_short_name, exempt_programs[i]) == 0;
        }
        exempt = listed ? YES : NO;
    }
    return exempt == YES;
}

bool preload_thread_is_program(void)
{
    return !thread_is_exempt && !process_is_exempt();
}

bool preload_is_program(const void *caller)
{
    if (!preload_thread_is_program()) {
        return false;
    }
    const char *path = object_path(caller);
    return !path || !path[0] || !library_is_exempt(path);
}

bool preload_same_object(const void *first, const void *second)
{
    return object_path(first) == object_path(second);
}

void preload_exempt_thread(void)
{
    thread_is_exempt = true;
}

enum { UNREAD = -1, DEFAULT_FPS = 60 };

static int64_t number(_Atomic int64_t *kept, const char *variable, int64_t least, int64_t fallback)
{
    if (*kept == UNREAD) {
        const char *text = getenv(variable);
        int error = errno;
        char *end = NULL;
        long long value = text ? strtoll(text, &end, 10) : 0;

        *kept = end != text && !*end && value >= least && value <= UINT32_MAX ? value : fallback;
        errno = error;
    }
    return *kept;
}

int64_t preload_fps(void)
{
    static _Atomic int64_t fps = UNREAD;

    return number(&fps, "QUADBUF_FPS", 1, DEFAULT_FPS);
}

uint32_t preload_seed(void)
{
    static _Atomic int64_t seed = UNREAD;

    return (uint32_t)number(&seed, "QUADBUF_SEED", 0, 0);
}

/* The program may change its name or clear its environment later. */
__attribute__((constructor)) static void read_all(void)
{
    process_is_exempt();
    preload_fps();
    preload_seed();
}

int64_t preload_real_time(clockid_t clock)
{
    struct timespec time = {0};

    NEXT(clock_gettime)(clock, &time);
    return nanoseconds_of(&time);
}

void preload_nap(int64_t length)
{
    struct timespec time = timespec_of(length);
    int error = errno;

    NEXT(syscall)(SYS_clock_nanosleep, CLOCK_MONOTONIC, 0, &time, NULL);
    errno = error;
}

void preload_block_signals(sigset_t *previous)
{
    static const int faults[] = {SIGSEGV, SIGBUS, SIGILL, SIGFPE, SIGTRAP, SIGSYS};
    sigset_t blocked;

    sigfillset(&blocked);
    for (size_t i = 0; i < QB_COUNT(faults); i++) {
        sigdelset(&blocked, faults[i]);
    }
    pthread_sigmask(SIG_BLOCK, &blocked, previous);
}
