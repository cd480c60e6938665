/* What the wrapped GL calls have in common. Each file of this folder wraps one topic, and lists it in a table. */
#pragma once

#include "core/context/binding.h"
#include "core/context/encoding.h"
#include "core/context/errors.h"
#include "core/context/validate.h"
#include "core/driver/functions.h"
#include "core/gl/submit.h"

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

/* Stored in a result before a query. No query gives this value, so it is still there if the driver refused. */
#define QB_UNANSWERED ((GLint)QB_NO_SUCH_NAME)

static inline GLfloat qb_from_fixed(GLfixed value)
{
    return (GLfloat)value / 65536;
}

static inline bool qb_draws_to_surface(const struct qb_context *context)
{
    return !context->draw_binding && context->draw;
}

static inline bool qb_reads_from_surface(const struct qb_context *context)
{
    return !context->read_binding && context->read;
}

/* Around a call that reads `area` of whatever is bound, after qb_validate_source. */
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
 * A copy validates its source first, since that may find a new size and so replace all framebuffers. It then prepares
 * the drawing, which may move a buffer to another image, and only then the read.
 */
static inline bool qb_validate_source(struct qb_context *context, struct qb_rect area)
{
    return !qb_reads_from_surface(context) || qb_context_validate_read(context, area);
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
