/* The GLX types and tokens, and the tables of entry points. */
#pragma once

#include "core/base/khronos.h"

#define GLX_GLXEXT_LEGACY
#define GLX_GLXEXT_PROTOTYPES /* for their types only */
#include <GL/glx.h>
#include <GL/glxext.h>
#include <X11/Xproto.h>
/* After Xproto.h, whose types it uses. */
#include <GL/glxproto.h>

#include <stdbool.h>

/* An error here is an int: Success, a core X error, or GLX_ERROR of one of GLX's own. */
#define GLX_ERROR(code) (0x100 + (code))

/* GLX_DONT_CARE is unsigned, and attribute lists hold ints. */
enum { DONT_CARE = -1 };

/* Each file keeps its entry points static, and lists them in a table that ends with a zeroed row. */
struct glx_entry {
    const char *name;
    qb_function function;
};

/* The conditional makes the compiler compare `function` with the Khronos prototype of `name`. */
/* clang-format off */
#define GLX_ENTRY(name, function) {#name, (qb_function)(1 ? (function) : (__typeof__(&(name)))0)}
/* clang-format on */

extern const struct glx_entry glx_choice_entries[], glx_context_entries[], glx_current_entries[],
    glx_drawable_entries[], glx_font_entries[], glx_present_entries[], glx_renderer_entries[], glx_timing_entries[];
