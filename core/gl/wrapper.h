/* What the wrapped GL calls have in common. Each file of this folder wraps one topic. */
#pragma once

#include "core/context/validate.h"
#include "core/gl/lookup.h"

#define QB_EXPAND(...) __VA_ARGS__

/* As QB_WRAP, for a call that does nothing unless `find` gives a context. The body has that as `context`. */
#define QB_WRAP_IN(find, name, suffixes, parameters, arguments)                                                        \
    static void in_context_##name(struct qb_context *context, QB_EXPAND parameters);                                   \
    QB_WRAP(void, name, suffixes, parameters)                                                                          \
    {                                                                                                                  \
        struct qb_context *context = find;                                                                             \
        if (context) {                                                                                                 \
            in_context_##name(context, QB_EXPAND arguments);                                                           \
        }                                                                                                              \
    }                                                                                                                  \
    static void in_context_##name(struct qb_context *context, QB_EXPAND parameters)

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

/* Before a call that reads `area` of whatever is bound; after qb_validate_source, until qb_context_end_resolved_read.
 */
static inline bool qb_begin_read(struct qb_context *context, struct qb_rect area, GLbitfield aspects)
{
    return !qb_reads_from_surface(context) || qb_context_begin_resolved_read(context, area, aspects);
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

/* ---- Whether a call runs now, is refused, or goes into the display list that is being compiled ---- */

/* Raises GL_INVALID_OPERATION if it is so. */
bool qb_is_inside_begin(struct qb_context *context);

/* The context for a call that is illegal between glBegin and glEnd; NULL if the call is to be dropped. */
static inline struct qb_context *qb_context_for_call(void)
{
    struct qb_context *context = qb_current;

    return context && context->in_begin && qb_is_inside_begin(context) ? NULL : context;
}

/* A glBegin or a glEnd has been executed or compiled. */
void qb_note_primitive(struct qb_context *context, bool begins);

/* Whether the list that is being compiled can be cut here. glEndList is illegal inside an executing primitive. */
static inline bool qb_can_cut_list(const struct qb_context *context)
{
    return !context->in_begin && !context->primitive_list;
}

/* A call that display lists hold: runs it, adds it to the list being compiled, or both. */
void qb_submit(const struct qb_command *command);

/* Runs it, unless that is illegal now. */
void qb_run_command(struct qb_context *context, const struct qb_command *command);

static inline void qb_resume_recording(struct qb_context *context)
{
    qb_recording_resume(&context->recording, &context->group->lists);
}

/* ---- Which pixels, and which buffers, a call is about ---- */

/* The part of the locked draw surface that the scissor test lets through. */
struct qb_rect qb_scissored_area(const struct qb_surface *surface);

/* False in selection and feedback mode. */
bool qb_is_rendering(const struct qb_context *context);

/* Also false while rasterisation is discarded. */
bool qb_writes_pixels(const struct qb_context *context);

/* The buffers that a pixel format, or a type of glCopyPixels, is about. */
GLbitfield qb_aspects_of(GLenum format);
