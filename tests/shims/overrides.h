/* For a vendor library that replaces some of another's functions. */
#pragma once

#include "core/base/khronos.h"

#include <dlfcn.h>
#include <glvnd/libeglabi.h>
#include <string.h>

struct override {
    const char *name; /* NULL ends a table */
    void *function;
};

/* The table's function of that name, or else the one that `find` gives. */
static inline void *find_override(const struct override *table, const char *name, void *(*find)(const char *))
{
    for (; table->name; table++) {
        if (strcmp(name, table->name) == 0) {
            return table->function;
        }
    }
    return find(name);
}

/* As __egl_Main, for a library that is Mesa's but for what `find` gives. Mesa's own look-up is stored in `*in_mesa`. */
static inline EGLBoolean load_mesa(uint32_t version, const __EGLapiExports *exports, __EGLvendorInfo *vendor,
                                   __EGLapiImports *imports, void *(**in_mesa)(const char *),
                                   void *(*find)(const char *))
{
    void *mesa = dlopen("libEGL_mesa.so.0", RTLD_LAZY);

    if (!mesa || !((__PFNEGLMAINPROC)dlsym(mesa, "__egl_Main"))(version, exports, vendor, imports)) {
        return EGL_FALSE;
    }
    *in_mesa = imports->getProcAddress;
    imports->getProcAddress = find;
    return EGL_TRUE;
}
