/* The EGL entry points. Each file keeps its own static, and lists them in a table that ends with a zeroed row. */
#pragma once

#define EGL_EGLEXT_PROTOTYPES
#include "core/base/khronos.h"

#include <glvnd/libeglabi.h>
#include <string.h>

struct egl_entry {
    const char *name;
    qb_function function;
};

/* The conditional makes the compiler compare `function` with the Khronos prototype of `name`. */
/* clang-format off */
#define EGL_ENTRY(name, function) {#name, (qb_function)(1 ? (function) : (__typeof__(&(name)))0)}
/* clang-format on */

static inline qb_function egl_entry_find(const struct egl_entry *table, const char *name)
{
    while (table->name && strcmp(table->name, name) != 0) {
        table++;
    }
    return table->function;
}

static inline EGLBoolean egl_supports_api(EGLenum api)
{
    return api == EGL_OPENGL_API || api == EGL_OPENGL_ES_API;
}

extern const struct egl_entry egl_choice_entries[], egl_context_entries[], egl_current_entries[], egl_debug_entries[],
    egl_display_entries[], egl_image_entries[], egl_surface_entries[], egl_sync_entries[], egl_wayland_entries[];

/* eglGetPlatformDisplay, or with EGL_NONE the default display. libEGL does not ask for this one by name. */
EGLDisplay egl_display_get(EGLenum platform, void *native, const EGLAttrib *attributes);

/* Call while libEGL loads us, with any address inside it. It then loads no later vendor but our own. */
void egl_exclude_fallback_vendors(const void *in_libegl);
