#include "core/base/host.h"

#include "core/base/util.h"

#include <dlfcn.h>
#include <errno.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

/* A sanitizer wraps dlopen, and ends the process when it sees RTLD_DEEPBIND. */
static bool dlopen_is_wrapped(void)
{
    Dl_info info;

    return !dladdr(dlsym(RTLD_DEFAULT, "dlopen"), &info) ||
           (!strstr(info.dli_fname, "/libc.so") && !strstr(info.dli_fname, "/libdl.so"));
}

void *qb_library_open(const char *soname, const char *const *names, size_t count, void *functions)
{
    /* With RTLD_DEEPBIND the library's calls of its own functions stay inside it as well. */
    void *library = dlopen(soname, RTLD_NOW | RTLD_LOCAL | (dlopen_is_wrapped() ? 0 : RTLD_DEEPBIND));

    for (size_t i = 0; library && i < count; i++) {
        void *function = dlsym(library, names[i]);

        if (!function) {
            return NULL; /* left open, since dlclose would discard the message */
        }
        memcpy((char *)functions + i * sizeof(function), &function, sizeof(function));
    }
    return library;
}

bool qb_is_mapped(const void *address, size_t size)
{
    uintptr_t start = (uintptr_t)address;
    uintptr_t offset = start % (uintptr_t)sysconf(_SC_PAGESIZE);

    if (start == offset || start > UINTPTR_MAX - size) {
        return false;
    }
    /* A sandbox may forbid the call. Only ENOMEM is an answer. */
    return msync((void *)(start - offset), offset + size, MS_ASYNC) == 0 || errno != ENOMEM;
}

static _Thread_local struct thread_hooks {
    void (*functions[4])(void); /* the core, GLX and EGL have one each */
    size_t count;
} hooks;

static pthread_key_t key;
static bool has_key;

/* The list is emptied first: a later destructor of the program may bind a context, and so ask for the hooks again. */
static void run_hooks(void *unused)
{
    struct thread_hooks due = hooks;

    (void)unused;
    hooks.count = 0;
    for (size_t i = 0; i < due.count; i++) {
        due.functions[i]();
    }
}

/* Destructors run in the order of their keys, so one made at load runs while the driver still has its thread state. */
__attribute__((constructor)) static void create_key(void)
{
    has_key = pthread_key_create(&key, run_hooks) == 0;
}

bool qb_at_thread_exit(void (*hook)(void))
{
    for (size_t i = 0; i < hooks.count; i++) {
        if (hooks.functions[i] == hook) {
            return true;
        }
    }
    if (!has_key || hooks.count == QB_COUNT(hooks.functions) || pthread_setspecific(key, &hooks) != 0) {
        return false;
    }
    hooks.functions[hooks.count++] = hook;
    return true;
}
