/* Queries about a framebuffer and its attachments. */
#include "core/driver/formats.h"
#include "core/gl/framebuffers.h"
#include "core/gl/get.h"
#include "core/gl/wrapper.h"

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

QB_WRAP(void, GetFramebufferAttachmentParameteriv, (GLenum target, GLenum attachment, GLenum parameter, GLint *value))
{
    struct qb_context *context = qb_context_for_call();

    if (context && qb_target_is_default(context, target)) {
        query_default_attachment(context, qb_target_surface(context, target), attachment, parameter, value);
    } else if (context) {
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

QB_WRAP(void, GetNamedFramebufferAttachmentParameteriv,
        (GLuint name, GLenum attachment, GLenum parameter, GLint *value))
{
    query_named_attachment(real_GetNamedFramebufferAttachmentParameteriv, false, name, attachment, parameter, value);
}

QB_WRAP(void, GetNamedFramebufferAttachmentParameterivEXT,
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
    if (!qb_target_is_default(context, target)) {
        real(target, parameter, value);
    } else if (is_read_format(context, parameter)) {
        query_read_format(context, parameter, value);
    } else if (context->rules.version >= 45 && !qb_api_is_es(context->rules.api) &&
               (parameter == GL_DOUBLEBUFFER || parameter == GL_STEREO || parameter == GL_SAMPLES ||
                parameter == GL_SAMPLE_BUFFERS)) {
        qb_query_config(context, qb_target_surface(context, target), parameter, value);
    } else {
        qb_bind_real_default(context, target);
        query_default_parameter(context, qb_target_surface(context, target), real, target, parameter, value);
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

QB_WRAP(void, GetFramebufferParameteriv, (GLenum target, GLenum parameter, GLint *value))
{
    query_parameter(real_GetFramebufferParameteriv, target, parameter, value);
}

QB_WRAP(void, GetFramebufferParameterivMESA, (GLenum target, GLenum parameter, GLint *value))
{
    query_parameter(real_GetFramebufferParameterivMESA, target, parameter, value);
}

QB_WRAP(void, GetNamedFramebufferParameteriv, (GLuint name, GLenum parameter, GLint *value))
{
    query_named_parameter(real_GetNamedFramebufferParameteriv, false, name, parameter, value);
}

QB_WRAP(void, GetNamedFramebufferParameterivEXT, (GLuint name, GLenum parameter, GLint *value))
{
    query_named_parameter(real_GetNamedFramebufferParameterivEXT, true, name, parameter, value);
}

/* Not an alias: it takes a name, and tells the selected buffers. */
QB_WRAP(void, GetFramebufferParameterivEXT, (GLuint name, GLenum parameter, GLint *value))
{
    query_named_parameter(real_GetFramebufferParameterivEXT, true, name, parameter, value);
}

/* The bound form needs no wrapper: our framebuffers are complete, and without a surface the driver's own is bound. */
static GLenum check_named_status(GLenum(GLAPIENTRY *real)(GLuint, GLenum), bool creates, GLuint name, GLenum target)
{
    struct qb_context *context = qb_context_for_call();
    GLenum status = context ? real(qb_framebuffer_name(context, name, creates), target) : 0;

    return status && !name && qb_target_surface(context, target) ? GL_FRAMEBUFFER_COMPLETE : status;
}

QB_WRAP(GLenum, CheckNamedFramebufferStatus, (GLuint name, GLenum target))
{
    return check_named_status(real_CheckNamedFramebufferStatus, false, name, target);
}

QB_WRAP(GLenum, CheckNamedFramebufferStatusEXT, (GLuint name, GLenum target))
{
    return check_named_status(real_CheckNamedFramebufferStatusEXT, true, name, target);
}

// clang-format off
const struct qb_wrapper qb_framebuffer_query_wrappers[] = {
    QB_ROW(GetFramebufferAttachmentParameteriv, "EXT OES")
    QB_ROW(GetNamedFramebufferAttachmentParameteriv, "")
    QB_ROW(GetNamedFramebufferAttachmentParameterivEXT, "")
    QB_ROW(GetFramebufferParameteriv, "")
    QB_ROW(GetFramebufferParameterivMESA, "")
    QB_ROW(GetFramebufferParameterivEXT, "")
    QB_ROW(GetNamedFramebufferParameteriv, "")
    QB_ROW(GetNamedFramebufferParameterivEXT, "")
    QB_ROW(CheckNamedFramebufferStatus, "")
    QB_ROW(CheckNamedFramebufferStatusEXT, "")
    {0},
};
// clang-format on
