#include "tests/pixels/colors.h"
#include "tests/pixels/noise.h"
#include "tests/support/suite.h"

#include <stdlib.h>

static void copy_pixel(const struct qb_pixels *target, const struct qb_pixels *source, int x, int y)
{
    bool ten_bits = source->layout == QB_LAYOUT_X2R10G10B10 || source->layout == QB_LAYOUT_X2B10G10R10;

    if ((int)source->layout >= COLOR_LAYOUT_COUNT) {
        set_pixel_word(target, x, y, pixel_word(source, x, y));
    } else if (ten_bits && target->layout == source->layout) {
        set_pixel_word(target, x, y, pixel_word(source, x, y) | 3U << 30);
    } else {
        set_color(target, x, y, get_color(source, x, y));
    }
}

static void check_copy(enum qb_layout to, enum qb_layout from, int width, int height)
{
    struct noise_picture source = noise_picture(from, width, height);
    struct noise_picture actual = noise_picture(to, width, height), expected = noise_picture_copy(&actual);

    qb_pixels_copy(&actual.pixels, &source.pixels);
    for (int i = 0; i < width * height; i++) {
        copy_pixel(&expected.pixels, &source.pixels, i % width, i / width);
    }
    expect_bytes(actual.memory, expected.memory, actual.size, "layout %d to %d, %dx%d", from, to, width, height);
    free(source.memory);
    free(actual.memory);
    free(expected.memory);
}

START_TEST(any_colour_layout_copies_to_any_other)
{
    for (int i = 0; i < COLOR_LAYOUT_COUNT * COLOR_LAYOUT_COUNT; i++) {
        for (int width = 1; width < 700; width += 1 + noise_below(width)) {
            check_copy((enum qb_layout)(i / COLOR_LAYOUT_COUNT), (enum qb_layout)(i % COLOR_LAYOUT_COUNT), width, 3);
        }
    }
}
END_TEST

START_TEST(depth_copies_unchanged)
{
    for (enum qb_layout layout = QB_LAYOUT_Z16; layout <= QB_LAYOUT_Z24S8; layout++) {
        check_copy(layout, layout, 3, 2);
        check_copy(layout, layout, 211, 5);
    }
}
END_TEST

START_TEST(a_large_copy_misses_no_row)
{
    check_copy(QB_LAYOUT_BGRX8, QB_LAYOUT_RGBA8, 1501, 803);
}
END_TEST

START_TEST(an_empty_copy_touches_nothing)
{
    struct noise_picture source = noise_picture(QB_LAYOUT_RGBA8, 4, 4);
    struct noise_picture actual = noise_picture(QB_LAYOUT_BGRA8, 4, 4), expected = noise_picture_copy(&actual);

    for (int width = 0; width <= 4; width += 4) {
        struct qb_rect area = {0, 0, width, 4 - width};
        struct qb_pixels from = qb_pixels_part(source.pixels, area), to = qb_pixels_part(actual.pixels, area);

        qb_pixels_copy(&to, &from);
        expect_bytes(actual.memory, expected.memory, actual.size, "width %d", width);
    }
    free(source.memory);
    free(actual.memory);
    free(expected.memory);
}
END_TEST

TEST_CASE(copy)
{
    tcase_add_test(tests, any_colour_layout_copies_to_any_other);
    tcase_add_test(tests, depth_copies_unchanged);
    tcase_add_test(tests, a_large_copy_misses_no_row);
    tcase_add_test(tests, an_empty_copy_touches_nothing);
}
