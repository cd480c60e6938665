#include "core/gl/framebuffers.h"

#include "core/gl/wrapper.h"

bool qb_target_is_default(const struct qb_context *context, GLenum target)
{
    if (target == GL_READ_FRAMEBUFFER && context->caps.separate_read_draw) {
        return !context->read_binding;
    }
    return (target == GL_FRAMEBUFFER || (target == GL_DRAW_FRAMEBUFFER && context->caps.separate_read_draw)) &&
           !context->draw_binding;
}

struct qb_surface *qb_target_surface(const struct qb_context *context, GLenum target)
{
    return target == GL_READ_FRAMEBUFFER ? context->read : context->draw;
}

/* The driver is asked what is bound, since it may have refused the name. */
static void bind(struct qb_context *context, GLenum target, GLuint name, void(GLAPIENTRY *real)(GLenum, GLuint))
{
    bool both = target == GL_FRAMEBUFFER;
    bool draws = both || (target == GL_DRAW_FRAMEBUFFER && context->caps.separate_read_draw);
    bool reads = both || (target == GL_READ_FRAMEBUFFER && context->caps.separate_read_draw);
    GLuint driver_name = name ? qb_framebuffer_name(context, name, true) : 0;

    if (!name && (draws || reads) && !(draws && context->draw_binding) && !(reads && context->read_binding)) {
        return;
    }
    if (name || (!draws && !reads)) {
        real(target, driver_name);
        if (!(draws || reads) ||
            (GLuint)qb_gl_integer(draws ? GL_FRAMEBUFFER_BINDING : GL_READ_FRAMEBUFFER_BINDING) != driver_name) {
            return;
        }
    }
    context->draw_binding = draws ? driver_name : context->draw_binding;
    context->read_binding = reads ? driver_name : context->read_binding;
    context->draw_name = draws ? name : context->draw_name;
    context->read_name = reads ? name : context->read_name;
    context->draw_seen = draws ? 0 : context->draw_seen;
    if (!name) {
        qb_context_restore_bindings(context);
    }
}

QB_WRAP(void, BindFramebuffer, (GLenum target, GLuint name))
{
    struct qb_context *context = qb_context_for_call();

    if (context) {
        bind(context, target, name, real_BindFramebuffer);
    }
}

/* Not an alias: the driver lets this one, at least, take a name that was never generated. */
QB_WRAP(void, BindFramebufferEXT, (GLenum target, GLuint name))
{
    struct qb_context *context = qb_context_for_call();

    if (context) {
        bind(context, target, name, real_BindFramebufferEXT);
    }
}

QB_WRAP(void, DeleteFramebuffers, (GLsizei count, const GLuint *names))
{
    struct qb_context *context = qb_context_for_call();

    if (context && count < 0) {
        real_DeleteFramebuffers(count, names);
    }
    for (GLsizei i = 0; context && i < count; i++) {
        GLuint name = qb_names_release(context->framebuffer_names, names[i]);

        real_DeleteFramebuffers(1, &name);
        if (name && (name == context->draw_binding || name == context->read_binding)) {
            context->draw_binding = name == context->draw_binding ? 0 : context->draw_binding;
            context->read_binding = name == context->read_binding ? 0 : context->read_binding;
            qb_context_invalidate(context);
            qb_context_restore_bindings(context);
        }
    }
}

bool qb_bind_real_default(const struct qb_context *context, GLenum target)
{
    bool is_default = qb_target_is_default(context, target);

    if (is_default) {
        qb_gl.BindFramebuffer(
            target == GL_FRAMEBUFFER && context->caps.separate_read_draw ? GL_DRAW_FRAMEBUFFER : target, 0);
    }
    return is_default;
}

// clang-format off
#define TEXTURE GLenum attachment, GLuint texture, GLint level
#define TARGET_TEXTURE GLenum attachment, GLenum textarget, GLuint texture, GLint level
#define NAMES GLsizei count, const GLenum *attachments
#define AREA GLint x, GLint y, GLsizei width, GLsizei height

/* Calls that would change our framebuffer object. On the default one they are refused, or need do nothing. */
#define BY_TARGET(X) \
    X(FramebufferTexture, "ARB EXT OES", (TEXTURE), (attachment, texture, level)) \
    X(FramebufferTexture1D, "EXT", (TARGET_TEXTURE), (attachment, textarget, texture, level)) \
    X(FramebufferTexture2D, "EXT OES", (TARGET_TEXTURE), (attachment, textarget, texture, level)) \
    X(FramebufferTexture2DMultisampleEXT, "", (TARGET_TEXTURE, GLsizei n), (attachment, textarget, texture, level, n)) \
    X(FramebufferTexture2DMultisampleIMG, "", (TARGET_TEXTURE, GLsizei n), (attachment, textarget, texture, level, n)) \
    X(FramebufferTexture3D, "EXT OES", (TARGET_TEXTURE, GLint layer), (attachment, textarget, texture, level, layer)) \
    X(FramebufferTextureLayer, "ARB EXT", (TEXTURE, GLint layer), (attachment, texture, level, layer)) \
    X(FramebufferTextureFaceARB, "", (TEXTURE, GLenum face), (attachment, texture, level, face)) \
    X(FramebufferTextureFaceEXT, "", (TEXTURE, GLenum face), (attachment, texture, level, face)) \
    X(FramebufferTextureMultiviewOVR, "", (TEXTURE, GLint first, GLsizei n), (attachment, texture, level, first, n)) \
    X(FramebufferTextureMultisampleMultiviewOVR, "", (TEXTURE, GLsizei samples, GLint first, GLsizei n), \
      (attachment, texture, level, samples, first, n)) \
    X(FramebufferRenderbuffer, "EXT OES", (GLenum attachment, GLenum kind, GLuint renderbuffer), \
      (attachment, kind, qb_renderbuffer_name(context, renderbuffer, false))) \
    X(FramebufferParameteri, "", (GLenum parameter, GLint value), (parameter, value)) \
    X(FramebufferParameteriMESA, "", (GLenum parameter, GLint value), (parameter, value)) \
    X(InvalidateSubFramebuffer, "", (NAMES, AREA), (count, attachments, x, y, width, height))

/* The same with a name, for which 0 already is the driver's own default framebuffer. */
#define BY_NAME(X) \
    X(NamedFramebufferTexture, "", false, (TEXTURE), (attachment, texture, level)) \
    X(NamedFramebufferTextureEXT, "", true, (TEXTURE), (attachment, texture, level)) \
    X(NamedFramebufferTexture1DEXT, "", true, (TARGET_TEXTURE), (attachment, textarget, texture, level)) \
    X(NamedFramebufferTexture2DEXT, "", true, (TARGET_TEXTURE), (attachment, textarget, texture, level)) \
    X(NamedFramebufferTexture3DEXT, "", true, (TARGET_TEXTURE, GLint layer), \
      (attachment, textarget, texture, level, layer)) \
    X(NamedFramebufferTextureLayer, "", false, (TEXTURE, GLint layer), (attachment, texture, level, layer)) \
    X(NamedFramebufferTextureLayerEXT, "", true, (TEXTURE, GLint layer), (attachment, texture, level, layer)) \
    X(NamedFramebufferTextureFaceEXT, "", true, (TEXTURE, GLenum face), (attachment, texture, level, face)) \
    X(NamedFramebufferRenderbuffer, "", false, (GLenum attachment, GLenum kind, GLuint renderbuffer), \
      (attachment, kind, qb_renderbuffer_name(context, renderbuffer, false))) \
    X(NamedFramebufferRenderbufferEXT, "", true, (GLenum attachment, GLenum kind, GLuint renderbuffer), \
      (attachment, kind, qb_renderbuffer_name(context, renderbuffer, false))) \
    X(NamedFramebufferParameteri, "", false, (GLenum parameter, GLint value), (parameter, value)) \
    X(NamedFramebufferParameteriEXT, "", true, (GLenum parameter, GLint value), (parameter, value)) \
    X(InvalidateNamedFramebufferData, "", false, (NAMES), (count, attachments)) \
    X(InvalidateNamedFramebufferSubData, "", false, (NAMES, AREA), (count, attachments, x, y, width, height))
// clang-format on

// NOLINTBEGIN(bugprone-macro-parentheses)

#define WRAP_BY_TARGET(function, suffixes, parameters, arguments)                                                      \
    QB_WRAP(void, function, (GLenum target, QB_EXPAND parameters))                                                     \
    {                                                                                                                  \
        struct qb_context *context = qb_context_for_call();                                                            \
                                                                                                                       \
        if (context) {                                                                                                 \
            bool rebound = qb_bind_real_default(context, target);                                                      \
                                                                                                                       \
            real_##function(target, QB_EXPAND arguments);                                                              \
            if (rebound) {                                                                                             \
                qb_context_restore_bindings(context);                                                                  \
            }                                                                                                          \
        }                                                                                                              \
    }

#define WRAP_BY_NAME(function, suffixes, creates, parameters, arguments)                                               \
    QB_WRAP(void, function, (GLuint name, QB_EXPAND parameters))                                                       \
    {                                                                                                                  \
        struct qb_context *context = qb_current;                                                                       \
                                                                                                                       \
        if (context) {                                                                                                 \
            real_##function(qb_framebuffer_name(context, name, creates), QB_EXPAND arguments);                         \
        }                                                                                                              \
    }

// NOLINTEND(bugprone-macro-parentheses)

BY_TARGET(WRAP_BY_TARGET)
BY_NAME(WRAP_BY_NAME)

/* Many programs do this in every frame. The buffers keep their contents, so only a doubtful call needs the driver. */
static void invalidate(GLenum target, GLsizei count, const GLenum *attachments,
                       void(GLAPIENTRY *real)(GLenum, GLsizei, const GLenum *))
{
    struct qb_context *context = qb_context_for_call();
    bool is_valid = context && target == GL_FRAMEBUFFER && !context->draw_binding && count > 0 && attachments;

    for (GLsizei i = 0; is_valid && i < count; i++) {
        is_valid = attachments[i] == GL_COLOR || attachments[i] == GL_DEPTH || attachments[i] == GL_STENCIL;
    }
    if (context && !is_valid) {
        bool rebound = qb_bind_real_default(context, target);

        real(target, count, attachments);
        if (rebound) {
            qb_context_restore_bindings(context);
        }
    }
}

QB_WRAP(void, InvalidateFramebuffer, (GLenum target, NAMES))
{
    invalidate(target, count, attachments, real_InvalidateFramebuffer);
}

QB_WRAP(void, DiscardFramebufferEXT, (GLenum target, NAMES))
{
    invalidate(target, count, attachments, real_DiscardFramebufferEXT);
}

// clang-format off
const struct qb_wrapper qb_framebuffer_wrappers[] = {
    QB_ROW(BindFramebuffer, "OES")
    QB_ROW(BindFramebufferEXT, "")
    QB_ROW(DeleteFramebuffers, "EXT OES")
    QB_ROW(InvalidateFramebuffer, "")
    QB_ROW(DiscardFramebufferEXT, "")
    BY_TARGET(QB_ROW)
    BY_NAME(QB_ROW)
    {0},
};
// clang-format on
