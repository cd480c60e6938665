#include "core/gl/counting.h"

#include "core/gl/wrapper.h"

/* Boolean queries get the same answer from every pass, and transform feedback is paused. */
static const GLenum targets[QB_COUNTING_TARGETS] = {
    GL_SAMPLES_PASSED,
    GL_PRIMITIVES_GENERATED,
    GL_VERTICES_SUBMITTED,
    GL_PRIMITIVES_SUBMITTED,
    GL_VERTEX_SHADER_INVOCATIONS,
    GL_TESS_CONTROL_SHADER_PATCHES,
    GL_TESS_EVALUATION_SHADER_INVOCATIONS,
    GL_GEOMETRY_SHADER_INVOCATIONS,
    GL_GEOMETRY_SHADER_PRIMITIVES_EMITTED,
    GL_FRAGMENT_SHADER_INVOCATIONS,
    GL_CLIPPING_INPUT_PRIMITIVES,
    GL_CLIPPING_OUTPUT_PRIMITIVES,
};

static GLuint query_buffer(const struct qb_context *context)
{
    return context->caps.query_buffers ? (GLuint)qb_gl_integer(GL_QUERY_BUFFER_BINDING) : 0;
}

void qb_queries_pause(struct qb_context *context, struct qb_paused_queries *paused)
{
    GLuint buffer = query_buffer(context);

    if (buffer) {
        qb_gl.BindBuffer(GL_QUERY_BUFFER, 0);
    }
    for (size_t i = 0; i < QB_COUNT(targets); i++) {
        GLint name = 0;
        GLuint counted = 0;

        qb_gl.GetQueryiv(targets[i], GL_CURRENT_QUERY, &name);
        paused->names[i] = (GLuint)name;
        if (name) {
            qb_gl.EndQuery(targets[i]);
            qb_gl.GetQueryObjectuiv(paused->names[i], GL_QUERY_RESULT, &counted);
            qb_map_set(&context->query_offsets, paused->names[i],
                       qb_map_get(&context->query_offsets, paused->names[i]) + counted);
        }
    }
    if (buffer) {
        qb_gl.BindBuffer(GL_QUERY_BUFFER, buffer);
    }
}

void qb_queries_resume(const struct qb_paused_queries *paused)
{
    for (size_t i = 0; i < QB_COUNT(targets); i++) {
        if (paused->names[i]) {
            qb_gl.BeginQuery(targets[i], paused->names[i]);
        }
    }
}

static void forget_offset(GLuint name)
{
    if (qb_current) {
        qb_map_remove(&qb_current->query_offsets, name);
    }
}

QB_WRAP(void, BeginQuery, (GLenum target, GLuint name))
{
    forget_offset(name);
    real_BeginQuery(target, name);
}

QB_WRAP(void, BeginQueryIndexed, (GLenum target, GLuint index, GLuint name))
{
    forget_offset(name);
    real_BeginQueryIndexed(target, index, name);
}

static uint64_t offset_of(GLuint name, GLenum parameter)
{
    const struct qb_context *context = qb_current;
    uint64_t offset = context ? qb_map_get(&context->query_offsets, name) : 0;
    bool is_result = parameter == GL_QUERY_RESULT || parameter == GL_QUERY_RESULT_NO_WAIT;

    return offset && is_result && !context->in_begin && !query_buffer(context) ? offset : 0;
}

// NOLINTBEGIN(bugprone-macro-parentheses)

#define RESULT_CALLS(X)                                                                                                \
    X(GetQueryObjectiv, "ARB EXT", GLint)                                                                              \
    X(GetQueryObjectuiv, "ARB EXT", GLuint)                                                                            \
    X(GetQueryObjecti64v, "EXT", GLint64)                                                                              \
    X(GetQueryObjectui64v, "EXT", GLuint64)

#define WRAP_RESULT(function, suffixes, type)                                                                          \
    QB_WRAP(void, function, (GLuint name, GLenum parameter, type * value))                                             \
    {                                                                                                                  \
        uint64_t offset = offset_of(name, parameter);                                                                  \
                                                                                                                       \
        real_##function(name, offset ? GL_QUERY_RESULT : parameter, value);                                            \
        if (offset) {                                                                                                  \
            *value = (type)((uint64_t)*value + offset);                                                                \
        }                                                                                                              \
    }

// NOLINTEND(bugprone-macro-parentheses)

RESULT_CALLS(WRAP_RESULT)

// clang-format off
const struct qb_wrapper qb_counting_wrappers[] = {
    QB_ROW(BeginQuery, "ARB EXT")
    QB_ROW(BeginQueryIndexed, "")
    RESULT_CALLS(QB_ROW)
    {0},
};
// clang-format on
