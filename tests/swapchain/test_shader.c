/* The stereo shader against the processor's kernels. */
#include "core/driver/image.h"
#include "core/swapchain/composer.h"
#include "core/swapchain/stereo_shader.h"
#include "tests/swapchain/rig.h"

#include <stdlib.h>

enum { MAX_SIDE = 38, MAX_TARGET = 120 };

static const struct scene {
    enum qb_image_format format;
    struct qb_extent size;
    bool flipped;
    struct qb_stereo stereo;
} scenes[] = {
    {QB_FORMAT_RGBA8, {38, 22}, true, {0}},
    {QB_FORMAT_RGB8, {37, 21}, false, {.swap_eyes = true, .screen_x = 3}},
    {QB_FORMAT_SRGB8_ALPHA8, {1, 1}, true, {.screen_y = -1}},
    {QB_FORMAT_SRGB8_ALPHA8, {33, 38}, true, {.swap_eyes = true, .screen_x = -7, .screen_y = 5}},
    {QB_FORMAT_RGBA16F, {20, 9}, true, {.screen_x = 2, .screen_y = 1, .turn = 1}},
    {QB_FORMAT_RGBA8, {37, 22}, false, {.shift = {5, -3}, .line_filter = true}},
};

static struct qb_pixels view_of(uint8_t *data, struct qb_extent size)
{
    return (struct qb_pixels){data, (ptrdiff_t)size.width * 4, size.width, size.height, QB_LAYOUT_RGBA8};
}

static struct qb_image *create_image(struct qb_image_shape shape)
{
    struct qb_image *image = CORE(qb_image_create)(&shape, (struct qb_home){CORE(qb_meta_global)(), EGL_NO_CONTEXT});

    ck_assert(image && image->kind == QB_IMAGE_SHARED);
    return image;
}

/* Half of the values are dark, where encoding to sRGB is steepest. */
static struct qb_image *create_eye(const struct scene *scene, unsigned *seed)
{
    static uint8_t data[MAX_SIDE * MAX_SIDE * 4];
    struct qb_pixels noise = view_of(data, scene->size);
    struct qb_image *image = create_image(
        (struct qb_image_shape){scene->format, scene->size.width, scene->size.height, 0, scene->flipped, true});

    for (size_t i = 0; i < sizeof(data); i++) {
        data[i] = (uint8_t)(rand_r(seed) >> 8 & (i / 4 % 2 ? 0xff : 0x1f));
    }
    ck_assert(CORE(qb_image_write)(image, qb_extent_rect(scene->size), &noise));
    return image;
}

static void compare(struct qb_composer *composer, const struct qb_frame *frame, struct qb_image *target, bool opaque)
{
    static uint8_t exact[MAX_SIDE * MAX_SIDE * 4], shaded[MAX_SIDE * MAX_SIDE * 4];
    struct qb_pixels on_cpu = view_of(exact, frame->size);
    struct qb_pixels on_gpu = view_of(shaded, frame->size);

    ck_assert(CORE(qb_composer_draw)(composer, frame, &on_cpu, qb_extent_rect(frame->size), true));
    ck_assert(CORE(qb_composer_draw_on_gpu)(composer, frame, target, opaque));
    ck_assert(CORE(qb_image_read)(target, qb_extent_rect(frame->size), &on_gpu));
    for (int i = 0; i < frame->size.width * frame->size.height * 4; i++) {
        int expected = opaque && i % 4 == 3 ? UINT8_MAX : exact[i];

        REQUIRE(abs(shaded[i] - expected) <= 1, "channel %d of %d,%d is %d, not %d", i % 4, i / 4 % frame->size.width,
                i / 4 / frame->size.width, shaded[i], expected);
    }
}

static void compare_all_modes(const struct scene *scene)
{
    unsigned seed = 1;
    struct qb_fence fence = {0};
    struct qb_frame frame = {.size = scene->size, .fence = &fence};
    struct qb_composer composer = {.stereo = scene->stereo};
    struct qb_image *target =
        create_image((struct qb_image_shape){QB_FORMAT_RGBA8, scene->size.width, scene->size.height, .portable = true});

    frame.eyes[0] = create_eye(scene, &seed);
    require_context("scene %td, mono", scene - scenes);
    compare(&composer, &frame, target, false);
    compare(&composer, &frame, target, true);

    frame.eyes[1] = create_eye(scene, &seed);
    for (composer.stereo.mode = 0; composer.stereo.mode < QB_STEREO_MODE_COUNT; composer.stereo.mode++) {
        require_context("scene %td, mode %d", scene - scenes, composer.stereo.mode);
        compare(&composer, &frame, target, false);
    }
    CORE(qb_fence_wait)(&fence);
    CORE(qb_composer_finish)(&composer);
    CORE(qb_image_destroy)(frame.eyes[0]);
    CORE(qb_image_destroy)(frame.eyes[1]);
    CORE(qb_image_destroy)(target);
}

START_TEST(the_shader_is_within_1_of_the_kernels_in_every_mode)
{
    struct fixture fixture =
        fixture_open(&egl_surfaceless_platform, &(struct drawable_spec){.kind = DRAWABLE_PBUFFER}, API_COMPAT);

    for (size_t i = 0; i < QB_COUNT(scenes); i++) {
        compare_all_modes(&scenes[i]);
    }
    fixture_close(&fixture);
}
END_TEST

/* As a monitor draws: a part of two textures, fitted into a window whose row 0 is at the bottom. */
static const struct fitting {
    struct qb_rect part;
    struct qb_extent target;
    struct qb_stereo stereo;
} fittings[] = {
    {{0, 0, 38, 38}, {120, 98}, {0}},
    {{3, 5, 31, 17}, {77, 53}, {.swap_eyes = true, .shift = {-4, 2}, .flips = {QB_FLIP_Y, QB_FLIP_X}, .turn = 1}},
    {{1, 0, 37, 38}, {9, 5}, {.line_filter = true, .flips = {QB_FLIP_X | QB_FLIP_Y}}},
    {{2, 7, 20, 10}, {20, 10}, {.screen_x = 1}},
};

static void upload_eye(GLenum unit, uint8_t *data, unsigned *seed)
{
    for (int i = 0; i < MAX_SIDE * MAX_SIDE * 4; i++) {
        data[i] = (uint8_t)(rand_r(seed) >> 8);
    }
    glActiveTexture(unit);
    glBindTexture(GL_TEXTURE_2D, unit);
    glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_NEAREST);
    glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MAG_FILTER, GL_NEAREST);
    glTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA8, MAX_SIDE, MAX_SIDE, 0, GL_RGBA, GL_UNSIGNED_BYTE, data);
}

static void compare_fitted(struct qb_stereo_shader *shader, const struct qb_stereo_pass *pass,
                           const struct qb_pixels eyes[2])
{
    static uint8_t exact[MAX_TARGET * MAX_TARGET * 4], shaded[MAX_TARGET * MAX_TARGET * 4];
    struct qb_extent size = pass->target_size;
    struct qb_pixels bottom_first = qb_pixels_flip(view_of(exact, size));

    qb_compose(&bottom_first, &eyes[0], &eyes[1], pass->stereo, qb_extent_rect(size));
    ck_assert(qb_stereo_shader_draw(shader, pass));
    glReadPixels(0, 0, size.width, size.height, GL_RGBA, GL_UNSIGNED_BYTE, shaded);
    for (int i = 0; i < size.width * size.height * 4; i++) {
        REQUIRE(abs(shaded[i] - exact[i]) <= 1, "channel %d of %d,%d is %d, not %d", i % 4, i / 4 % size.width,
                i / 4 / size.width, shaded[i], exact[i]);
    }
}

START_TEST(the_shader_fits_eyes_as_the_kernels_do)
{
    static uint8_t data[2][MAX_SIDE * MAX_SIDE * 4];
    const struct qb_extent eye_size = {MAX_SIDE, MAX_SIDE};
    const struct drawable_spec spec = {
        .kind = DRAWABLE_PBUFFER, .config.color = QB_COLOR_RGBA8, .width = MAX_TARGET, .height = MAX_TARGET};
    struct fixture fixture = fixture_open(&egl_surfaceless_platform, &spec, API_COMPAT);
    struct qb_stereo_shader shader;
    unsigned seed = 1;

    ck_assert(qb_stereo_shader_init(&shader, eglGetProcAddress));
    upload_eye(GL_TEXTURE0, data[0], &seed);
    upload_eye(GL_TEXTURE1, data[1], &seed);
    for (const struct fitting *fitting = fittings; fitting < fittings + QB_COUNT(fittings); fitting++) {
        struct qb_stereo stereo = fitting->stereo;
        const struct qb_stereo_pass pass = {&stereo, eye_size, fitting->target, fitting->part, .eyes_top_first = true};
        const struct qb_pixels eyes[] = {qb_pixels_part(view_of(data[0], eye_size), fitting->part),
                                         qb_pixels_part(view_of(data[1], eye_size), fitting->part)};

        for (stereo.mode = 0; stereo.mode < QB_STEREO_MODE_COUNT; stereo.mode++) {
            require_context("fitting %td, %s", fitting - fittings, qb_stereo_names[stereo.mode]);
            compare_fitted(&shader, &pass, eyes);
        }
    }
    fixture_close(&fixture);
}
END_TEST

TEST_CASE(shader)
{
    tcase_add_test(tests, the_shader_is_within_1_of_the_kernels_in_every_mode);
    tcase_add_test(tests, the_shader_fits_eyes_as_the_kernels_do);
}
