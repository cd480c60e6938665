/* Packing, against values worked out from the GL specification. */
#include "core/pixels/pack.h"
#include "tests/pixels/noise.h"
#include "tests/support/suite.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

enum { ROW = 100, SWAP = 1, UNCLAMPED = 2 };

static size_t pixel_size(GLenum format, GLenum type)
{
    struct qb_pack_layout layout;

    ck_assert_int_eq(qb_pack_layout_init(&layout, format, type, &(struct qb_pack_state){.alignment = 1}, 1, 1),
                     QB_PACK_OK);
    return layout.pixel_size;
}

static const struct known_value {
    enum qb_layout layout;
    uint32_t source;
    GLenum format, type;
    uint64_t packed; /* as a little-endian number */
    unsigned flags;
} known_values[] = {
    {QB_LAYOUT_RGBA8, 0x44332211, GL_BGRA, GL_UNSIGNED_BYTE, 0x44112233, 0},
    {QB_LAYOUT_RGBX8, 0x44332211, GL_RGBA, GL_UNSIGNED_BYTE, 0xff332211, SWAP},
    {QB_LAYOUT_RGBX8, 0x44332211, GL_ALPHA, GL_FLOAT, 0x3f800000, 0},
    {QB_LAYOUT_RGBA8, 0x44332211, GL_BGR, GL_UNSIGNED_SHORT, 0x111122223333, 0},
    {QB_LAYOUT_RGBA8, 0x44332211, GL_RGBA, GL_UNSIGNED_INT_8_8_8_8, 0x11223344, 0},
    {QB_LAYOUT_RGBA8, 0x44332211, GL_RGBA, GL_UNSIGNED_INT_8_8_8_8, 0x44332211, SWAP},
    {QB_LAYOUT_RGBA8, 0x000080ff, GL_RG, GL_BYTE, 0x407f, 0},
    {QB_LAYOUT_RGBA8, 0x000080ff, GL_RG, GL_HALF_FLOAT, 0x38043c00, 0},
    {QB_LAYOUT_RGBA8, 0x000080ff, GL_RG, GL_HALF_FLOAT_OES, 0x0438003c, SWAP},
    {QB_LAYOUT_RGBA8, 0x00050305, GL_RGB, GL_UNSIGNED_SHORT_5_6_5, 0x0821, 0}, /* a shift would give 0 */
    {QB_LAYOUT_RGBA8, 0x7f0000ff, GL_RGBA, GL_UNSIGNED_SHORT_5_5_5_1, 0xf800, 0},
    {QB_LAYOUT_RGBA8, 0x800000ff, GL_BGRA, GL_UNSIGNED_SHORT_1_5_5_5_REV, 0xfc00, 0},
    {QB_LAYOUT_RGBX8, 0x0000ff2b, GL_RGBA, GL_UNSIGNED_INT_2_10_10_10_REV, 3U << 30 | 1023 << 10 | 172, 0},
    {QB_LAYOUT_RGBX8, 0x0000ff2b, GL_RGBA, GL_UNSIGNED_INT_10_10_10_2, 172 << 22 | 1023 << 12 | 3, 0},
    {QB_LAYOUT_RGBA8, 0x44332211, GL_LUMINANCE_ALPHA, GL_UNSIGNED_BYTE, 0x4466, 0},
    {QB_LAYOUT_RGBA8, 0x44332211, GL_LUMINANCE_ALPHA, GL_UNSIGNED_INT, 0x4444444466666666, 0},
    {QB_LAYOUT_RGBA8, 0x00808080, GL_LUMINANCE, GL_UNSIGNED_BYTE, 0xff, UNCLAMPED},
    {QB_LAYOUT_RGBA8, 0xffffffff, GL_LUMINANCE, GL_UNSIGNED_INT, 0xffffffff, 0},
    {QB_LAYOUT_RGBA8, 0xffffffff, GL_LUMINANCE, GL_INT, 0x7fffffff, 0},
    {QB_LAYOUT_RGBA8, 0xffffffff, GL_LUMINANCE, GL_FLOAT, 0x3f800000, 0},
    {QB_LAYOUT_RGBA8, 0xffffffff, GL_LUMINANCE, GL_FLOAT, 0x40400000, UNCLAMPED},
    {QB_LAYOUT_Z16, 0x1234, GL_DEPTH_COMPONENT, GL_UNSIGNED_INT, 0x34123412, SWAP},
    {QB_LAYOUT_Z16, 0xffff, GL_DEPTH_COMPONENT, GL_FLOAT, 0x3f800000, 0},
    {QB_LAYOUT_S8Z24, 0xab123456, GL_DEPTH_COMPONENT, GL_UNSIGNED_INT, 0x12563412, SWAP},
    {QB_LAYOUT_S8Z24, 0xabffffff, GL_DEPTH_COMPONENT, GL_UNSIGNED_SHORT, 0xffff, 0},
    {QB_LAYOUT_S8Z24, 0xab123456, GL_DEPTH_STENCIL, GL_UNSIGNED_INT_24_8, 0x123456ab, 0},
    {QB_LAYOUT_Z24S8, 0x123456ab, GL_STENCIL_INDEX, GL_UNSIGNED_INT, 0xab, 0},
    {QB_LAYOUT_Z24S8, 0xffffffab, GL_DEPTH_STENCIL, GL_FLOAT_32_UNSIGNED_INT_24_8_REV, 0xab0000000000803f, SWAP},
};

START_TEST(pixels_pack_to_their_known_values)
{
    for (size_t i = 0; i < QB_COUNT(known_values); i++) {
        const struct known_value *known = &known_values[i];
        const struct qb_packer *packer =
            qb_packer_find(known->layout, known->format, known->type, !(known->flags & UNCLAMPED));
        struct noise_picture row = noise_picture(known->layout, ROW, 1);
        size_t size = pixel_size(known->format, known->type);
        uint8_t packed[ROW * sizeof(known->packed)];

        ck_assert_msg(packer, "row %zu has no packer", i);
        for (int x = 0; x < ROW; x++) {
            set_pixel_word(&row.pixels, x, 0, known->source);
        }
        qb_pack(packer, &row.pixels, packed, 0, known->flags & SWAP);
        for (size_t x = 0; x < ROW; x++) {
            expect_bytes(packed + x * size, (const uint8_t *)&known->packed, size, "row %zu, pixel %zu", i, x);
        }
        free(row.memory);
    }
}
END_TEST

/* Large enough for helpers and for streaming, which a row alone is not. Where rows overlap, the later one stays. */
START_TEST(a_large_picture_packs_as_its_rows_do)
{
    static const struct {
        GLenum format, type;
        int padding;
    } cases[] = {{GL_RGB, GL_UNSIGNED_BYTE, 1},
                 {GL_RGB, GL_FLOAT, 1},
                 {GL_BGRA, GL_UNSIGNED_BYTE, 1},
                 {GL_RGBA, GL_UNSIGNED_BYTE, -4000}};
    struct noise_picture picture = noise_picture(QB_LAYOUT_RGBX8, 1501, 1001);

    for (size_t i = 0; i < QB_COUNT(cases); i++) {
        const struct qb_packer *packer = qb_packer_find(QB_LAYOUT_RGBX8, cases[i].format, cases[i].type, true);
        ptrdiff_t row_size = (ptrdiff_t)pixel_size(cases[i].format, cases[i].type) * picture.pixels.width;
        ptrdiff_t stride = row_size + cases[i].padding;
        size_t size = (size_t)(stride * (picture.pixels.height - 1) + row_size);
        uint8_t *expected = noise_bytes(size), *actual = copy_of(expected, size);

        qb_pack(packer, &picture.pixels, actual, stride, false);
        for (int y = 0; y < picture.pixels.height; y++) {
            struct qb_pixels row = qb_pixels_part(picture.pixels, (struct qb_rect){0, y, picture.pixels.width, 1});

            qb_pack(packer, &row, expected + y * stride, 0, false);
        }
        expect_bytes(actual, expected, size, "case %zu", i);
        free(actual);
        free(expected);
    }
    free(picture.memory);
}
END_TEST

START_TEST(what_has_no_kernel_is_left_to_the_driver)
{
    ck_assert_ptr_null(qb_packer_find(QB_LAYOUT_RGBA8, GL_RGBA_INTEGER, GL_UNSIGNED_BYTE, true));
    ck_assert_ptr_null(qb_packer_find(QB_LAYOUT_RGBA8, GL_RGB, GL_UNSIGNED_INT_5_9_9_9_REV, true));
    ck_assert_ptr_null(qb_packer_find(QB_LAYOUT_RGBA8, GL_LUMINANCE, GL_HALF_FLOAT, false));
    ck_assert_ptr_null(qb_packer_find(QB_LAYOUT_RGBA8, GL_DEPTH_COMPONENT, GL_FLOAT, true));
    ck_assert_ptr_null(qb_packer_find(QB_LAYOUT_Z16, GL_STENCIL_INDEX, GL_UNSIGNED_BYTE, true));
    ck_assert_ptr_null(qb_packer_find(QB_LAYOUT_Z24S8, GL_RGBA, GL_UNSIGNED_BYTE, true));
    ck_assert_ptr_null(qb_packer_find(QB_LAYOUT_R5G6B5, GL_RGBA, GL_UNSIGNED_BYTE, true));
}
END_TEST

START_TEST(pairs_that_gl_refuses_are_unknown)
{
    static const GLenum pairs[][2] = {
        {GL_RGBA, GL_BITMAP},
        {GL_RGBA8, GL_UNSIGNED_BYTE},
        {GL_RGBA, GL_UNSIGNED_SHORT_5_6_5},
        {GL_BGR, GL_UNSIGNED_SHORT_5_6_5},
        {GL_BGR, GL_UNSIGNED_BYTE_3_3_2},
        {GL_ABGR_EXT, GL_UNSIGNED_SHORT_5_5_5_1},
        {GL_RGB, GL_UNSIGNED_INT_8_8_8_8},
        {GL_RG, GL_UNSIGNED_INT_24_8},
        {GL_DEPTH_STENCIL, GL_UNSIGNED_INT},
    };
    const struct qb_pack_state state = {.alignment = 4};
    struct qb_pack_layout layout;

    for (size_t i = 0; i < QB_COUNT(pairs); i++) {
        ck_assert_int_eq(qb_pack_layout_init(&layout, pairs[i][0], pairs[i][1], &state, 1, 1), QB_PACK_UNKNOWN_PAIR);
        ck_assert_ptr_null(qb_packer_find(QB_LAYOUT_RGBA8, pairs[i][0], pairs[i][1], true));
    }
}
END_TEST

START_TEST(the_layout_follows_the_pack_state)
{
    static const struct {
        struct qb_pack_state state;
        size_t first;
        ptrdiff_t stride;
        size_t extent;
    } rows[] = {
        {{.alignment = 1}, 0, 15, 45},
        {{.alignment = 4}, 0, 16, 47},
        {{.alignment = 8, .row_length = 9}, 0, 32, 79},
        {{.alignment = 1, .row_length = 2}, 0, 6, 27},
        {{.alignment = 4, .skip_rows = 2, .skip_pixels = 1}, 35, 16, 82},
        {{.alignment = 4, .skip_rows = 2, .skip_pixels = 1, .invert = true}, 67, -16, 82},
    };
    struct qb_pack_layout layout;

    for (size_t i = 0; i < QB_COUNT(rows); i++) {
        ck_assert_int_eq(qb_pack_layout_init(&layout, GL_RGB, GL_UNSIGNED_BYTE, &rows[i].state, 5, 3), QB_PACK_OK);
        ck_assert_uint_eq(layout.first, rows[i].first);
        ck_assert_int_eq(layout.stride, rows[i].stride);
        ck_assert_uint_eq(layout.extent, rows[i].extent);
        ck_assert_int_eq(qb_pack_layout_init(&layout, GL_RGB, GL_UNSIGNED_BYTE, &rows[i].state, 0, 3), QB_PACK_OK);
        ck_assert_uint_eq(layout.extent, 0);
    }
}
END_TEST

START_TEST(sizes_near_int_max_overflow_nothing)
{
    const struct qb_pack_state plain = {.alignment = 8};
    const struct qb_pack_state huge = {8, INT_MAX, INT_MAX, INT_MAX, false, true};
    struct qb_pack_layout layout;

    ck_assert_int_eq(qb_pack_layout_init(&layout, GL_RGBA, GL_FLOAT, &huge, 1, 1), QB_PACK_TOO_LARGE);
    ck_assert_int_eq(qb_pack_layout_init(&layout, GL_RGBA, GL_FLOAT, &huge, INT_MAX, INT_MAX), QB_PACK_TOO_LARGE);
    ck_assert_int_eq(qb_pack_layout_init(&layout, GL_RGBA, GL_FLOAT, &plain, INT_MAX, INT_MAX), QB_PACK_TOO_LARGE);
    ck_assert_int_eq(qb_pack_layout_init(&layout, GL_RED, GL_BYTE, &plain, INT_MAX, 1), QB_PACK_OK);
    ck_assert_uint_eq(layout.extent, INT_MAX);
}
END_TEST

TEST_CASE(pack)
{
    tcase_add_test(tests, pixels_pack_to_their_known_values);
    tcase_add_test(tests, a_large_picture_packs_as_its_rows_do);
    tcase_add_test(tests, what_has_no_kernel_is_left_to_the_driver);
    tcase_add_test(tests, pairs_that_gl_refuses_are_unknown);
    tcase_add_test(tests, the_layout_follows_the_pack_state);
    tcase_add_test(tests, sizes_near_int_max_overflow_nothing);
}
