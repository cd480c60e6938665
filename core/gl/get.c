#include "core/gl/get.h"
#include "core/gl/extensions.h"

#include "core/gl/wrapper.h"

bool qb_query_selection(const struct qb_context *context, GLenum name, GLint *value)
{
    GLenum slot = name == GL_DRAW_BUFFER ? 0 : name - GL_DRAW_BUFFER0;

    if (name == GL_READ_BUFFER) {
        *value = context->read ? (GLint)context->read_selection.name : GL_NONE;
    } else if (slot < QB_MAX_DRAW_SLOTS) {
        *value = context->draw ? (GLint)context->draw_selection.slots[slot].name : GL_NONE;
    }
    return name == GL_READ_BUFFER || slot < QB_MAX_DRAW_SLOTS;
}

void qb_query_config(const struct qb_context *context, const struct qb_surface *surface, GLenum name, GLint *value)
{
    static const struct qb_config none;
    const struct qb_config *config = surface ? surface->config : &none;
    bool compat = context->rules.api == QB_API_COMPAT;

    switch (name) {
    case GL_DOUBLEBUFFER:
        *value = config->double_buffered;
        break;
    case GL_STEREO:
        *value = config->stereo;
        break;
    case GL_AUX_BUFFERS:
        *value = compat ? config->aux_count : 0;
        break;
    case GL_ACCUM_RED_BITS:
    case GL_ACCUM_GREEN_BITS:
    case GL_ACCUM_BLUE_BITS:
    case GL_ACCUM_ALPHA_BITS:
        *value = compat && config->accum ? QB_ACCUM_BITS : 0;
        break;
    case GL_DEPTH_BITS:
        *value = config->depth_bits;
        break;
    case GL_SAMPLES:
        *value = config->samples;
        break;
    case GL_FRAMEBUFFER_SRGB_CAPABLE_EXT:
        *value = qb_context_sees_srgb(context, surface);
        break;
    case GL_SAMPLE_BUFFERS:
        *value = config->samples > 0;
        break;
    default:
        break;
    }
}

static bool is_ours(GLenum name)
{
    switch (name) {
    case GL_DRAW_FRAMEBUFFER_BINDING:
    case GL_READ_FRAMEBUFFER_BINDING:
    case GL_RENDERBUFFER_BINDING:
    case GL_LIST_INDEX:
    case GL_NUM_EXTENSIONS:
    case GL_MAX_MULTIVIEW_BUFFERS_EXT:
    case GL_IMPLEMENTATION_COLOR_READ_FORMAT:
    case GL_IMPLEMENTATION_COLOR_READ_TYPE:
    case GL_READ_BUFFER:
    case GL_DRAW_BUFFER:
    case GL_DOUBLEBUFFER:
    case GL_STEREO:
    case GL_AUX_BUFFERS:
    case GL_ACCUM_RED_BITS:
    case GL_ACCUM_GREEN_BITS:
    case GL_ACCUM_BLUE_BITS:
    case GL_ACCUM_ALPHA_BITS:
    case GL_DEPTH_BITS:
    case GL_SAMPLES:
    case GL_FRAMEBUFFER_SRGB_CAPABLE_EXT:
        return true;
    default:
        return name >= GL_DRAW_BUFFER0 && name <= GL_DRAW_BUFFER15;
    }
}

static bool has_multiview(const struct qb_context *context)
{
    return context->rules.api == QB_API_ES2 && context->caps.selects;
}

static GLint correct(struct qb_context *context, GLenum name, GLint value)
{
    switch (name) {
    case GL_DRAW_FRAMEBUFFER_BINDING:
        return context->draw_binding ? (GLint)context->draw_name : 0;
    case GL_READ_FRAMEBUFFER_BINDING:
        return context->read_binding ? (GLint)context->read_name : 0;
    case GL_RENDERBUFFER_BINDING:
        return (GLint)qb_names_to_program(&context->group->meta.renderbuffers, (GLuint)value);
    case GL_LIST_INDEX:
        return (GLint)context->recording.name;
    case GL_NUM_EXTENSIONS:
        return qb_extension_count(context);
    default:
        break;
    }
    if (!(name == GL_READ_BUFFER ? context->read_binding : context->draw_binding) &&
        !qb_query_selection(context, name, &value)) {
        qb_query_config(context, context->draw, name, &value);
    }
    return value;
}

/* The driver is asked first, so that it decides whether this API has the query. False if it is refused. */
static bool query(GLenum name, GLint *value)
{
    struct qb_context *context = qb_context_for_call();

    if (!context) {
        return false;
    }
    if (name == GL_MAX_MULTIVIEW_BUFFERS_EXT && has_multiview(context)) {
        *value = !context->draw ? 0 : context->draw->config->stereo ? 2 : 1;
        return true;
    }
    if (qb_is_read_format_query(name) && qb_reads_from_surface(context) && !qb_context_prepare_read(context)) {
        return false;
    }
    *value = QB_UNANSWERED;
    qb_gl.GetIntegerv(name, value);
    if (*value == QB_UNANSWERED) {
        return false;
    }
    *value = correct(context, name, *value);
    return true;
}

// NOLINTBEGIN(bugprone-macro-parentheses)

/* Numbers are scaled to fixed point, but not names. */
#define GETTERS(X)                                                                                                     \
    X(GetBooleanv, "", GLboolean, value != 0)                                                                          \
    X(GetIntegerv, "", GLint, value)                                                                                   \
    X(GetInteger64v, "APPLE EXT", GLint64, (GLuint)value)                                                              \
    X(GetFloatv, "", GLfloat, (GLuint)value)                                                                           \
    X(GetDoublev, "", GLdouble, (GLuint)value)                                                                         \
    X(GetFixedv, "OES", GLfixed, qb_is_read_format_query(name) ? (GLuint)value : (GLuint)value << 16)

#define WRAP_GETTER(function, suffixes, type, converted)                                                               \
    QB_WRAP(void, function, (GLenum name, type * result))                                                              \
    {                                                                                                                  \
        GLint value;                                                                                                   \
                                                                                                                       \
        if (!is_ours(name)) {                                                                                          \
            real_##function(name, result);                                                                             \
        } else if (query(name, &value)) {                                                                              \
            *result = (type)(converted);                                                                               \
        }                                                                                                              \
    }

// NOLINTEND(bugprone-macro-parentheses)

GETTERS(WRAP_GETTER)

/* GL_EXT_multiview_draw_buffers: a selection as a location and an index. */
QB_WRAP(void, GetIntegeri_vEXT, (GLenum name, GLuint slot, GLint *pair))
{
    struct qb_context *context = qb_current;
    bool reads = name == GL_READ_BUFFER;
    GLint selected = GL_NONE;

    if (!context) {
        return;
    }
    if (!has_multiview(context) || (!reads && name != GL_DRAW_BUFFER)) {
        qb_gl.GetIntegeri_v(name, slot, pair);
    } else if (slot >= (reads ? 1 : (GLuint)context->rules.max_draw_slots)) {
        qb_context_raise(context, GL_INVALID_VALUE, "glGetIntegeri_vEXT: the index is out of range");
    } else if (query(reads ? name : GL_DRAW_BUFFER0 + slot, &selected)) {
        unsigned named = (reads ? context->read_selection : context->draw_selection.slots[slot]).named;
        bool is_object = reads ? context->read_binding : context->draw_binding;

        pair[0] = selected == GL_NONE ? GL_NONE : is_object ? GL_COLOR_ATTACHMENT_EXT : GL_MULTIVIEW_EXT;
        pair[1] = selected == GL_NONE ? 0 : is_object ? selected - GL_COLOR_ATTACHMENT0 : !(named & QB_SET_LEFT);
    }
}

/* As in Mesa there is one error flag: errors after the first are dropped until it is read. */
QB_WRAP(GLenum, GetError, (void))
{
    struct qb_context *context = qb_context_for_call();
    GLenum error = context ? real_GetError() : GL_NO_ERROR;

    if (context && context->error != GL_NO_ERROR) {
        error = context->error;
        context->error = GL_NO_ERROR;
    }
    return error;
}

// clang-format off
const struct qb_wrapper qb_get_wrappers[] = {
    GETTERS(QB_ROW)
    QB_ROW(GetIntegeri_vEXT, "")
    QB_ROW(GetError, "")
    {0},
};
// clang-format on
