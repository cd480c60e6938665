#include "core/swapchain/composer.h"

#include "core/driver/functions.h"
#include "core/driver/image.h"
#include "core/driver/quirks.h"
#include "core/driver/renderer.h"
#include "core/driver/storage.h"
#include "core/swapchain/stereo_shader.h"

#include <stdlib.h>

void qb_composer_finish(struct qb_composer *composer)
{
    for (int eye = 0; eye < 2; eye++) {
        qb_image_destroy(composer->resolved[eye]);
        free(composer->copies[eye]);
    }
    qb_image_destroy(composer->composed);
    *composer = (struct qb_composer){.stereo = composer->stereo};
}

static void fit_size(struct qb_composer *composer, struct qb_extent size)
{
    if (!qb_extent_equal(composer->size, size)) {
        qb_composer_finish(composer);
        composer->size = size;
    }
}

/* It is in none of the program's share groups, which may end before the window does. */
static struct qb_image *create_scratch(const struct qb_image_shape *shape)
{
    return qb_image_create(shape, (struct qb_home){qb_meta_global(), EGL_NO_CONTEXT});
}

bool qb_composer_is_mono(const struct qb_composer *composer, const struct qb_frame *frame)
{
    return !frame->eyes[1] || (frame->eyes[0] == frame->eyes[1] && qb_stereo_keeps_mono(&composer->stereo));
}

/* A single-sample image that holds `area` (y from the bottom) of one eye; or NULL. */
static struct qb_image *resolve(struct qb_composer *composer, const struct qb_frame *frame, int eye,
                                struct qb_rect area)
{
    struct qb_image *image = frame->eyes[eye];
    struct qb_image **resolved = &composer->resolved[eye];
    struct qb_image_shape shape = image->shape;

    if (!shape.samples) {
        return image;
    }
    shape.samples = 0;
    shape.portable = image->kind != QB_IMAGE_MAPPED;
    if (*resolved && ((*resolved)->shape.format != shape.format || (*resolved)->shape.portable != shape.portable)) {
        qb_image_destroy(*resolved);
        *resolved = NULL;
    }
    if (!*resolved) {
        *resolved = create_scratch(&shape);
    }
    return *resolved && qb_image_copy_fenced(*resolved, image, area, frame->fence) ? *resolved : NULL;
}

/* The shader of the process's meta context, whose lock guards it. */
static struct {
    bool is_tried, is_ready, can_skip_decoding;
    unsigned epoch;
    struct qb_stereo_shader shader;
} gpu;

/* The bytes of an sRGB image are wanted as they are. */
static void bind_eye(GLenum unit, GLuint texture, const struct qb_image *image)
{
    qb_gl.ActiveTexture(unit);
    qb_gl.BindTexture(GL_TEXTURE_2D, texture);
    gpu.shader.gl.TexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_NEAREST);
    gpu.shader.gl.TexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MAG_FILTER, GL_NEAREST);
    if (gpu.can_skip_decoding) {
        gpu.shader.gl.TexParameteri(GL_TEXTURE_2D, GL_TEXTURE_SRGB_DECODE_EXT, GL_SKIP_DECODE_EXT);
    }
    qb_gl.EGLImageTargetTexture2DOES(GL_TEXTURE_2D, image->egl_image);
}

static bool draw_by_shader(struct qb_extent target_size, const struct qb_image *left, const struct qb_image *right,
                           const struct qb_stereo *stereo, bool opaque)
{
    const struct qb_format_info *format = &qb_image_formats[left->shape.format];
    const struct qb_extent size = {left->shape.width, left->shape.height};
    const struct qb_stereo_pass pass = {stereo,
                                        size,
                                        target_size,
                                        qb_extent_rect(size),
                                        .eyes_top_first = left->shape.flipped,
                                        .target_top_first = true,
                                        .opaque = opaque || format->opaque};
    GLuint textures[2] = {0};

    if (!gpu.is_tried || gpu.epoch != qb_driver_epoch()) {
        gpu.is_tried = true;
        gpu.epoch = qb_driver_epoch();
        gpu.is_ready = qb_stereo_shader_init(&gpu.shader, qb_driver_function);
        gpu.can_skip_decoding = qb_driver_has_extension("GL_EXT_texture_sRGB_decode");
    }
    if (!gpu.is_ready || (format->srgb && !gpu.can_skip_decoding)) {
        return false;
    }
    qb_gl.GenTextures(2, textures);
    bind_eye(GL_TEXTURE1, textures[1], right);
    bind_eye(GL_TEXTURE0, textures[0], left);

    bool done = qb_stereo_shader_draw(&gpu.shader, &pass);

    qb_gl.DeleteTextures(2, textures);
    if (done && qb_has_quirk(QB_QUIRK_CRASHES_AFTER_STEREO_SHADER)) {
        /* The driver lets go of the eyes only at the next draw that samples those units. This one covers nothing. */
        qb_gl.Scissor(0, 0, 0, 0);
        qb_gl.Enable(GL_SCISSOR_TEST);
        qb_stereo_shader_draw(&gpu.shader, &pass);
        qb_gl.Disable(GL_SCISSOR_TEST);
    }
    return done;
}

bool qb_composer_draw_on_gpu(struct qb_composer *composer, const struct qb_frame *frame, struct qb_image *target,
                             bool opaque)
{
    static const struct qb_stereo left_only = {.mode = QB_STEREO_LEFT};
    const struct qb_extent target_size = {target->shape.width, target->shape.height};
    bool is_mono = qb_composer_is_mono(composer, frame);
    bool blits = is_mono && qb_extent_equal(target_size, frame->size) &&
                 (!opaque || qb_image_formats[frame->eyes[0]->shape.format].opaque);

    fit_size(composer, frame->size);
    struct qb_image *left = resolve(composer, frame, 0, qb_extent_rect(frame->size));
    struct qb_image *right = is_mono ? left : resolve(composer, frame, 1, qb_extent_rect(frame->size));

    if (left && blits) {
        return left->kind != QB_IMAGE_MAPPED && qb_image_blit_upside_down(target, left, frame->fence);
    }
    if (!left || !right || !qb_image_export(left) || !qb_image_export(right) || !qb_image_enter(target)) {
        return false;
    }
    qb_fence_wait_in_context(frame->fence);

    bool done = draw_by_shader(target_size, left, right, is_mono ? &left_only : &composer->stereo, opaque);

    return (qb_fence_advance(frame->fence) ? qb_meta_leave_flushed : qb_meta_leave)(target->meta) && done;
}

static bool compose_and_read_back(struct qb_composer *composer, const struct qb_frame *frame,
                                  const struct qb_pixels *target, struct qb_rect area)
{
    struct qb_image_shape shape = {QB_FORMAT_RGBA8, frame->size.width, frame->size.height, .portable = true};
    struct qb_pixels part = qb_pixels_part(*target, area);

    if (!composer->composed) {
        composer->composed = create_scratch(&shape);
    }
    return composer->composed && qb_composer_draw_on_gpu(composer, frame, composer->composed, false) &&
           qb_image_read(composer->composed, area, &part);
}

static bool read_image(struct qb_image *image, const struct qb_pixels *target, struct qb_rect area)
{
    struct qb_pixels part = qb_pixels_flip(qb_pixels_part(*target, area));

    return qb_image_read(image, qb_rect_flip(area, target->height), &part);
}

/* Pixels of one eye, top row first, that are right inside `area`. */
static bool map_eye(struct qb_composer *composer, struct qb_image *image, int eye, bool in_place, struct qb_rect area,
                    struct qb_pixels *pixels)
{
    struct qb_extent size = composer->size;
    uint8_t **copy = &composer->copies[eye];

    if (in_place) {
        *pixels = qb_pixels_flip(image->pixels);
        return true;
    }
    if (!*copy) {
        *copy = calloc((size_t)size.width * (size_t)size.height, 4);
    }
    *pixels = (struct qb_pixels){*copy, (ptrdiff_t)size.width * 4, size.width, size.height,
                                 qb_image_formats[image->shape.format].opaque ? QB_LAYOUT_RGBX8 : QB_LAYOUT_RGBA8};
    return *copy && read_image(image, pixels, area);
}

bool qb_composer_draw(struct qb_composer *composer, const struct qb_frame *frame, const struct qb_pixels *target,
                      struct qb_rect area, bool is_exact)
{
    struct qb_pixels eyes[2];

    if (qb_rect_empty(area)) {
        return true;
    }
    fit_size(composer, frame->size);

    bool is_mono = qb_composer_is_mono(composer, frame);
    bool uses_shader = !qb_renderer_get()->software;

    if (!is_mono && !is_exact && uses_shader && compose_and_read_back(composer, frame, target, area)) {
        return true;
    }
    struct qb_rect needed = !is_mono && qb_stereo_rearranges(&composer->stereo) ? qb_extent_rect(frame->size) : area;
    struct qb_rect from_bottom = qb_rect_flip(needed, frame->size.height);
    struct qb_image *left = resolve(composer, frame, 0, from_bottom);
    struct qb_image *right = is_mono ? left : resolve(composer, frame, 1, from_bottom);

    qb_fence_wait(frame->fence);
    if (!left || is_mono) {
        return left && read_image(left, target, area);
    }
    /* The kernels need both eyes in one layout. */
    bool in_place = right && left->pixels.data && right->pixels.data && left->pixels.layout == right->pixels.layout;
    if (!right || !map_eye(composer, left, 0, in_place, needed, &eyes[0]) ||
        !map_eye(composer, right, 1, in_place, needed, &eyes[1])) {
        return false;
    }
    qb_compose(target, &eyes[0], &eyes[1], &composer->stereo, area);
    return true;
}
