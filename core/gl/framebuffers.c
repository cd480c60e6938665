/* Binding, deleting, attaching to, invalidating and asking about framebuffers. */
#include "core/driver/storage.h"
#include "core/gl/get.h"
#include "core/gl/wrapper.h"

/* Whether the program has 0 bound to a framebuffer target, and the surface that this then means (or NULL). */
static bool target_is_default(const struct qb_context *context, GLenum target)
{
    if (target == GL_READ_FRAMEBUFFER && context->caps.separate_read_draw) {
        return !context->read_binding;
    }
    return (target == GL_FRAMEBUFFER || (target == GL_DRAW_FRAMEBUFFER && context->caps.separate_read_draw)) &&
           !context->draw_binding;
}

static struct qb_surface *target_surface(const struct qb_context *context, GLenum target)
{
    return target == GL_READ_FRAMEBUFFER ? context->read : context->draw;
}

/* The driver is asked what is bound, since it may have refused the name. */
static void bind(GLenum target, GLuint name, void(GLAPIENTRY *real)(GLenum, GLuint))
{
    struct qb_context *context = qb_context_for_call();

    if (!context) {
        return;
    }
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

QB_WRAP(void, BindFramebuffer, "OES", (GLenum target, GLuint name))
{
    bind(target, name, real_BindFramebuffer);
}

/* Not an alias: the driver lets this one, at least, take a name that was never generated. */
QB_WRAP(void, BindFramebufferEXT, "", (GLenum target, GLuint name))
{
    bind(target, name, real_BindFramebufferEXT);
}

QB_WRAP_IN(qb_context_for_call(), DeleteFramebuffers, "EXT OES", (GLsizei count, const GLuint *names), (count, names))
{
    if (count < 0) {
        real_DeleteFramebuffers(count, names);
    }
    for (GLsizei i = 0; i < count; i++) {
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

/*
 * If the program has 0 bound to `target`, binds the driver's own default framebuffer, which has no buffers but gives
 * the right errors. The caller then restores the bindings.
 */
static bool bind_real_default(const struct qb_context *context, GLenum target)
{
    bool is_default = target_is_default(context, target);

    if (is_default) {
        qb_gl.BindFramebuffer(
            target == GL_FRAMEBUFFER && context->caps.separate_read_draw ? GL_DRAW_FRAMEBUFFER : target, 0);
    }
    return is_default;
}

#define BOUND(function, suffixes, parameters, arguments)                                                               \
    QB_WRAP(void, function, suffixes, (GLenum target, QB_EXPAND parameters))                                           \
    {                                                                                                                  \
        struct qb_context *context = qb_context_for_call();                                                            \
                                                                                                                       \
        if (context) {                                                                                                 \
            bool rebound = bind_real_default(context, target);                                                         \
                                                                                                                       \
            real_##function(target, QB_EXPAND arguments);                                                              \
            if (rebound) {                                                                                             \
                qb_context_restore_bindings(context);                                                                  \
            }                                                                                                          \
        }                                                                                                              \
    }

#define NAMED(function, suffixes, creates, parameters, arguments)                                                      \
    QB_WRAP(void, function, suffixes, (GLuint name, QB_EXPAND parameters))                                             \
    {                                                                                                                  \
        struct qb_context *context = qb_current;                                                                       \
                                                                                                                       \
        if (context) {                                                                                                 \
            real_##function(qb_framebuffer_name(context, name, creates), QB_EXPAND arguments);                         \
        }                                                                                                              \
    }

// clang-format off
#define TEXTURE GLenum attachment, GLuint texture, GLint level
#define TARGET_TEXTURE GLenum attachment, GLenum textarget, GLuint texture, GLint level
#define NAMES GLsizei count, const GLenum *attachments
#define AREA GLint x, GLint y, GLsizei width, GLsizei height

/* Calls that would change our framebuffer object. On the default one they are refused, or need do nothing. */
BOUND(FramebufferTexture, "ARB EXT OES", (TEXTURE), (attachment, texture, level))
BOUND(FramebufferTexture1D, "EXT", (TARGET_TEXTURE), (attachment, textarget, texture, level))
BOUND(FramebufferTexture2D, "EXT OES", (TARGET_TEXTURE), (attachment, textarget, texture, level))
BOUND(FramebufferTexture2DMultisampleEXT, "", (TARGET_TEXTURE, GLsizei n), (attachment, textarget, texture, level, n))
BOUND(FramebufferTexture2DMultisampleIMG, "", (TARGET_TEXTURE, GLsizei n), (attachment, textarget, texture, level, n))
BOUND(FramebufferTexture3D, "EXT OES", (TARGET_TEXTURE, GLint layer), (attachment, textarget, texture, level, layer))
BOUND(FramebufferTextureLayer, "ARB EXT", (TEXTURE, GLint layer), (attachment, texture, level, layer))
BOUND(FramebufferTextureFaceARB, "", (TEXTURE, GLenum face), (attachment, texture, level, face))
BOUND(FramebufferTextureFaceEXT, "", (TEXTURE, GLenum face), (attachment, texture, level, face))
BOUND(FramebufferTextureMultiviewOVR, "", (TEXTURE, GLint first, GLsizei n), (attachment, texture, level, first, n))
BOUND(FramebufferTextureMultisampleMultiviewOVR, "", (TEXTURE, GLsizei samples, GLint first, GLsizei n),
      (attachment, texture, level, samples, first, n))
BOUND(FramebufferRenderbuffer, "EXT OES", (GLenum attachment, GLenum kind, GLuint renderbuffer),
      (attachment, kind, qb_renderbuffer_name(context, renderbuffer, false)))
BOUND(FramebufferParameteri, "", (GLenum parameter, GLint value), (parameter, value))
BOUND(FramebufferParameteriMESA, "", (GLenum parameter, GLint value), (parameter, value))
BOUND(InvalidateSubFramebuffer, "", (NAMES, AREA), (count, attachments, x, y, width, height))

/* The same with a name, for which 0 already is the driver's own default framebuffer. */
NAMED(NamedFramebufferTexture, "", false, (TEXTURE), (attachment, texture, level))
NAMED(NamedFramebufferTextureEXT, "", true, (TEXTURE), (attachment, texture, level))
NAMED(NamedFramebufferTexture1DEXT, "", true, (TARGET_TEXTURE), (attachment, textarget, texture, level))
NAMED(NamedFramebufferTexture2DEXT, "", true, (TARGET_TEXTURE), (attachment, textarget, texture, level))
NAMED(NamedFramebufferTexture3DEXT, "", true, (TARGET_TEXTURE, GLint layer),
      (attachment, textarget, texture, level, layer))
NAMED(NamedFramebufferTextureLayer, "", false, (TEXTURE, GLint layer), (attachment, texture, level, layer))
NAMED(NamedFramebufferTextureLayerEXT, "", true, (TEXTURE, GLint layer), (attachment, texture, level, layer))
NAMED(NamedFramebufferTextureFaceEXT, "", true, (TEXTURE, GLenum face), (attachment, texture, level, face))
NAMED(NamedFramebufferRenderbuffer, "", false, (GLenum attachment, GLenum kind, GLuint renderbuffer),
      (attachment, kind, qb_renderbuffer_name(context, renderbuffer, false)))
NAMED(NamedFramebufferRenderbufferEXT, "", true, (GLenum attachment, GLenum kind, GLuint renderbuffer),
      (attachment, kind, qb_renderbuffer_name(context, renderbuffer, false)))
NAMED(NamedFramebufferParameteri, "", false, (GLenum parameter, GLint value), (parameter, value))
NAMED(NamedFramebufferParameteriEXT, "", true, (GLenum parameter, GLint value), (parameter, value))
NAMED(InvalidateNamedFramebufferData, "", false, (NAMES), (count, attachments))
NAMED(InvalidateNamedFramebufferSubData, "", false, (NAMES, AREA), (count, attachments, x, y, width, height))
// clang-format on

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
        bool rebound = bind_real_default(context, target);

        real(target, count, attachments);
        if (rebound) {
            qb_context_restore_bindings(context);
        }
    }
}

QB_WRAP(void, InvalidateFramebuffer, "", (GLenum target, NAMES))
{
    invalidate(target, count, attachments, real_InvalidateFramebuffer);
}

QB_WRAP(void, DiscardFramebufferEXT, "", (GLenum target, NAMES))
{
    invalidate(target, count, attachments, real_DiscardFramebufferEXT);
}

/* ---- sRGB: until a context first needs it, its surfaces are stored as linear ---- */

static void run_enable(struct qb_context *context, const struct qb_command *command)
{
    (void)command;
    if (!context->uses_srgb) {
        context->uses_srgb = true;
        qb_context_invalidate(context);
    }
    qb_gl.Enable(GL_FRAMEBUFFER_SRGB);
}

/* It is a command of ours in a display list, since any context of the share group may run that. */
QB_WRAP(void, Enable, "", (GLenum capability))
{
    if (capability == GL_FRAMEBUFFER_SRGB) {
        qb_submit(&(struct qb_command){.run = run_enable});
    } else {
        real_Enable(capability);
    }
}

/* ---- Queries about a framebuffer and its attachments ---- */

struct attachment {
    bool exists, is_color, is_depth;
};

/* GL 4.6 table 9.1, ES 3.2 section 9.2.3. False for a name that the default framebuffer does not take. */
static bool find_attachment(const struct qb_context *context, const struct qb_surface *surface, GLenum name,
                            struct attachment *found)
{
    struct qb_rules rules = qb_context_rules(context, surface);
    unsigned named = qb_named_set(rules.api, name);

    *found = (struct attachment){.is_color = named != 0, .is_depth = name == GL_DEPTH};
    if (name == GL_DEPTH || name == GL_STENCIL) {
        found->exists = surface && (name == GL_DEPTH ? surface->config->depth_bits : surface->config->stencil_bits);
        return true;
    }
    /* As in glDrawBuffers, GL_BACK is the only buffer where there is no back one (GL_ARB_ES3_1_compatibility). */
    found->exists = qb_selected_set(&rules, (struct qb_selection){.name = name, .named = named & -named}) != 0;
    return named && name != GL_LEFT && name != GL_RIGHT && name != GL_FRONT_AND_BACK;
}

static GLint component_type(const struct qb_config *config, struct attachment attachment)
{
    if (!attachment.is_color && !attachment.is_depth) {
        return GL_UNSIGNED_INT;
    }
    bool is_float =
        attachment.is_color ? config->color == QB_COLOR_RGBA16F : qb_depth_format_for(config) == QB_FORMAT_DEPTH32F;

    return is_float ? GL_FLOAT : GL_UNSIGNED_NORMALIZED;
}

static GLenum describe_attachment(const struct qb_context *context, const struct qb_surface *surface,
                                  struct attachment attachment, GLenum parameter, GLint *value)
{
    const struct qb_config *config = surface->config;
    struct qb_color_bits bits = attachment.is_color ? qb_config_color_bits(config) : (struct qb_color_bits){0};
    const struct {
        GLenum parameter;
        GLint value;
    } answers[] = {
        {GL_FRAMEBUFFER_ATTACHMENT_OBJECT_TYPE, GL_FRAMEBUFFER_DEFAULT},
        {GL_FRAMEBUFFER_ATTACHMENT_RED_SIZE, bits.red},
        {GL_FRAMEBUFFER_ATTACHMENT_GREEN_SIZE, bits.green},
        {GL_FRAMEBUFFER_ATTACHMENT_BLUE_SIZE, bits.blue},
        {GL_FRAMEBUFFER_ATTACHMENT_ALPHA_SIZE, bits.alpha},
        {GL_FRAMEBUFFER_ATTACHMENT_DEPTH_SIZE, attachment.is_color ? 0 : config->depth_bits},
        {GL_FRAMEBUFFER_ATTACHMENT_STENCIL_SIZE, attachment.is_color ? 0 : config->stencil_bits},
        {GL_FRAMEBUFFER_ATTACHMENT_COMPONENT_TYPE, component_type(config, attachment)},
        {GL_FRAMEBUFFER_ATTACHMENT_COLOR_ENCODING,
         attachment.is_color && qb_context_sees_srgb(context, surface) ? GL_SRGB : GL_LINEAR},
    };

    for (size_t i = 0; i < QB_COUNT(answers); i++) {
        if (answers[i].parameter == parameter) {
            *value = answers[i].value;
            return GL_NO_ERROR;
        }
    }
    return GL_INVALID_ENUM;
}

/* GL 4.6 section 9.2.3. */
static void query_default_attachment(struct qb_context *context, const struct qb_surface *surface, GLenum name,
                                     GLenum parameter, GLint *value)
{
    struct attachment attachment = {0};
    GLenum error = GL_NO_ERROR;

    if (context->caps.separate_read_draw && !find_attachment(context, surface, name, &attachment)) {
        error = GL_INVALID_ENUM;
    } else if (surface && attachment.exists) {
        error = describe_attachment(context, surface, attachment, parameter, value);
    } else if (context->caps.separate_read_draw && (parameter == GL_FRAMEBUFFER_ATTACHMENT_OBJECT_TYPE ||
                                                    parameter == GL_FRAMEBUFFER_ATTACHMENT_OBJECT_NAME)) {
        *value = GL_NONE;
    } else {
        error = GL_INVALID_OPERATION; /* before ES 3, whatever is asked */
    }
    if (error != GL_NO_ERROR) {
        qb_context_raise(
            context, error,
            "glGetFramebufferAttachmentParameteriv: the default framebuffer has no such attachment or parameter");
    }
}

typedef void(GLAPIENTRY *attachment_query)(GLuint target_or_name, GLenum attachment, GLenum parameter, GLint *value);

static void query_object_attachment(struct qb_context *context, attachment_query real, GLuint framebuffer,
                                    GLenum attachment, GLenum parameter, GLint *value)
{
    GLint answer = QB_UNANSWERED;
    GLint type = GL_NONE;

    real(framebuffer, attachment, parameter, &answer);
    if (answer == QB_UNANSWERED) {
        return;
    }
    if (parameter == GL_FRAMEBUFFER_ATTACHMENT_OBJECT_NAME) {
        real(framebuffer, attachment, GL_FRAMEBUFFER_ATTACHMENT_OBJECT_TYPE, &type);
    }
    *value = type == GL_RENDERBUFFER ? (GLint)qb_names_to_program(&context->group->meta.renderbuffers, (GLuint)answer)
                                     : answer;
}

QB_WRAP_IN(qb_context_for_call(), GetFramebufferAttachmentParameteriv, "EXT OES",
           (GLenum target, GLenum attachment, GLenum parameter, GLint *value), (target, attachment, parameter, value))
{
    if (target_is_default(context, target)) {
        query_default_attachment(context, target_surface(context, target), attachment, parameter, value);
    } else {
        query_object_attachment(context, real_GetFramebufferAttachmentParameteriv, target, attachment, parameter,
                                value);
    }
}

static void query_named_attachment(attachment_query real, bool creates, GLuint name, GLenum attachment,
                                   GLenum parameter, GLint *value)
{
    struct qb_context *context = qb_context_for_call();

    if (context && !name) {
        query_default_attachment(context, context->draw, attachment, parameter, value);
    } else if (context) {
        query_object_attachment(context, real, qb_framebuffer_name(context, name, creates), attachment, parameter,
                                value);
    }
}

QB_WRAP(void, GetNamedFramebufferAttachmentParameteriv, "",
        (GLuint name, GLenum attachment, GLenum parameter, GLint *value))
{
    query_named_attachment(real_GetNamedFramebufferAttachmentParameteriv, false, name, attachment, parameter, value);
}

QB_WRAP(void, GetNamedFramebufferAttachmentParameterivEXT, "",
        (GLuint name, GLenum attachment, GLenum parameter, GLint *value))
{
    query_named_attachment(real_GetNamedFramebufferAttachmentParameterivEXT, true, name, attachment, parameter, value);
}

typedef void(GLAPIENTRY *parameter_query)(GLuint target_or_name, GLenum parameter, GLint *value);

static bool is_read_format(const struct qb_context *context, GLenum parameter)
{
    return qb_is_read_format_query(parameter) && context->read && !qb_api_is_es(context->rules.api);
}

/* These follow the selected read buffer. */
static void query_read_format(struct qb_context *context, GLenum parameter, GLint *value)
{
    if (qb_context_prepare_read(context)) {
        qb_gl.BindFramebuffer(GL_READ_FRAMEBUFFER, context->read_framebuffer);
        qb_gl.GetIntegerv(parameter, value);
        qb_context_restore_bindings(context);
    }
}

/* The driver's own default framebuffer is asked, which settles the errors; the values are the surface's. */
static void query_default_parameter(const struct qb_context *context, const struct qb_surface *surface,
                                    parameter_query real, GLuint zero, GLenum parameter, GLint *value)
{
    GLint answer = QB_UNANSWERED;

    real(zero, parameter, &answer);
    if (answer != QB_UNANSWERED) {
        qb_query_selection(context, parameter, &answer);
        qb_query_config(context, surface, parameter, &answer);
        *value = answer;
    }
}

static void query_parameter(parameter_query real, GLenum target, GLenum parameter, GLint *value)
{
    struct qb_context *context = qb_context_for_call();

    if (!context) {
        return;
    }
    if (!target_is_default(context, target)) {
        real(target, parameter, value);
    } else if (is_read_format(context, parameter)) {
        query_read_format(context, parameter, value);
    } else if (context->rules.version >= 45 && !qb_api_is_es(context->rules.api) &&
               (parameter == GL_DOUBLEBUFFER || parameter == GL_STEREO || parameter == GL_SAMPLES ||
                parameter == GL_SAMPLE_BUFFERS)) {
        qb_query_config(context, target_surface(context, target), parameter, value);
    } else {
        bind_real_default(context, target);
        query_default_parameter(context, target_surface(context, target), real, target, parameter, value);
        qb_context_restore_bindings(context);
    }
}

static void query_named_parameter(parameter_query real, bool creates, GLuint name, GLenum parameter, GLint *value)
{
    struct qb_context *context = qb_context_for_call();

    if (!context) {
        return;
    }
    if (name) {
        real(qb_framebuffer_name(context, name, creates), parameter, value);
    } else if (is_read_format(context, parameter)) {
        query_read_format(context, parameter, value);
    } else {
        query_default_parameter(context, context->draw, real, 0, parameter, value);
    }
}

QB_WRAP(void, GetFramebufferParameteriv, "", (GLenum target, GLenum parameter, GLint *value))
{
    query_parameter(real_GetFramebufferParameteriv, target, parameter, value);
}

QB_WRAP(void, GetFramebufferParameterivMESA, "", (GLenum target, GLenum parameter, GLint *value))
{
    query_parameter(real_GetFramebufferParameterivMESA, target, parameter, value);
}

#define WRAP_NAMED_QUERY(function, creates)                                                                            \
    QB_WRAP(void, function, "", (GLuint name, GLenum parameter, GLint * value))                                        \
    {                                                                                                                  \
        query_named_parameter(real_##function, creates, name, parameter, value);                                       \
    }

WRAP_NAMED_QUERY(GetNamedFramebufferParameteriv, false)
WRAP_NAMED_QUERY(GetNamedFramebufferParameterivEXT, true)
WRAP_NAMED_QUERY(GetFramebufferParameterivEXT, true) /* no alias: it takes a name, and tells the selected buffers */

/* The bound form needs no wrapper: our framebuffers are complete, and without a surface the driver's own is bound. */
static GLenum check_named_status(GLenum(GLAPIENTRY *real)(GLuint, GLenum), bool creates, GLuint name, GLenum target)
{
    struct qb_context *context = qb_context_for_call();
    GLenum status = context ? real(qb_framebuffer_name(context, name, creates), target) : 0;

    return status && !name && target_surface(context, target) ? GL_FRAMEBUFFER_COMPLETE : status;
}

QB_WRAP(GLenum, CheckNamedFramebufferStatus, "", (GLuint name, GLenum target))
{
    return check_named_status(real_CheckNamedFramebufferStatus, false, name, target);
}

QB_WRAP(GLenum, CheckNamedFramebufferStatusEXT, "", (GLuint name, GLenum target))
{
    return check_named_status(real_CheckNamedFramebufferStatusEXT, true, name, target);
}
