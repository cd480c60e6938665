/* What the wrapped GL calls have in common. Each file of this folder wraps one topic, and lists it in a table. */
#pragma once

#include "core/context/binding.h"
#include "core/driver/functions.h"

struct qb_wrapper {
    const char *name;     /* without "gl"; NULL ends a table */
    const char *suffixes; /* of its aliases, separated by spaces */
    qb_function wrapper;
    void *real; /* the function pointer that receives the driver's own function */
};

// NOLINTBEGIN(bugprone-macro-parentheses)

/* Opens the definition of wrap_NAME, which may call the driver as real_NAME. */
#define QB_WRAP(result, name, parameters)                                                                              \
    static result(GLAPIENTRY *real_##name) parameters;                                                                 \
    static result GLAPIENTRY wrap_##name parameters

/* A table's row. Further arguments are ignored, so that one list can give both the wrappers and their rows. */
#define QB_ROW(...) QB_ROW_(__VA_ARGS__, )
#define QB_ROW_(name, suffixes, ...) {#name, suffixes, (qb_function)wrap_##name, (void *)&real_##name},

#define QB_EXPAND(...) __VA_ARGS__

// NOLINTEND(bugprone-macro-parentheses)

/* No query answers this, so a value that still holds it was refused. */
#define QB_UNANSWERED ((GLint)QB_NO_SUCH_NAME)

extern const struct qb_wrapper qb_accum_wrappers[], qb_attrib_wrappers[], qb_clear_wrappers[], qb_copy_wrappers[],
    qb_draw_pixels_wrappers[], qb_counting_wrappers[], qb_draw_wrappers[], qb_flush_wrappers[],
    qb_framebuffer_wrappers[], qb_framebuffer_query_wrappers[], qb_get_wrappers[], qb_list_wrappers[],
    qb_name_wrappers[], qb_read_pixels_wrappers[], qb_selection_wrappers[], qb_string_wrappers[];

static inline GLfloat qb_from_fixed(GLfixed value)
{
    return (GLfloat)value / 65536;
}

/* Raises GL_INVALID_OPERATION if it is so. */
bool qb_is_inside_begin(struct qb_context *context);

/* The context for a call that is illegal between glBegin and glEnd; NULL if the call is to be dropped. */
static inline struct qb_context *qb_context_for_call(void)
{
    struct qb_context *context = qb_current;

    return context && context->in_begin && qb_is_inside_begin(context) ? NULL : context;
}

/* A call that display lists hold: runs it, adds it to the list being compiled, or both. */
void qb_submit(const struct qb_command *command);

/* Resumes a paused recording, and reports a lack of memory; also if the caller's step was not `added`. */
void qb_resume_recording(struct qb_context *context, bool added);

/* Whether the program has 0 bound to a framebuffer target, and the surface that this then means (or NULL). */
bool qb_target_is_default(const struct qb_context *context, GLenum target);
struct qb_surface *qb_target_surface(const struct qb_context *context, GLenum target);

static inline bool qb_draws_to_surface(const struct qb_context *context)
{
    return !context->draw_binding && context->draw;
}

static inline bool qb_reads_from_surface(const struct qb_context *context)
{
    return !context->read_binding && context->read;
}

/* Around a call that reads `area` of whatever is bound. */
static inline bool qb_begin_read(struct qb_context *context, struct qb_rect area, GLbitfield aspects)
{
    return !qb_reads_from_surface(context) || qb_context_begin_resolved_read(context, area, aspects);
}

static inline void qb_end_read(struct qb_context *context)
{
    if (qb_reads_from_surface(context)) {
        qb_context_end_resolved_read(context);
    }
}

/*
 * Drawing may move a buffer to another image, so a copy prepares it before the read. But a read may find a new size,
 * and so replace all framebuffers: this lets that happen first.
 */
static inline bool qb_settle_source_size(struct qb_context *context, struct qb_rect area)
{
    return qb_context_unlock_surface(context, context->read, qb_context_lock_surface(context, context->read, &area));
}

/*
 * The driver's name for one of the program's framebuffers. `create` is for the calls of GL_EXT_direct_state_access,
 * which make an object out of an unused name.
 */
static inline GLuint qb_framebuffer_name(const struct qb_context *context, GLuint name, bool create)
{
    return qb_names_to_driver(context->framebuffer_names, name, create && context->rules.api != QB_API_CORE);
}

static inline GLuint qb_renderbuffer_name(const struct qb_context *context, GLuint name, bool create)
{
    return qb_names_to_driver(&context->group->meta.renderbuffers, name, create && context->rules.api != QB_API_CORE);
}

/*
 * If the program has 0 bound to `target`, binds the driver's own default framebuffer, which has no buffers but gives
 * the right errors. The caller then restores the bindings.
 */
bool qb_bind_real_default(const struct qb_context *context, GLenum target);

/* In selection.c: glReadBuffer and glDrawBuffers on the default framebuffer, as glPopAttrib needs them. */
void qb_restore_read_selection(struct qb_context *context, struct qb_selection selection);
void qb_restore_draw_selection(struct qb_context *context, const struct qb_draw_selection *selection);

/* In get.c: the default framebuffer's answers. They leave `value` alone, and the first says so, for other queries. */
bool qb_query_selection(const struct qb_context *context, GLenum name, GLint *value);
void qb_query_config(const struct qb_context *context, const struct qb_surface *surface, GLenum name, GLint *value);

static inline bool qb_is_read_format_query(GLenum name)
{
    return name == GL_IMPLEMENTATION_COLOR_READ_FORMAT || name == GL_IMPLEMENTATION_COLOR_READ_TYPE;
}

/* In read_pixels.c: the buffers that a pixel format, or a type of glCopyPixels, is about. */
GLbitfield qb_aspects_of(GLenum format);

/* In accum.c: glClear's work on the draw surface's accumulation buffer, if it has one. */
void qb_clear_accum(struct qb_context *context);

/* In clear.c: the part of the locked draw surface that the scissor test lets through. */
struct qb_rect qb_scissored_area(const struct qb_surface *surface);

/* In clear.c: false while rasterisation is discarded, and in selection and feedback mode. */
bool qb_writes_pixels(const struct qb_context *context);

/* In strings.c: the number of extensions that the program is shown. */
GLint qb_extension_count(struct qb_context *context);
