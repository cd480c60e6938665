/* The stereo shader against the processor's kernels. */
#include "core/driver/image.h"
#include "core/swapchain/composer.h"
#include "tests/swapchain/rig.h"

#include <stdlib.h>

enum { MAX_SIDE = 38 };

static const struct scene {
    enum qb_image_format format;
    struct qb_extent size;
    bool flipped, swap_eyes;
    int screen_x, screen_y;
} scenes[] = {
    {QB_FORMAT_RGBA8, {38, 22}, true, false, 0, 0},       {QB_FORMAT_RGB8, {37, 21}, false, true, 3, 0},
    {QB_FORMAT_SRGB8_ALPHA8, {1, 1}, true, false, 0, -1}, {QB_FORMAT_SRGB8_ALPHA8, {33, 38}, true, true, -7, 5},
    {QB_FORMAT_RGBA16F, {20, 9}, true, false, 2, 1},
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
    struct qb_composer composer = {.stereo = {0, scene->swap_eyes, scene->screen_x, scene->screen_y}};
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

TEST_CASE(shader)
{
    tcase_add_test(tests, the_shader_is_within_1_of_the_kernels_in_every_mode);
}
