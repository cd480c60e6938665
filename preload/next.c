#include "preload/next.h"

#include <dlfcn.h>
#include <errno.h>
#include <link.h>
#include <stddef.h>
#include <string.h>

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
    address = dlsym(RTLD_NEXT, next->name);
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
