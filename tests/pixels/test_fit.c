/* Eyes that are scaled, shifted, flipped or filtered before they are composed. */
#include "core/pixels/compose.h"
#include "tests/pixels/colors.h"
#include "tests/pixels/noise.h"
#include "tests/support/suite.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static struct qb_extent size_of(const struct qb_pixels *pixels)
{
    return (struct qb_extent){pixels->width, pixels->height};
}

static void compose_whole(const struct qb_pixels *target, const struct qb_pixels *left, const struct qb_pixels *right,
                          struct qb_stereo stereo)
{
    qb_compose(target, left, right, &stereo, qb_extent_rect(size_of(target)));
}

static const struct placement {
    enum qb_stereo_mode mode;
    struct qb_extent eye, picture;
    struct qb_rect left, right;
} placements[] = {
    {QB_STEREO_SIDE_BY_SIDE_FULL, {1920, 1080}, {3840, 1080}, {0, 0, 1920, 1080}, {1920, 0, 1920, 1080}},
    {QB_STEREO_SIDE_BY_SIDE_FULL, {640, 480}, {3840, 1200}, {160, 0, 1600, 1200}, {2080, 0, 1600, 1200}},
    {QB_STEREO_SIDE_BY_SIDE_FULL, {101, 60}, {101, 60}, {0, 15, 50, 30}, {51, 15, 50, 30}},
    {QB_STEREO_TOP_BOTTOM_FULL, {800, 600}, {800, 600}, {200, 0, 400, 300}, {200, 300, 400, 300}},
    {QB_STEREO_FRAME_PACKING, {1920, 1080}, {1280, 1470}, {0, 0, 1280, 720}, {0, 750, 1280, 720}},
    {QB_STEREO_FRAME_PACKING, {1920, 1080}, {1920, 2205}, {0, 0, 1920, 1080}, {0, 1125, 1920, 1080}},
    {QB_STEREO_ROWS, {400, 100}, {1920, 1080}, {0, 300, 1920, 480}, {0, 300, 1920, 480}},
    {QB_STEREO_DUAL, {16384, 1}, {100, 101}, {0, 50, 100, 1}, {0, 50, 100, 1}},
};

START_TEST(each_eye_keeps_its_shape_in_the_middle_of_its_cell)
{
    const struct placement *row = &placements[_i];
    struct qb_stereo_layout layout = qb_stereo_lay_out(&(struct qb_stereo){.mode = row->mode}, row->eye, row->picture);

    ck_assert(memcmp(&layout.eyes[0].visible, &row->left, sizeof(row->left)) == 0);
    ck_assert(memcmp(&layout.eyes[1].visible, &row->right, sizeof(row->right)) == 0);
}
END_TEST

/* How much of the box around target pixel `index` lies on source pixel `pixel`. */
static double share(int from, int to, int index, int pixel)
{
    double box = fmin(fmax((double)from / to, 1), 7), start = (index + 0.5) * from / to - box / 2;

    return fmax(fmin(start + box, pixel + 1) - fmax(start, pixel), 0) / box;
}

static double box_mean(const struct qb_pixels *eye, struct qb_rect whole, int x, int y, int channel)
{
    int middle_x = (int)((x + 0.5) * eye->width / whole.width),
        middle_y = (int)((y + 0.5) * eye->height / whole.height);
    double sum = 0;

    for (int j = middle_y - 4; j <= middle_y + 4; j++) {
        for (int i = middle_x - 4; i <= middle_x + 4; i++) {
            struct color color =
                get_color(eye, qb_max(0, qb_min(i, eye->width - 1)), qb_max(0, qb_min(j, eye->height - 1)));

            sum += share(eye->width, whole.width, x, i) * share(eye->height, whole.height, y, j) * color.rgba[channel];
        }
    }
    return sum;
}

static const struct qb_extent scalings[][2] = {
    {{1, 1}, {9, 5}},     {{17, 9}, {301, 40}}, {{600, 6}, {300, 3}}, {{333, 21}, {270, 35}},
    {{90, 70}, {13, 17}}, {{200, 99}, {7, 7}},  {{40, 30}, {1, 1}},   {{259, 5}, {517, 11}},
};

/* In each direction, places and weights are cut to 1/256 and the result is rounded: on noise, that adds up to 3. */
START_TEST(a_scaled_pixel_is_the_mean_under_its_box)
{
    const struct qb_extent *sizes = scalings[_i];
    const struct qb_stereo stereo = {.mode = QB_STEREO_LEFT};
    struct noise_picture eye = noise_picture(QB_LAYOUT_BGRA8, sizes[0].width, sizes[0].height);
    struct noise_picture actual = noise_picture(QB_LAYOUT_RGBA8, sizes[1].width, sizes[1].height);
    struct qb_rect whole = qb_stereo_lay_out(&stereo, sizes[0], sizes[1]).eyes[0].whole;

    compose_whole(&actual.pixels, &eye.pixels, &eye.pixels, stereo);
    for (int i = 0; i < sizes[1].width * sizes[1].height; i++) {
        int x = i % sizes[1].width, y = i / sizes[1].width, channel = i % 4;
        bool is_bar = qb_rect_empty(qb_rect_clip((struct qb_rect){x, y, 1, 1}, whole));
        double expected =
            is_bar ? 255 * (channel == 3) : box_mean(&eye.pixels, whole, x - whole.x, y - whole.y, channel);
        int value = get_color(&actual.pixels, x, y).rgba[channel];

        ck_assert_msg(fabs(value - expected) <= (is_bar ? 0 : 3), "%d,%d is %d, not %.1f", x, y, value, expected);
    }
    free(eye.memory);
    free(actual.memory);
}
END_TEST

/* One eye alone in a cell: scaled by the library, and then shifted and flipped here. */
static struct noise_picture placed_eye(const struct qb_pixels *eye, struct qb_extent cell, struct qb_offset shift,
                                       unsigned flips)
{
    const struct qb_stereo alone = {.mode = QB_STEREO_LEFT};
    struct noise_picture fitted = noise_picture(QB_LAYOUT_RGBA8, cell.width, cell.height);
    struct noise_picture placed = noise_picture(QB_LAYOUT_RGBA8, cell.width, cell.height);

    compose_whole(&fitted.pixels, eye, eye, alone);
    for (int i = 0; i < cell.width * cell.height; i++) {
        int x = i % cell.width, y = i / cell.width;
        struct qb_rect from = qb_rect_clip((struct qb_rect){x - shift.x, y - shift.y, 1, 1}, qb_extent_rect(cell));

        set_color(&placed.pixels, flips & QB_FLIP_X ? cell.width - 1 - x : x,
                  flips & QB_FLIP_Y ? cell.height - 1 - y : y,
                  from.width ? get_color(&fitted.pixels, from.x, from.y) : (struct color){.rgba[3] = 255});
    }
    free(fitted.memory);
    return placed;
}

static void compose_in_steps(const struct qb_pixels *target, const struct qb_pixels eyes[2], struct qb_stereo stereo)
{
    struct qb_stereo_layout layout = qb_stereo_lay_out(&stereo, size_of(eyes), size_of(target));
    struct qb_extent cell = {layout.eyes[0].cell.width, layout.eyes[0].cell.height};
    struct noise_picture placed[] = {placed_eye(&eyes[stereo.swap_eyes], cell, (struct qb_offset){0}, stereo.flips[0]),
                                     placed_eye(&eyes[!stereo.swap_eyes], cell, stereo.shift, stereo.flips[1])};

    if (qb_stereo_rules[stereo.mode].method == QB_METHOD_FULL_HALVES) {
        for (int i = 0; i < target->width * target->height; i++) {
            set_color(target, i % target->width, i / target->width, (struct color){.rgba[3] = 255});
        }
        for (int eye = 0; eye < 2; eye++) {
            struct qb_pixels half = qb_pixels_part(*target, layout.eyes[eye].cell);

            qb_pixels_copy(&half, &placed[eye].pixels);
        }
    } else {
        compose_whole(target, &placed[0].pixels, &placed[1].pixels,
                      (struct qb_stereo){stereo.mode, false, stereo.screen_x, stereo.screen_y, .turn = stereo.turn});
    }
    free(placed[0].memory);
    free(placed[1].memory);
}

static struct qb_extent random_size(void)
{
    return noise_below(4) ? (struct qb_extent){2 + noise_below(60), 2 + noise_below(60)}
                          : (struct qb_extent){250 + noise_below(300), 2 + noise_below(20)};
}

START_TEST(a_mode_composes_the_eyes_after_they_are_placed)
{
    for (int round = 0; round < 24; round++) {
        const struct qb_stereo stereo = {(enum qb_stereo_mode)_i,
                                         noise_below(2),
                                         noise_below(2),
                                         noise_below(2),
                                         .shift = {noise_below(2) * (noise_below(81) - 40), noise_below(5) - 2},
                                         .flips = {(unsigned)noise_below(4), (unsigned)noise_below(4)},
                                         .turn = noise_below(2)};
        struct qb_extent size = random_size(), eye = round % 3 ? random_size() : size;
        enum qb_layout from = (enum qb_layout)noise_below(QB_LAYOUT_BGRX8 + 1);
        struct noise_picture left = noise_picture(from, eye.width, eye.height);
        struct noise_picture right = noise_picture(from, eye.width, eye.height);
        struct noise_picture actual =
            noise_picture((enum qb_layout)noise_below(COLOR_LAYOUT_COUNT), size.width, size.height);
        struct noise_picture expected = noise_picture_copy(&actual);
        int x = noise_below(size.width), y = noise_below(size.height);

        /* Three pieces make the whole. */
        qb_compose(&actual.pixels, &left.pixels, &right.pixels, &stereo,
                   (struct qb_rect){x, y, size.width - x, size.height - y});
        qb_compose(&actual.pixels, &left.pixels, &right.pixels, &stereo, (struct qb_rect){0, y, x, size.height - y});
        qb_compose(&actual.pixels, &left.pixels, &right.pixels, &stereo, (struct qb_rect){0, 0, size.width, y});
        compose_in_steps(&expected.pixels, (const struct qb_pixels[]){left.pixels, right.pixels}, stereo);
        expect_bytes(actual.memory, expected.memory, actual.size, "%s, round %d", qb_stereo_names[_i], round);
        free(left.memory);
        free(right.memory);
        free(actual.memory);
        free(expected.memory);
    }
}
END_TEST

/* The left eye has one white pixel, at a place that each of these modes gives to the right eye. */
static const struct filtered_dot {
    enum qb_stereo_mode mode;
    int x, y;
    uint8_t shown[4][4];
} filtered_dots[] = {
    {QB_STEREO_ROWS, 1, 1, {{0, 64}, {0}, {0, 64}}},
    {QB_STEREO_COLUMNS, 1, 1, {{0}, {64, 0, 64}}},
    {QB_STEREO_CHECKERBOARD, 2, 1, {{0, 0, 32}, {0, 32, 0, 32}, {0, 0, 32}}},
};

START_TEST(the_line_filter_keeps_a_stroke_that_an_eye_would_lose)
{
    const struct filtered_dot *dot = &filtered_dots[_i];
    uint32_t left[4][4] = {0}, right[4][4] = {0}, shown[4][4];
    const struct qb_pixels views[] = {{(uint8_t *)shown, 16, 4, 4, QB_LAYOUT_RGBA8},
                                      {(uint8_t *)left, 16, 4, 4, QB_LAYOUT_RGBA8},
                                      {(uint8_t *)right, 16, 4, 4, QB_LAYOUT_RGBA8}};

    left[dot->y][dot->x] = UINT32_MAX;
    for (int filter = 0; filter < 2; filter++) {
        compose_whole(&views[0], &views[1], &views[2], (struct qb_stereo){.mode = dot->mode, .line_filter = filter});
        for (int i = 0; i < 16; i++) {
            ck_assert_uint_eq(shown[i / 4][i % 4], filter ? dot->shown[i / 4][i % 4] * 0x01010101U : 0);
        }
    }
}
END_TEST

TEST_CASE(fit)
{
    tcase_add_table_test(tests, each_eye_keeps_its_shape_in_the_middle_of_its_cell, placements);
    tcase_add_table_test(tests, a_scaled_pixel_is_the_mean_under_its_box, scalings);
    tcase_add_loop_test(tests, a_mode_composes_the_eyes_after_they_are_placed, 0, QB_STEREO_MODE_COUNT);
    tcase_add_table_test(tests, the_line_filter_keeps_a_stroke_that_an_eye_would_lose, filtered_dots);
}
