/* The calls that copy from the read buffer into a texture or a framebuffer. */
#include "core/gl/passes.h"

static const GLbitfield ALL_ASPECTS = GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT | GL_STENCIL_BUFFER_BIT;

static bool begin_read(struct qb_context *context, struct qb_rect area, GLbitfield aspects)
{
    return !qb_reads_from_surface(context) || qb_context_begin_resolved_read(context, area, aspects);
}

static void end_read(struct qb_context *context)
{
    if (qb_reads_from_surface(context)) {
        qb_context_end_resolved_read(context);
    }
}

/* All their parameters are 32-bit integers, so `a` to `j` stand for any. The last column is the rectangle read. */
// clang-format off
#define TEXTURE_COPIES(X) \
    X(CopyTexImage1D, "EXT", 7, (a, b, c, d, e, f, g), (3, 4, 5, ONE)) \
    X(CopyTexImage2D, "EXT", 8, (a, b, c, d, e, f, g, h), (3, 4, 5, 6)) \
    X(CopyTexSubImage1D, "EXT", 6, (a, b, c, d, e, f), (3, 4, 5, ONE)) \
    X(CopyTexSubImage2D, "EXT", 8, (a, b, c, d, e, f, g, h), (4, 5, 6, 7)) \
    X(CopyTexSubImage3D, "EXT OES", 9, (a, b, c, d, e, f, g, h, i), (5, 6, 7, 8)) \
    X(CopyTextureSubImage1D, "", 6, (a, b, c, d, e, f), (3, 4, 5, ONE)) \
    X(CopyTextureSubImage2D, "", 8, (a, b, c, d, e, f, g, h), (4, 5, 6, 7)) \
    X(CopyTextureSubImage3D, "", 9, (a, b, c, d, e, f, g, h, i), (5, 6, 7, 8)) \
    DIRECT_COPIES(X, Texture) \
    DIRECT_COPIES(X, MultiTex) \
    X(CopyColorTable, "SGI", 5, (a, b, c, d, e), (2, 3, 4, ONE)) \
    X(CopyColorSubTable, "EXT", 5, (a, b, c, d, e), (2, 3, 4, ONE)) \
    X(CopyConvolutionFilter1D, "EXT", 5, (a, b, c, d, e), (2, 3, 4, ONE)) \
    X(CopyConvolutionFilter2D, "EXT", 6, (a, b, c, d, e, f), (2, 3, 4, 5))

#define DIRECT_COPIES(X, kind) \
    X(Copy##kind##Image1DEXT, "", 8, (a, b, c, d, e, f, g, h), (4, 5, 6, ONE)) \
    X(Copy##kind##Image2DEXT, "", 9, (a, b, c, d, e, f, g, h, i), (4, 5, 6, 7)) \
    X(Copy##kind##SubImage1DEXT, "", 7, (a, b, c, d, e, f, g), (4, 5, 6, ONE)) \
    X(Copy##kind##SubImage2DEXT, "", 9, (a, b, c, d, e, f, g, h, i), (5, 6, 7, 8)) \
    X(Copy##kind##SubImage3DEXT, "", 10, (a, b, c, d, e, f, g, h, i, j), (6, 7, 8, 9))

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

/* The index, after all arguments, of a stored 1. */
enum { ONE = 10 };

// NOLINTBEGIN(bugprone-macro-parentheses)

/* Whether colour or depth is read depends on the texture, so both are resolved. */
#define WRAP_TEXTURE_COPY(function, suffixes, count, arguments, area)                                                  \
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
        if (begin_read(context, AREA area, ALL_ASPECTS)) {                                                             \
            real_##function(STORED_##count);                                                                           \
            end_read(context);                                                                                         \
        }                                                                                                              \
    }

// NOLINTEND(bugprone-macro-parentheses)

TEXTURE_COPIES(WRAP_TEXTURE_COPY)

static void run_copy_pixels(struct qb_context *context, const struct qb_command *command);

QB_WRAP(void, CopyPixels, (GLint x, GLint y, GLsizei width, GLsizei height, GLenum type))
{
    qb_submit(&(struct qb_command){run_copy_pixels, .integers = {x, y, width, height, (GLint)type}});
}

/*
 * Drawing may move a buffer to another plane, so it is prepared before the read. But a read may find a new size, and
 * so replace all framebuffers: this lets that happen first.
 */
static bool settle_source_size(struct qb_context *context, struct qb_rect area)
{
    return qb_context_unlock_surface(context, context->read, qb_context_lock_surface(context, context->read, &area));
}

/* The last pass goes to the first framebuffer. */
static void write_source_last(struct qb_broadcast *broadcast, GLuint source)
{
    for (int i = 1; i < broadcast->count; i++) {
        if (broadcast->framebuffers[i] == source) {
            broadcast->framebuffers[i] = broadcast->framebuffers[0];
            broadcast->framebuffers[0] = source;
        }
    }
}

static void run_copy_pixels(struct qb_context *context, const struct qb_command *command)
{
    const GLint *stored = command->integers;
    GLenum type = command->words[4];
    struct qb_rect area = AREA(0, 1, 2, 3);
    struct qb_passes passes;

    if (qb_reads_from_surface(context) && !settle_source_size(context, area)) {
        return;
    }
    qb_passes_begin(&passes, context, QB_PASS_DRAW);
    bool ready = begin_read(context, area, type == GL_COLOR ? GL_COLOR_BUFFER_BIT : GL_DEPTH_BUFFER_BIT);
    write_source_last(&passes.broadcast, context->read_framebuffer);
    while (qb_passes_next(&passes)) {
        if (ready) {
            real_CopyPixels(area.x, area.y, area.width, area.height, type);
        }
    }
    if (ready) {
        end_read(context);
    }
}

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

    return (!from_surface || settle_source_size(context, (struct qb_rect){0, 0, right, top})) &&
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
    if (compiling && !qb_recording_resume(&context->recording, &context->group->lists)) {
        qb_context_raise(context, GL_OUT_OF_MEMORY, NULL);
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
    QB_ROW(CopyPixels, "")
    QB_ROW(BlitFramebuffer, "ANGLE EXT NV")
    QB_ROW(BlitNamedFramebuffer, "")
    {0},
};
// clang-format on
