/* Images of every kind, on the real drivers but without a window system. */
#include "core/driver/driver.h"
#include "core/driver/functions.h"
#include "core/driver/image.h"
#include "core/driver/quirks.h"
#include "core/driver/renderer.h"
#include "core/driver/storage.h"
#include "tests/support/require.h"
#include "tests/support/suite.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { WIDTH = 67, HEIGHT = 5, SIZE = WIDTH * HEIGHT * 4, ZINK = 2 };

static const struct qb_rect WHOLE = {0, 0, WIDTH, HEIGHT};
static const char *const DRIVERS[] = {"llvmpipe", "softpipe", [ZINK] = "zink"};
static const bool IS_PORTABLE[] = {false, true};

static uint8_t pattern[SIZE];
static struct qb_meta groups[2];

/* Loads the driver, and starts two share groups. */
static void start(const char *driver)
{
    setenv("LIBGL_ALWAYS_SOFTWARE", "1", 1);
    setenv("GALLIUM_DRIVER", driver, 1);
    REQUIRE(qb_renderer_get() && strstr(qb_renderer_get()->name, driver), "%s does not load", driver);
    for (size_t i = 0; i < QB_COUNT(groups); i++) {
        qb_meta_init(&groups[i], NULL);
        REQUIRE(qb_meta_start(&groups[i], EGL_NO_CONTEXT), "no context");
    }
    for (int i = 0; i < SIZE; i++) {
        pattern[i] = (uint8_t)(i / 4 + i % 4 * 50);
    }
}

static struct qb_image *create(enum qb_image_format format, int samples, bool portable, int group)
{
    struct qb_image_shape shape = {format, WIDTH, HEIGHT, samples, qb_renderer_get()->flips, portable};
    struct qb_image *image = qb_image_create(&shape, (struct qb_home){&groups[group], EGL_NO_CONTEXT});

    REQUIRE(image, "no image");
    return image;
}

static void expect_pattern(const uint8_t *bytes, bool opaque)
{
    for (int i = 0; i < SIZE; i++) {
        int expected = opaque && i % 4 == 3 ? 255 : pattern[i];

        REQUIRE(bytes[i] == expected, "byte %d is %d, not %d", i, bytes[i], expected);
    }
}

static void check_color_copy(struct qb_image *target, struct qb_image *source)
{
    uint8_t bytes[SIZE];

    REQUIRE(qb_image_upload(source, WHOLE, GL_RGBA, GL_UNSIGNED_BYTE, pattern) &&
                qb_image_copy(target, source, WHOLE) &&
                qb_image_download(target, WHOLE, GL_RGBA, GL_UNSIGNED_BYTE, bytes),
            "refused");
    expect_pattern(bytes, qb_image_formats[source->shape.format].opaque);
    qb_image_destroy(source);
    qb_image_destroy(target);
}

START_TEST(a_copy_between_linear_and_srgb_keeps_the_bytes)
{
    static const enum qb_image_format twins[2][2] = {{QB_FORMAT_RGB8, QB_FORMAT_SRGB8},
                                                     {QB_FORMAT_RGBA8, QB_FORMAT_SRGB8_ALPHA8}};

    start(DRIVERS[_i]);
    for (int row = 0; row < (qb_renderer_get()->mapped ? 32 : 8); row++) {
        int alpha = row & 1, to_srgb = row >> 1 & 1, samples = row & 4 ? qb_driver_get()->sample_counts[0] : 0;

        require_context("%s, row %d", DRIVERS[_i], row);
        check_color_copy(create(twins[alpha][to_srgb], samples, row & 8, 0),
                         create(twins[alpha][!to_srgb], samples, row & 16, 0));
    }
}
END_TEST

START_TEST(fenced_work_resolves_and_clears_across_meta_contexts)
{
    static const uint8_t zeros[SIZE];
    struct qb_fence fence = {0};
    uint8_t bytes[SIZE];

    start(DRIVERS[_i]);
    struct qb_image *samples = create(QB_FORMAT_RGBA8, qb_driver_get()->sample_counts[0], true, 0);
    struct qb_image *resolved = create(QB_FORMAT_RGBA8, 0, true, 0);

    ck_assert(qb_image_upload(samples, WHOLE, GL_RGBA, GL_UNSIGNED_BYTE, pattern));
    ck_assert(qb_image_copy_fenced(resolved, samples, WHOLE, &fence) && qb_image_clear_fenced(samples, &fence));
    ck_assert_int_eq(fence.sync == EGL_NO_SYNC, qb_renderer_get()->software);
    qb_fence_wait(&fence);
    ck_assert(qb_image_download(resolved, WHOLE, GL_RGBA, GL_UNSIGNED_BYTE, bytes));
    expect_pattern(bytes, false);
    ck_assert(qb_image_download(samples, WHOLE, GL_RGBA, GL_UNSIGNED_BYTE, bytes));
    ck_assert_mem_eq(bytes, zeros, SIZE);
    qb_image_destroy(samples);
    qb_image_destroy(resolved);
}
END_TEST

/* As when an unshared context takes a drawable over. */
START_TEST(depth_and_stencil_move_to_another_share_group)
{
    uint32_t words[WIDTH * HEIGHT];

    start(DRIVERS[_i / 2]);
    if (_i % 2) {
        qb_quirks |= 1U << QB_QUIRK_DRAW_PIXELS_DROPS_DEPTH;
    }
    struct qb_image *from = create(QB_FORMAT_DEPTH24_STENCIL8, 0, true, 0);
    struct qb_image *to = create(QB_FORMAT_DEPTH24_STENCIL8, 0, true, 1);

    ck_assert(qb_image_upload(from, WHOLE, GL_DEPTH_STENCIL, GL_UNSIGNED_INT_24_8, pattern));
    ck_assert(qb_image_copy(to, from, WHOLE));
    ck_assert(qb_image_download(to, WHOLE, GL_DEPTH_STENCIL, GL_UNSIGNED_INT_24_8, words));
    for (int i = 0; i < WIDTH * HEIGHT; i++) {
        uint32_t expected;

        /* Each of the two draws takes the depth through a float. */
        memcpy(&expected, &pattern[(size_t)i * 4], sizeof(expected));
        REQUIRE((uint8_t)words[i] == (uint8_t)expected && abs((int)(words[i] >> 8) - (int)(expected >> 8)) <= 2,
                "pixel %d is %#x, not %#x", i, words[i], expected);
    }
    qb_image_destroy(from);
    qb_image_destroy(to);
}
END_TEST

START_TEST(the_file_of_a_mapped_image_holds_its_rows_top_first)
{
    uint8_t top[4];

    start("llvmpipe");
    struct qb_image *image = create(QB_FORMAT_RGBA8, 0, false, 0);
    bool as_dma_buf = qb_has_word(qb_driver_get()->egl_extensions, "EGL_EXT_image_dma_buf_import");
    const uint8_t *expected = &pattern[SIZE - WIDTH * 4];

    ck_assert_int_eq(image->kind, QB_IMAGE_MAPPED);
    ck_assert_int_eq(image->pixels.layout, as_dma_buf ? QB_LAYOUT_BGRA8 : QB_LAYOUT_RGBA8);
    ck_assert(qb_image_upload(image, WHOLE, GL_RGBA, GL_UNSIGNED_BYTE, pattern));
    ck_assert_int_eq(pread(image->memory.fd, top, sizeof(top), (off_t)image->memory_offset), sizeof(top));
    ck_assert_int_eq(top[as_dma_buf ? 2 : 0], expected[0]);
    ck_assert_int_eq(top[as_dma_buf ? 0 : 2], expected[2]);
    qb_image_destroy(image);
}
END_TEST

START_TEST(llvmpipe_maps_every_format)
{
    start("llvmpipe");
    for (enum qb_image_format format = 0; format < QB_FORMAT_COUNT; format++) {
        for (int samples = 0; samples <= 4; samples += 4) {
            struct qb_image *image = create(format, samples, false, 0);

            REQUIRE(image->kind == QB_IMAGE_MAPPED, "format %d with %d samples is portable", format, samples);
            qb_image_destroy(image);
        }
    }
}
END_TEST

START_TEST(a_32_bit_depth_image_has_32_bits)
{
    const uint32_t half = 0x80000000;
    uint32_t depth = 0;

    start("llvmpipe");
    struct qb_image *image = create(QB_FORMAT_DEPTH32, 0, IS_PORTABLE[_i], 0);

    ck_assert(qb_driver_get()->has_depth32);
    ck_assert(qb_meta_enter(image->meta) && qb_image_bind(image, GL_FRAMEBUFFER));
    ck_assert_int_eq(qb_gl_integer(GL_DEPTH_BITS), 32);
    ck_assert(qb_meta_leave(image->meta));
    ck_assert(qb_image_upload(image, (struct qb_rect){1, 1, 1, 1}, GL_DEPTH_COMPONENT, GL_UNSIGNED_INT, &half));
    ck_assert(qb_image_download(image, (struct qb_rect){1, 1, 1, 1}, GL_DEPTH_COMPONENT, GL_UNSIGNED_INT, &depth));
    ck_assert_uint_eq((depth + 0x200) >> 10, half >> 10); /* drawing takes it through a float */
    qb_image_destroy(image);
}
END_TEST

static void copy_to_texture(const struct qb_image *image, struct qb_meta *group, uint8_t *bytes)
{
    __typeof__(glCopyTexImage2D) *copy = (__typeof__(copy))qb_driver_function("glCopyTexImage2D");
    __typeof__(glGetTexImage) *get = (__typeof__(get))qb_driver_function("glGetTexImage");
    GLuint memory_object = 0;

    ck_assert(qb_meta_enter(group));
    struct qb_attachment place = {qb_framebuffer_create(&group->framebuffers, image->shape.flipped),
                                  GL_COLOR_ATTACHMENT0};
    ck_assert(qb_image_attach(image, &place, 1, &group->memory_objects, &memory_object));
    qb_gl.BindFramebuffer(GL_READ_FRAMEBUFFER, place.framebuffer);
    copy(GL_TEXTURE_2D, 0, GL_RGBA8, 0, 0, WIDTH, HEIGHT, 0);
    get(GL_TEXTURE_2D, 0, GL_RGBA, GL_UNSIGNED_BYTE, bytes);
    qb_framebuffer_delete(&group->framebuffers, &place.framebuffer);
    qb_image_release_import(&group->memory_objects, &memory_object);
    ck_assert(qb_meta_leave(group));
}

/* As a program does that copies from its front buffer. */
START_TEST(a_context_copies_from_an_image_that_it_never_drew_to)
{
    start(DRIVERS[_i]);
    for (int row = 0; row < 8; row++) {
        struct qb_image *image = create((enum qb_image_format)(QB_FORMAT_RGB8 + row % 4), 0, row / 4, 0);
        uint8_t bytes[SIZE] = {0};

        require_context("%s, row %d", DRIVERS[_i], row);
        ck_assert(qb_image_upload(image, WHOLE, GL_RGBA, GL_UNSIGNED_BYTE, pattern));
        ck_assert(image->kind == QB_IMAGE_MAPPED || qb_image_export(image));
        copy_to_texture(image, &groups[1], bytes);
        expect_pattern(bytes, qb_image_formats[image->shape.format].opaque);
        qb_image_destroy(image);
    }
}
END_TEST

static void add_for_drivers(TCase *tests, int first, int end)
{
    tcase_add_loop_test(tests, a_copy_between_linear_and_srgb_keeps_the_bytes, first, end);
    tcase_add_loop_test(tests, fenced_work_resolves_and_clears_across_meta_contexts, first, end);
    tcase_add_loop_test(tests, depth_and_stencil_move_to_another_share_group, 2 * first, 2 * end);
    tcase_add_loop_test(tests, a_context_copies_from_an_image_that_it_never_drew_to, first, end);
}

TEST_CASE(images)
{
    add_for_drivers(tests, 0, ZINK);
    tcase_add_test(tests, the_file_of_a_mapped_image_holds_its_rows_top_first);
    tcase_add_table_test(tests, a_32_bit_depth_image_has_32_bits, IS_PORTABLE);
    tcase_add_test(tests, llvmpipe_maps_every_format);
}

TEST_CASE(images_on_zink)
{
    /* The leak suppressions do not cover the Vulkan loader and its drivers. */
    tcase_set_tags(tests, "unsanitized");
    add_for_drivers(tests, ZINK, (int)QB_COUNT(DRIVERS));
}
