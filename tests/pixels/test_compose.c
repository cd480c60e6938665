/* Every stereo mode, against a model that works out one pixel at a time. */
#include "core/pixels/compose.h"
#include "core/pixels/dubois.h"
#include "tests/pixels/colors.h"
#include "tests/pixels/noise.h"
#include "tests/support/suite.h"

#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* The anaglyph modes come in threes, one three for each kind of glasses. */
enum { IN_COLOR, IN_GRAY, BY_DUBOIS, VARIANT_COUNT };

static bool is_anaglyph(enum qb_stereo_mode mode)
{
    return mode <= QB_STEREO_AMBER_BLUE_DUBOIS;
}

static int luma(struct color color)
{
    return (int)lround(0.299 * color.rgba[0] + 0.587 * color.rgba[1] + 0.114 * color.rgba[2]);
}

static int dubois(enum qb_glasses glasses, int result, const struct color eyes[2])
{
    double sum = 0;

    for (int i = 0; i < 6; i++) {
        int component = i / 2, eye = i % 2;
        double encoded = eyes[eye].rgba[component] / 255.0;
        double weight = qb_dubois_get(glasses, false)->weights[result][component][eye] / (double)(1 << QB_WEIGHT_BITS);

        sum += weight * (encoded > 0.04045 ? pow((encoded + 0.055) / 1.055, 2.4) : encoded / 12.92);
    }
    sum = fmin(fmax(sum, 0), 1);
    return (int)lround(255 * (sum > 0.0031308 ? 1.055 * pow(sum, 1 / 2.4) - 0.055 : 12.92 * sum));
}

static struct color anaglyph(enum qb_stereo_mode mode, const struct color eyes[2])
{
    static const char *const eye_of_component[] = {"LRR", "RLR", "LLR"};
    enum qb_glasses glasses = (enum qb_glasses)(mode / VARIANT_COUNT);
    struct color color = {.rgba[3] = qb_max(eyes[0].rgba[3], eyes[1].rgba[3])};

    for (int i = 0; i < 3; i++) {
        struct color eye = eyes[eye_of_component[glasses][i] == 'R'];

        color.rgba[i] = mode % VARIANT_COUNT == IN_COLOR  ? eye.rgba[i]
                        : mode % VARIANT_COUNT == IN_GRAY ? luma(eye)
                                                          : dubois(glasses, i, eyes);
    }
    return color;
}

static struct color squeezed(const struct qb_pixels eyes[2], int x, int y, bool across)
{
    int size = across ? eyes->width : eyes->height, at = across ? x : y;
    int second_half = (size + 1) / 2;
    const struct qb_pixels *eye = &eyes[at >= second_half];
    int first = 2 * (at % second_half), second = qb_min(first + 1, size - 1);
    struct color a = get_color(eye, across ? first : x, across ? y : first);
    struct color b = get_color(eye, across ? second : x, across ? y : second);

    for (int i = 0; i < 4; i++) {
        a.rgba[i] = (a.rgba[i] + b.rgba[i] + 1) / 2;
    }
    return a;
}

static struct color model(const struct qb_stereo *stereo, const struct qb_pixels eyes[2], int x, int y)
{
    const struct color here[2] = {get_color(&eyes[0], x, y), get_color(&eyes[1], x, y)};
    bool odd_column = (stereo->screen_x ^ x) & 1, odd_row = (stereo->screen_y ^ y) & 1;

    switch (stereo->mode) {
    case QB_STEREO_SIDE_BY_SIDE:
    case QB_STEREO_TOP_BOTTOM:
        return squeezed(eyes, x, y, stereo->mode == QB_STEREO_SIDE_BY_SIDE);
    case QB_STEREO_ROWS:
        return here[odd_row];
    case QB_STEREO_COLUMNS:
        return here[odd_column];
    case QB_STEREO_CHECKERBOARD:
        return here[odd_row != odd_column];
    case QB_STEREO_LEFT:
    case QB_STEREO_RIGHT:
        return here[stereo->mode == QB_STEREO_RIGHT];
    case QB_STEREO_DUAL:
    case QB_STEREO_FRAME_SEQUENTIAL:
        return here[stereo->turn];
    default:
        return anaglyph(stereo->mode, here);
    }
}

/* Fixed point may round a colour component the other way. */
static struct color allow_one_step(struct color expected, struct color actual)
{
    for (int i = 0; i < 3; i++) {
        expected.rgba[i] = abs(actual.rgba[i] - expected.rgba[i]) == 1 ? actual.rgba[i] : expected.rgba[i];
    }
    return expected;
}

static void check_composition(const struct qb_stereo *stereo, int width, int height, struct qb_rect area)
{
    bool inexact = is_anaglyph(stereo->mode) && stereo->mode % VARIANT_COUNT != IN_COLOR;
    enum qb_layout from = (enum qb_layout)noise_below(QB_LAYOUT_BGRX8 + 1);
    enum qb_layout to = (enum qb_layout)noise_below(inexact ? QB_LAYOUT_BGRX8 + 1 : COLOR_LAYOUT_COUNT);
    struct noise_picture left = noise_picture(from, width, height), right = noise_picture(from, width, height);
    struct noise_picture actual = noise_picture(to, width, height), expected = noise_picture_copy(&actual);
    struct qb_pixels eyes[2];

    eyes[stereo->swap_eyes] = left.pixels;
    eyes[!stereo->swap_eyes] = right.pixels;
    qb_compose(&actual.pixels, &left.pixels, &right.pixels, stereo, area);
    for (int y = area.y; y < area.y + area.height; y++) {
        for (int x = area.x; x < area.x + area.width; x++) {
            struct color color = model(stereo, eyes, x, y);

            set_color(&expected.pixels, x, y, inexact ? allow_one_step(color, get_color(&actual.pixels, x, y)) : color);
        }
    }
    expect_bytes(actual.memory, expected.memory, actual.size, "mode %d, layout %d to %d, %dx%d at %d,%d of %dx%d",
                 stereo->mode, from, to, area.width, area.height, area.x, area.y, width, height);
    free(left.memory);
    free(right.memory);
    free(actual.memory);
    free(expected.memory);
}

/* Mode `index` of those that do not scale, or QB_STEREO_MODE_COUNT after the last. test_fit.c has the others. */
static enum qb_stereo_mode unscaled_mode(int index)
{
    enum qb_stereo_mode mode = 0;

    while (mode < QB_STEREO_MODE_COUNT && (qb_stereo_rules[mode].method == QB_METHOD_FULL_HALVES || index-- > 0)) {
        mode++;
    }
    return mode;
}

START_TEST(a_mode_writes_its_picture_in_the_area_and_nothing_else)
{
    static const int places[] = {0, 1, -1, -2, 777, INT_MAX, INT_MIN};

    for (int round = 0; round < 100; round++) {
        struct qb_stereo stereo = {unscaled_mode(_i), noise_below(2), places[noise_below(QB_COUNT(places))],
                                   places[noise_below(QB_COUNT(places))], .turn = noise_below(2)};
        int width = 1 + noise_below(round < 30 ? 5 : 600), height = 1 + noise_below(7);
        int x = noise_below(width), y = noise_below(height);

        check_composition(&stereo, width, height, (struct qb_rect){0, 0, width, height});
        check_composition(&stereo, width, height,
                          (struct qb_rect){x, y, noise_below(width - x + 1), noise_below(height - y + 1)});
    }
}
END_TEST

/* The sum of each matrix's rows is the colour of a white eye, so this checks the tables that the model shares. */
START_TEST(dubois_shows_a_white_eye_in_the_colour_of_its_lens)
{
    static const struct {
        enum qb_stereo_mode mode;
        uint8_t left[4], right[4];
    } rows[] = {
        {QB_STEREO_RED_CYAN_DUBOIS, {255, 0, 0, 255}, {0, 255, 255, 255}},
        {QB_STEREO_GREEN_MAGENTA_DUBOIS, {0, 255, 0, 255}, {255, 0, 255, 255}},
        {QB_STEREO_AMBER_BLUE_DUBOIS, {255, 249, 0, 255}, {0, 64, 255, 255}},
    };
    uint8_t white[4] = {255, 255, 255}, black[4] = {0}, shown[4];
    const struct qb_pixels lit = {white, 4, 1, 1, QB_LAYOUT_RGBX8}, dark = {black, 4, 1, 1, QB_LAYOUT_RGBX8};
    const struct qb_pixels target = {shown, 4, 1, 1, QB_LAYOUT_RGBA8};

    for (size_t i = 0; i < QB_COUNT(rows); i++) {
        qb_compose(&target, &lit, &dark, &(struct qb_stereo){.mode = rows[i].mode}, (struct qb_rect){0, 0, 1, 1});
        expect_bytes(shown, rows[i].left, 4, "left of mode %d", rows[i].mode);
        qb_compose(&target, &dark, &lit, &(struct qb_stereo){.mode = rows[i].mode}, (struct qb_rect){0, 0, 1, 1});
        expect_bytes(shown, rows[i].right, 4, "right of mode %d", rows[i].mode);
    }
}
END_TEST

/* The result's memory, after composing two whole eyes over a copy of `base`. */
static uint8_t *composed(const struct noise_picture *base, const struct qb_pixels *left, const struct qb_pixels *right,
                         struct qb_stereo stereo)
{
    struct noise_picture result = noise_picture_copy(base);

    qb_compose(&result.pixels, left, right, &stereo, (struct qb_rect){0, 0, left->width, left->height});
    return result.memory;
}

START_TEST(modes_report_their_properties_truly)
{
    struct noise_picture left = noise_picture(QB_LAYOUT_RGBA8, 64, 4), right = noise_picture(QB_LAYOUT_RGBA8, 64, 4);

    for (enum qb_stereo_mode mode = 0; mode < QB_STEREO_MODE_COUNT; mode++) {
        uint8_t *mono = composed(&left, &left.pixels, &left.pixels, (struct qb_stereo){.mode = mode});
        uint8_t *here = composed(&left, &left.pixels, &right.pixels, (struct qb_stereo){.mode = mode});
        uint8_t *across = composed(&left, &left.pixels, &right.pixels, (struct qb_stereo){mode, .screen_x = 1});
        uint8_t *down = composed(&left, &left.pixels, &right.pixels, (struct qb_stereo){mode, .screen_y = 1});

        ck_assert_int_eq(qb_stereo_keeps_mono(&(struct qb_stereo){.mode = mode}),
                         memcmp(mono, left.memory, left.size) == 0);
        ck_assert_int_eq(qb_stereo_is_anchored(mode),
                         memcmp(here, across, left.size) != 0 || memcmp(here, down, left.size) != 0);
        ck_assert_int_eq(qb_stereo_moves_pixels(mode), strstr(qb_stereo_names[mode], "side") ||
                                                           strstr(qb_stereo_names[mode], "top") ||
                                                           mode == QB_STEREO_FRAME_PACKING);
        free(mono);
        free(here);
        free(across);
        free(down);
    }
    ck_assert(qb_stereo_keeps_mono(&(struct qb_stereo){QB_STEREO_RED_CYAN, .line_filter = true}));
    ck_assert(!qb_stereo_keeps_mono(&(struct qb_stereo){QB_STEREO_RED_CYAN, .shift.x = 1}));
    ck_assert(!qb_stereo_keeps_mono(&(struct qb_stereo){QB_STEREO_ROWS, .line_filter = true}));
    free(left.memory);
    free(right.memory);
}
END_TEST

TEST_CASE(compose)
{
    for (int i = 0; unscaled_mode(i) < QB_STEREO_MODE_COUNT; i++) {
        tcase_add_loop_test(tests, a_mode_writes_its_picture_in_the_area_and_nothing_else, i, i + 1);
    }
    tcase_add_test(tests, dubois_shows_a_white_eye_in_the_colour_of_its_lens);
    tcase_add_test(tests, modes_report_their_properties_truly);
}
