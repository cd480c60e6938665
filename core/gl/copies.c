/* The calls that copy from the read buffer into a texture, and blits. */
#include "core/gl/wrapper.h"

#include <string.h>

static const GLbitfield ALL_ASPECTS = GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT | GL_STENCIL_BUFFER_BIT;

/* `format` is that of a new texture, or 0. The check is ours for QB_QUIRK_CRASHES_WITHOUT_READ_BUFFER. */
static bool has_source(struct qb_context *context, GLint format)
{
    static const GLint without_color[] = {
        0,
        GL_DEPTH_COMPONENT,
        GL_DEPTH_COMPONENT16,
        GL_DEPTH_COMPONENT24,
        GL_DEPTH_COMPONENT32,
        GL_DEPTH_COMPONENT32F,
        GL_DEPTH_STENCIL,
        GL_DEPTH24_STENCIL8,
        GL_DEPTH32F_STENCIL8,
        GL_STENCIL_INDEX,
        GL_STENCIL_INDEX8,
    };
    bool found = !qb_reads_from_surface(context) || qb_context_read_buffer(context) != QB_NO_BUFFER;

    for (size_t i = 0; !found && i < QB_COUNT(without_color); i++) {
        found = format == without_color[i];
    }
    if (!found) {
        qb_context_raise(context, GL_INVALID_OPERATION, "glCopyTexImage: no read buffer is selected");
    }
    return found;
}

/* The arguments of any of these calls, all of which are 32-bit integers. Those that a call lacks are 0. */
struct copy {
    GLint texture, target, level;
    GLint format;       /* of a new texture */
    GLint table_format; /* of a new colour table or filter */
    GLint x_offset, y_offset, z_offset;
    GLint x, y, width, height, border;
};

_Static_assert(sizeof(struct copy) <= sizeof(((struct qb_command *)0)->integers), "a command can hold a copy");

static struct qb_rect source_area(const struct copy *copy)
{
    return (struct qb_rect){copy->x, copy->y, copy->width, qb_max(copy->height, 1)};
}

static void submit_copy(void (*run)(struct qb_context *, const struct qb_command *), const struct copy *copy)
{
    struct qb_command command = {.run = run};

    memcpy(command.integers, copy, sizeof(*copy));
    qb_submit(&command);
}

/* Whether colour or depth is read depends on the texture, so both are resolved. */
static bool begin_copy(struct qb_context *context, const struct qb_command *command, struct copy *copy)
{
    memcpy(copy, command->integers, sizeof(*copy));
    return has_source(context, copy->format) && qb_validate_source(context, source_area(copy)) &&
           qb_begin_read(context, source_area(copy), ALL_ASPECTS);
}

#define DECLARE(name) GLint name
#define STORE(name) .name = name
#define LOAD(name) copy.name

#define COPY(function, suffixes, destination, kind)                                                                    \
    static void run_##function(struct qb_context *context, const struct qb_command *command);                          \
                                                                                                                       \
    QB_WRAP(void, function, suffixes, (destination(DECLARE), kind(DECLARE)))                                           \
    {                                                                                                                  \
        submit_copy(run_##function, &(struct copy){destination(STORE), kind(STORE)});                                  \
    }                                                                                                                  \
                                                                                                                       \
    static void run_##function(struct qb_context *context, const struct qb_command *command)                           \
    {                                                                                                                  \
        struct copy copy;                                                                                              \
                                                                                                                       \
        if (begin_copy(context, command, &copy)) {                                                                     \
            real_##function(destination(LOAD), kind(LOAD));                                                            \
            qb_context_end_resolved_read(context);                                                                     \
        }                                                                                                              \
    }

// clang-format off
/* A call's parameters are those that name its destination, and then those of its kind. P is applied to each. */
#define BY_TARGET(P)     P(target)
#define BY_NAME(P)       P(texture)
#define BY_BOTH(P)       P(texture), P(target) /* in the MultiTex calls, `texture` is a unit */

#define IMAGE_1D(P)      P(level), P(format), P(x), P(y), P(width), P(border)
#define IMAGE_2D(P)      P(level), P(format), P(x), P(y), P(width), P(height), P(border)
#define SUB_IMAGE_1D(P)  P(level), P(x_offset), P(x), P(y), P(width)
#define SUB_IMAGE_2D(P)  P(level), P(x_offset), P(y_offset), P(x), P(y), P(width), P(height)
#define SUB_IMAGE_3D(P)  P(level), P(x_offset), P(y_offset), P(z_offset), P(x), P(y), P(width), P(height)
#define TABLE_1D(P)      P(table_format), P(x), P(y), P(width)
#define TABLE_2D(P)      P(table_format), P(x), P(y), P(width), P(height)
#define SUB_TABLE(P)     P(x_offset), P(x), P(y), P(width)

COPY(CopyTexImage1D,            "EXT",     BY_TARGET, IMAGE_1D)
COPY(CopyTexImage2D,            "EXT",     BY_TARGET, IMAGE_2D)
COPY(CopyTexSubImage1D,         "EXT",     BY_TARGET, SUB_IMAGE_1D)
COPY(CopyTexSubImage2D,         "EXT",     BY_TARGET, SUB_IMAGE_2D)
COPY(CopyTexSubImage3D,         "EXT OES", BY_TARGET, SUB_IMAGE_3D)
COPY(CopyTextureSubImage1D,     "",        BY_NAME,   SUB_IMAGE_1D)
COPY(CopyTextureSubImage2D,     "",        BY_NAME,   SUB_IMAGE_2D)
COPY(CopyTextureSubImage3D,     "",        BY_NAME,   SUB_IMAGE_3D)
COPY(CopyTextureImage1DEXT,     "",        BY_BOTH,   IMAGE_1D)
COPY(CopyTextureImage2DEXT,     "",        BY_BOTH,   IMAGE_2D)
COPY(CopyTextureSubImage1DEXT,  "",        BY_BOTH,   SUB_IMAGE_1D)
COPY(CopyTextureSubImage2DEXT,  "",        BY_BOTH,   SUB_IMAGE_2D)
COPY(CopyTextureSubImage3DEXT,  "",        BY_BOTH,   SUB_IMAGE_3D)
COPY(CopyMultiTexImage1DEXT,    "",        BY_BOTH,   IMAGE_1D)
COPY(CopyMultiTexImage2DEXT,    "",        BY_BOTH,   IMAGE_2D)
COPY(CopyMultiTexSubImage1DEXT, "",        BY_BOTH,   SUB_IMAGE_1D)
COPY(CopyMultiTexSubImage2DEXT, "",        BY_BOTH,   SUB_IMAGE_2D)
COPY(CopyMultiTexSubImage3DEXT, "",        BY_BOTH,   SUB_IMAGE_3D)
COPY(CopyColorTable,            "SGI",     BY_TARGET, TABLE_1D)
COPY(CopyColorSubTable,         "EXT",     BY_TARGET, SUB_TABLE)
COPY(CopyConvolutionFilter1D,   "EXT",     BY_TARGET, TABLE_1D)
COPY(CopyConvolutionFilter2D,   "EXT",     BY_TARGET, TABLE_2D)
// clang-format on

#define BLIT_PARAMETERS                                                                                                \
    GLint x0, GLint y0, GLint x1, GLint y1, GLint to_x0, GLint to_y0, GLint to_x1, GLint to_y1, GLbitfield mask,       \
        GLenum filter
#define BLIT_ARGUMENTS x0, y0, x1, y1, to_x0, to_y0, to_x1, to_y1, mask, filter

/* A blit takes the samples as they are, and writes all draw buffers. */
static bool prepare_blit(struct qb_context *context, bool from_surface, bool to_surface, GLint right, GLint top,
                         GLbitfield mask)
{
    enum qb_write write = mask & GL_COLOR_BUFFER_BIT ? QB_WRITE_COLOR : QB_WRITE_NO_COLOR;

    if (to_surface && mask & ~(GLbitfield)GL_COLOR_BUFFER_BIT) {
        context->draw->spare_depths_in_step = 0;
    }
    return (!from_surface || qb_context_validate_read(context, (struct qb_rect){0, 0, right, top})) &&
           (!to_surface || qb_context_prepare_draw(context, write)) &&
           (!from_surface || qb_context_prepare_read(context));
}

/* A blit reaches all draw buffers at once, unless they are more than the driver's attachments. Gives whether to blit.
 */
static bool choose_blit_target(struct qb_context *context, bool to_surface, GLbitfield mask, int pass)
{
    const struct qb_broadcast *broadcast = &context->broadcast;

    if (!to_surface || !(mask & GL_COLOR_BUFFER_BIT) || broadcast->count <= context->caps.attachments ||
        pass >= broadcast->count) {
        return pass == 0;
    }
    qb_context_draw_into(context, broadcast->framebuffers[pass]);
    return true;
}

QB_WRAP_IN(qb_context_for_call(), BlitFramebuffer, "ANGLE EXT NV", (BLIT_PARAMETERS), (BLIT_ARGUMENTS))
{
    /* GL 4.6 section 21.4.1: it is never compiled into a list, though Mesa would (QB_QUIRK_COMPILES_BLITS). */
    bool compiling = qb_is_compiling(&context->recording);
    qb_recording_pause(&context->recording);
    if (prepare_blit(context, qb_reads_from_surface(context), qb_draws_to_surface(context), qb_max(x0, x1),
                     qb_max(y0, y1), mask)) {
        for (int pass = 0; choose_blit_target(context, qb_draws_to_surface(context), mask, pass); pass++) {
            real_BlitFramebuffer(BLIT_ARGUMENTS);
        }
    }
    if (compiling) {
        qb_resume_recording(context);
    }
}

QB_WRAP_IN(qb_context_for_call(), BlitNamedFramebuffer, "", (GLuint source, GLuint target, BLIT_PARAMETERS),
           (source, target, BLIT_ARGUMENTS))
{
    if (prepare_blit(context, !source && context->read, !target && context->draw, qb_max(x0, x1), qb_max(y0, y1),
                     mask)) {
        for (int pass = 0; choose_blit_target(context, !target && context->draw, mask, pass); pass++) {
            real_BlitNamedFramebuffer(source ? qb_framebuffer_name(context, source, false) : context->read_framebuffer,
                                      target ? qb_framebuffer_name(context, target, false) : context->draw_framebuffer,
                                      BLIT_ARGUMENTS);
        }
    }
}
