/* glDrawPixels and glCopyPixels. */
#include "core/driver/image.h"
#include "core/driver/renderer.h"
#include "core/gl/passes.h"
#include "core/surface/images.h"

#include <math.h>
#include <stdlib.h>

/* The pixels whose centres an image covers, along one axis. */
static void covered_span(GLfloat origin, GLfloat size, int limit, int *first, int *count)
{
    GLfloat low = fminf(fmaxf(ceilf(fminf(origin, origin + size) - 0.5F), 0), (GLfloat)limit);
    GLfloat high = fminf(fmaxf(ceilf(fmaxf(origin, origin + size) - 0.5F), low), (GLfloat)limit);

    *first = (int)low;
    *count = (int)(high - low);
}

/* For a driver that writes an image's depth and stencil to the first sample only, which a resolve then takes. */
static void spread_to_all_samples(struct qb_context *context, GLsizei width, GLsizei height, GLbitfield aspects)
{
    struct qb_surface *surface = context->draw;
    GLfloat position[4] = {0};
    GLfloat zoom[2] = {0};
    struct qb_rect area;

    if (aspects & GL_COLOR_BUFFER_BIT || !qb_draws_to_surface(context) || !surface->config->samples ||
        !qb_has_quirk(QB_QUIRK_DRAW_PIXELS_WRITES_ONE_SAMPLE) || context->rules.api != QB_API_COMPAT ||
        context->in_begin || qb_is_only_compiling(&context->recording) ||
        !qb_gl_integer(GL_CURRENT_RASTER_POSITION_VALID)) {
        return;
    }
    qb_gl.GetFloatv(GL_CURRENT_RASTER_POSITION, position);
    qb_gl.GetFloatv(GL_ZOOM_X, &zoom[0]);
    qb_gl.GetFloatv(GL_ZOOM_Y, &zoom[1]);
    qb_surface_lock(surface);
    covered_span(position[0], (GLfloat)width * zoom[0], surface->width, &area.x, &area.width);
    covered_span(position[1], (GLfloat)height * zoom[1], surface->height, &area.y, &area.height);
    area = qb_rect_clip(area, qb_scissored_area(surface));
    struct qb_image *first = surface->depth ? qb_images_resolve(surface, surface->depth, area) : NULL;
    if (first) {
        surface->spare_depths_in_step = 0;
        qb_image_blit(surface->depth, first, area, aspects);
    }
    qb_surface_unlock(surface);
}

/* A stencil image is written whatever the tests say. */
static enum qb_pass_kind pass_kind(GLenum format)
{
    return qb_aspects_of(format) == GL_COLOR_BUFFER_BIT ? QB_PASS_DRAW : QB_PASS_WRITES_DEPTH;
}

QB_WRAP(void, DrawPixels, "", (GLsizei width, GLsizei height, GLenum format, GLenum type, const void *pixels))
{
    struct qb_context *context = qb_current;
    struct qb_passes passes;

    for (qb_passes_begin(&passes, context, pass_kind(format)); qb_passes_next(&passes);) {
        real_DrawPixels(width, height, format, type, pixels);
    }
    if (context) {
        spread_to_all_samples(context, width, height, qb_aspects_of(format));
    }
}

static void run_copy_pixels(struct qb_context *context, const struct qb_command *command);

QB_WRAP(void, CopyPixels, "", (GLint x, GLint y, GLsizei width, GLsizei height, GLenum type))
{
    qb_submit(&(struct qb_command){run_copy_pixels, .integers = {x, y, width, height, (GLint)type}});
}

/* The pass that overwrites the source has to be the last. The depth is read from that of the first framebuffer. */
static void write_source_last(struct qb_passes *passes, GLenum type)
{
    const struct qb_context *context = passes->context;

    passes->last = 0;
    for (int i = 1; type == GL_COLOR && i < passes->count; i++) {
        passes->last = context->broadcast.framebuffers[i] == context->read_framebuffer ? i : passes->last;
    }
}

static void copy_in_driver(struct qb_context *context, struct qb_rect area, GLenum type)
{
    struct qb_passes passes;

    qb_passes_begin(&passes, context, type == GL_COLOR ? QB_PASS_COLOR_COPY : QB_PASS_WRITES_DEPTH);
    bool ready = qb_begin_read(context, area, qb_aspects_of(type));
    write_source_last(&passes, type);
    while (qb_passes_next(&passes)) {
        if (ready) {
            real_CopyPixels(area.x, area.y, area.width, area.height, type);
        }
    }
    if (ready) {
        qb_context_end_resolved_read(context);
        spread_to_all_samples(context, area.width, area.height, qb_aspects_of(type));
    }
    /* Readying the read may have finished the drawing, which undoes its preparation. The next copy is spared both. */
    if (ready && context->copies_in_place && qb_draws_to_surface(context) && !qb_draw_is_ready(context)) {
        qb_passes_begin(&passes, context, QB_PASS_UNREPEATABLE);
    }
}

/* Pixel transfer is left to the drawing. Gives the driver's error. */
static GLenum read_untransferred(struct qb_context *context, struct qb_rect area, GLenum type, void *pixels)
{
    struct qb_pixel_store store;

    qb_private_begin(context);
    qb_pixel_state_reset(context, true, &store);
    qb_gl.ReadPixels(area.x, area.y, area.width, area.height, GL_RGBA, type, pixels);
    GLenum error = qb_gl.GetError();
    qb_pixel_store_restore(&store);
    qb_private_end(context);
    return error;
}

/* `x` and `y` are the source pixels that were clipped away before the first. */
static void draw_shifted(struct qb_context *context, struct qb_rect part, GLenum type, const void *pixels)
{
    struct qb_pixel_store store;
    struct qb_passes passes;
    GLfloat zoom[2] = {0};

    qb_gl.GetFloatv(GL_ZOOM_X, &zoom[0]);
    qb_gl.GetFloatv(GL_ZOOM_Y, &zoom[1]);
    qb_pixel_store_reset(context, false, &store);
    for (qb_passes_begin(&passes, context, QB_PASS_DRAW); qb_passes_next(&passes);) {
        qb_gl.Bitmap(0, 0, 0, 0, (GLfloat)part.x * zoom[0], (GLfloat)part.y * zoom[1], NULL);
        qb_gl.DrawPixels(part.width, part.height, GL_RGBA, type, pixels);
        qb_gl.Bitmap(0, 0, 0, 0, (GLfloat)-part.x * zoom[0], (GLfloat)-part.y * zoom[1], NULL);
    }
    qb_pixel_store_restore(&store);
}

static bool is_stored_as_srgb(struct qb_surface *surface)
{
    qb_surface_lock(surface);
    bool srgb = qb_image_formats[surface->shape.format].srgb;
    qb_surface_unlock(surface);
    return srgb;
}

/* As the spec defines the call (GL 4.6 section 18.3.1): a read, then a draw. */
static void copy_through_memory(struct qb_context *context, struct qb_rect area)
{
    struct qb_rect bounds = {0, 0, qb_renderer_get()->max_size, qb_renderer_get()->max_size};
    GLenum type = GL_FLOAT;

    if (qb_reads_from_surface(context)) {
        qb_surface_lock(context->read);
        bounds = qb_surface_bounds(context->read);
        qb_surface_unlock(context->read);
        type = qb_context_sees_srgb(context, context->read) ? GL_UNSIGNED_BYTE : GL_FLOAT;
    }
    struct qb_rect inside = qb_rect_clip(area, bounds);
    void *pixels = calloc((size_t)inside.width * (size_t)inside.height + 1, type == GL_FLOAT ? 4 * sizeof(GLfloat) : 4);
    GLenum error = GL_OUT_OF_MEMORY;

    if (pixels && qb_begin_read(context, inside, GL_COLOR_BUFFER_BIT)) {
        error = read_untransferred(context, inside, type, pixels);
        qb_context_end_resolved_read(context);
    }
    if (error != GL_NO_ERROR) {
        qb_context_raise(context, error, "glCopyPixels: the read buffer cannot be read");
    } else if (!qb_rect_empty(inside)) {
        draw_shifted(context, (struct qb_rect){inside.x - area.x, inside.y - area.y, inside.width, inside.height}, type,
                     pixels);
    }
    free(pixels);
}

/*
 * Whether it copies within the one framebuffer that is bound for both, and that needs no preparing. A driver always
 * waits for the drawing to its bound framebuffer, so QB_QUIRK_READ_OVERTAKES_DRAWING cannot strike.
 */
static bool is_ready_to_copy(const struct qb_context *context, struct qb_rect area)
{
    const struct qb_surface *surface = context->draw;

    if (!qb_draw_is_ready(context) || !qb_draws_to_surface(context) || !qb_reads_from_surface(context)) {
        return false;
    }
    struct qb_extent size = qb_swapchain_size(surface->swapchain);
    int buffer = qb_context_read_buffer(context);

    return context->read == surface && context->read_framebuffer == context->draw_framebuffer &&
           buffer != QB_NO_BUFFER && context->prepared_buffers & 1U << buffer && context->copies_in_place &&
           (surface->kind != QB_SURFACE_WINDOW ||
            ((int64_t)area.x + area.width <= size.width && (int64_t)area.y + area.height <= size.height));
}

static void run_copy_pixels(struct qb_context *context, const struct qb_command *command)
{
    struct qb_rect area = {command->integers[0], command->integers[1], command->integers[2], command->integers[3]};
    GLenum type = command->words[4];

    if (is_ready_to_copy(context, area)) {
        real_CopyPixels(area.x, area.y, area.width, area.height, type);
        return;
    }
    if (!qb_validate_source(context, area) ||
        (qb_draws_to_surface(context) && !qb_context_validate(context, context->draw, 0, NULL))) {
        return;
    }
    bool srgb = qb_has_quirk(QB_QUIRK_COPY_PIXELS_CONVERTS_SRGB) &&
                ((qb_reads_from_surface(context) && is_stored_as_srgb(context->read)) ||
                 (qb_draws_to_surface(context) && is_stored_as_srgb(context->draw)));

    if (srgb && type == GL_COLOR && !qb_rect_empty(area) && context->rules.api == QB_API_COMPAT &&
        qb_is_rendering(context)) {
        copy_through_memory(context, area);
    } else {
        copy_in_driver(context, area, type);
    }
}
