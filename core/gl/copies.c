/* The calls that copy from the read buffer into a texture, and blits. */
#include "core/gl/wrapper.h"

static const GLbitfield ALL_ASPECTS = GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT | GL_STENCIL_BUFFER_BIT;

/* Mesa 22.3 crashes when it is to make a colour texture from no read buffer. */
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

/* All their parameters are 32-bit integers, so `a` to `j` stand for any. The last two columns are the indices of a new
 * texture's format and of the rectangle read. */
// clang-format off
#define TEXTURE_COPIES(X) \
    X(CopyTexImage1D, "EXT", 7, (a, b, c, d, e, f, g), 2, (3, 4, 5, ONE)) \
    X(CopyTexImage2D, "EXT", 8, (a, b, c, d, e, f, g, h), 2, (3, 4, 5, 6)) \
    X(CopyTexSubImage1D, "EXT", 6, (a, b, c, d, e, f), ZERO, (3, 4, 5, ONE)) \
    X(CopyTexSubImage2D, "EXT", 8, (a, b, c, d, e, f, g, h), ZERO, (4, 5, 6, 7)) \
    X(CopyTexSubImage3D, "EXT OES", 9, (a, b, c, d, e, f, g, h, i), ZERO, (5, 6, 7, 8)) \
    X(CopyTextureSubImage1D, "", 6, (a, b, c, d, e, f), ZERO, (3, 4, 5, ONE)) \
    X(CopyTextureSubImage2D, "", 8, (a, b, c, d, e, f, g, h), ZERO, (4, 5, 6, 7)) \
    X(CopyTextureSubImage3D, "", 9, (a, b, c, d, e, f, g, h, i), ZERO, (5, 6, 7, 8)) \
    DIRECT_COPIES(X, Texture) \
    DIRECT_COPIES(X, MultiTex) \
    X(CopyColorTable, "SGI", 5, (a, b, c, d, e), ZERO, (2, 3, 4, ONE)) \
    X(CopyColorSubTable, "EXT", 5, (a, b, c, d, e), ZERO, (2, 3, 4, ONE)) \
    X(CopyConvolutionFilter1D, "EXT", 5, (a, b, c, d, e), ZERO, (2, 3, 4, ONE)) \
    X(CopyConvolutionFilter2D, "EXT", 6, (a, b, c, d, e, f), ZERO, (2, 3, 4, 5))

#define DIRECT_COPIES(X, kind) \
    X(Copy##kind##Image1DEXT, "", 8, (a, b, c, d, e, f, g, h), 3, (4, 5, 6, ONE)) \
    X(Copy##kind##Image2DEXT, "", 9, (a, b, c, d, e, f, g, h, i), 3, (4, 5, 6, 7)) \
    X(Copy##kind##SubImage1DEXT, "", 7, (a, b, c, d, e, f, g), ZERO, (4, 5, 6, ONE)) \
    X(Copy##kind##SubImage2DEXT, "", 9, (a, b, c, d, e, f, g, h, i), ZERO, (5, 6, 7, 8)) \
    X(Copy##kind##SubImage3DEXT, "", 10, (a, b, c, d, e, f, g, h, i, j), ZERO, (6, 7, 8, 9))

#define PARAMETERS_5 GLint a, GLint b, GLint c, GLint d, GLint e
#define PARAMETERS_6 PARAMETERS_5, GLint f
#define PARAMETERS_7 PARAMETERS_6, GLint g
#define PARAMETERS_8 PARAMETERS_7, GLint h
#define PARAMETERS_9 PARAMETERS_8, GLint i
#define PARAMETERS_10 PARAMETERS_9, GLint j
#define STORED_5 stored[0], stored[1], stored[2], stored[3], stored[4]
#define STORED_6 STORED_5, stored[5]
#define STORED_7 STORED_6, stored[6]
#define STORED_8 STORED_7, stored[7]
#define STORED_9 STORED_8, stored[8]
#define STORED_10 STORED_9, stored[9]
#define AREA(x, y, width, height) (struct qb_rect){stored[x], stored[y], stored[width], stored[height]}
// clang-format on

/* The indices, after all arguments, of two stored constants. */
enum { ONE = 10, ZERO };

// NOLINTBEGIN(bugprone-macro-parentheses)

/* Whether colour or depth is read depends on the texture, so both are resolved. */
#define WRAP_TEXTURE_COPY(function, suffixes, count, arguments, format, area)                                          \
    static void run_##function(struct qb_context *context, const struct qb_command *command);                          \
                                                                                                                       \
    QB_WRAP(void, function, (PARAMETERS_##count))                                                                      \
    {                                                                                                                  \
        qb_submit(&(struct qb_command){run_##function, .integers = {QB_EXPAND arguments, [ONE] = 1}});                 \
    }                                                                                                                  \
                                                                                                                       \
    static void run_##function(struct qb_context *context, const struct qb_command *command)                           \
    {                                                                                                                  \
        const GLint *stored = command->integers;                                                                       \
                                                                                                                       \
        if (has_source(context, stored[format]) && qb_begin_read(context, AREA area, ALL_ASPECTS)) {                   \
            real_##function(STORED_##count);                                                                           \
            qb_end_read(context);                                                                                      \
        }                                                                                                              \
    }

// NOLINTEND(bugprone-macro-parentheses)

TEXTURE_COPIES(WRAP_TEXTURE_COPY)

#define BLIT_PARAMETERS                                                                                                \
    GLint x0, GLint y0, GLint x1, GLint y1, GLint to_x0, GLint to_y0, GLint to_x1, GLint to_y1, GLbitfield mask,       \
        GLenum filter
#define BLIT_ARGUMENTS x0, y0, x1, y1, to_x0, to_y0, to_x1, to_y1, mask, filter

/* A blit takes the samples as they are, and writes all draw buffers. */
static bool prepare_blit(struct qb_context *context, bool from_surface, bool to_surface, GLint right, GLint top,
                         GLbitfield mask)
{
    enum qb_write write = mask & GL_COLOR_BUFFER_BIT ? QB_WRITE_COLOR : QB_WRITE_NO_COLOR;
    struct qb_broadcast broadcast;

    return (!from_surface || qb_settle_source_size(context, (struct qb_rect){0, 0, right, top})) &&
           (!to_surface || qb_context_prepare_draw(context, write, &broadcast)) &&
           (!from_surface || qb_context_prepare_read(context));
}

QB_WRAP(void, BlitFramebuffer, (BLIT_PARAMETERS))
{
    struct qb_context *context = qb_context_for_call();

    if (!context) {
        return;
    }
    /* GL 4.6 section 21.4.1: it is never compiled into a list, though Mesa would. */
    bool compiling = qb_is_compiling(&context->recording);
    qb_recording_pause(&context->recording);
    if (prepare_blit(context, qb_reads_from_surface(context), qb_draws_to_surface(context), qb_max(x0, x1),
                     qb_max(y0, y1), mask)) {
        real_BlitFramebuffer(BLIT_ARGUMENTS);
    }
    if (compiling) {
        qb_resume_recording(context, true);
    }
}

QB_WRAP(void, BlitNamedFramebuffer, (GLuint source, GLuint target, BLIT_PARAMETERS))
{
    struct qb_context *context = qb_context_for_call();

    if (context && prepare_blit(context, !source && context->read, !target && context->draw, qb_max(x0, x1),
                                qb_max(y0, y1), mask)) {
        real_BlitNamedFramebuffer(source ? qb_framebuffer_name(context, source, false) : context->read_framebuffer,
                                  target ? qb_framebuffer_name(context, target, false) : context->draw_framebuffer,
                                  BLIT_ARGUMENTS);
    }
}

// clang-format off
const struct qb_wrapper qb_copy_wrappers[] = {
    TEXTURE_COPIES(QB_ROW)
    QB_ROW(BlitFramebuffer, "ANGLE EXT NV")
    QB_ROW(BlitNamedFramebuffer, "")
    {0},
};
// clang-format on
