#include "core/base/library.h"

#include <dlfcn.h>
#include <stdbool.h>
#include <string.h>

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
