/* Each stereo mode, as the X server and the compositor show it, against docs/stereo.md worked out in floating point. */
#include "core/settings/settings.h"
#include "tests/cli/pattern.h"
#include "tests/cli/shell.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

struct view {
    const char *mode;
    bool swapped;
    int width, height, frame;
    int x, y; /* of the window on the screen */
    struct qb_offset shift;
    bool filtered;
};

static const struct anaglyph {
    const char *name;
    bool from_left[3];
    int dubois[3][6]; /* in thousandths: each output from the left eye's R, G, B and the right eye's */
} anaglyphs[] = {
    {"red-cyan",
     {1, 0, 0},
     {{437, 449, 164, -11, -32, -7}, {-62, -62, -24, 377, 761, 9}, {-48, -50, -17, -26, -93, 1234}}},
    {"green-magenta",
     {0, 1, 0},
     {{-62, -158, -39, 529, 705, 24}, {284, 668, 143, -16, -15, -65}, {-15, -27, 21, 9, 75, 937}}},
    {"amber-blue",
     {1, 1, 0},
     {{1062, -205, 299, -16, -123, -17}, {-26, 908, 68, 6, 62, -17}, {-38, -173, 22, 94, 185, 911}}},
};

static double eye_at(const struct view *view, bool right, int x, int y, int channel)
{
    x -= right ? view->shift.x : 0;
    y -= right ? view->shift.y : 0;
    if (x < 0 || x >= view->width || y < 0 || y >= view->height) {
        return 0;
    }
    return pattern_at(right != view->swapped ? QB_CAPTURE_RIGHT : QB_CAPTURE_LEFT, view->frame, x, y, channel);
}

/* A quarter of each neighbour across, and then the same down, as far as the mode alternates in those directions. */
static double filtered_at(const struct view *view, bool right, int x, int y, int channel)
{
    int across = strcmp(view->mode, "rows") != 0, down = strcmp(view->mode, "columns") != 0;
    double rows[3];

    for (int i = 0; i < 3; i++) {
        int row = qb_max(0, qb_min(y + (i - 1) * down, view->height - 1));

        rows[i] =
            round((eye_at(view, right, qb_max(x - across, 0), row, channel) + 2 * eye_at(view, right, x, row, channel) +
                   eye_at(view, right, qb_min(x + across, view->width - 1), row, channel)) /
                  4);
    }
    return round((rows[0] + 2 * rows[1] + rows[2]) / 4);
}

static double dubois_at(const struct view *view, const int factors[6], int x, int y)
{
    double sum = 0;

    for (int i = 0; i < 6; i++) {
        double value = eye_at(view, i >= 3, x, y, i % 3) / 255;

        sum += factors[i] / 1000.0 * (value <= 0.04045 ? value / 12.92 : pow((value + 0.055) / 1.055, 2.4));
    }
    sum = fmin(fmax(sum, 0), 1);
    return 255 * (sum <= 0.0031308 ? 12.92 * sum : 1.055 * pow(sum, 1 / 2.4) - 0.055);
}

static double anaglyph_at(const struct view *view, const struct anaglyph *anaglyph, int x, int y, int channel)
{
    bool right = !anaglyph->from_left[channel];

    if (strstr(view->mode, "dubois")) {
        return dubois_at(view, anaglyph->dubois[channel], x, y);
    }
    if (strstr(view->mode, "gray")) {
        return 0.299 * eye_at(view, right, x, y, 0) + 0.587 * eye_at(view, right, x, y, 1) +
               0.114 * eye_at(view, right, x, y, 2);
    }
    return eye_at(view, right, x, y, channel);
}

static double squeezed_at(const struct view *view, bool across, int x, int y, int channel)
{
    int length = across ? view->width : view->height;
    int place = across ? x : y;
    bool right = place >= length - length / 2;
    int first = 2 * (right ? place - (length - length / 2) : place);
    int second = qb_min(first + 1, length - 1);

    return ceil((eye_at(view, right, across ? first : x, across ? y : first, channel) +
                 eye_at(view, right, across ? second : x, across ? y : second, channel)) /
                2);
}

/* In a window whose sides are multiples of 4, each eye has half its size, and a pixel is the mean of four. */
static double halved_at(const struct view *view, bool across, int x, int y, int channel)
{
    bool right = across ? x >= view->width / 2 : y >= view->height / 2;
    int from_x = 2 * (across ? x % (view->width / 2) : x - view->width / 4);
    int from_y = 2 * (across ? y - view->height / 4 : y % (view->height / 2));
    double rows[2];

    for (int i = 0; i < 2; i++) {
        rows[i] = ceil(
            (eye_at(view, right, from_x, from_y + i, channel) + eye_at(view, right, from_x + 1, from_y + i, channel)) /
            2);
    }
    return ceil((rows[0] + rows[1]) / 2);
}

static double expected_at(const struct view *view, int x, int y, int channel)
{
    const struct {
        const char *name;
        int parity;
    } choices[] = {{"rows", view->y + y},
                   {"columns", view->x + x},
                   {"checkerboard", view->x + x + view->y + y},
                   {"left", 0},
                   {"right", 1}};

    for (size_t i = 0; i < QB_COUNT(anaglyphs); i++) {
        if (strstr(view->mode, anaglyphs[i].name)) {
            return anaglyph_at(view, &anaglyphs[i], x, y, channel);
        }
    }
    for (size_t i = 0; i < QB_COUNT(choices); i++) {
        if (strcmp(view->mode, choices[i].name) == 0) {
            return (view->filtered ? filtered_at : eye_at)(view, choices[i].parity % 2, x, y, channel);
        }
    }
    return (strstr(view->mode, "full") ? halved_at : squeezed_at)(view, strstr(view->mode, "side-by-side"), x, y,
                                                                  channel);
}

/* The painter also checks that each eye still reads back as it was drawn. */
static void check_view(struct view view, const char *painter_options)
{
    double tolerance = strstr(view.mode, "dubois") ? 1.5 : 0.51;
    size_t size;

    SHELL(path_format("quadbuf run --stereo %s --swap-eyes=%d --shift %d,%d --line-filter=%d --capture o --frames %d "
                      "painter --stereo --show --size=%dx%d --frames=%d %s >shown",
                      view.mode, view.swapped, view.shift.x, view.shift.y, view.filtered, view.frame, view.width,
                      view.height, view.frame, painter_options)
              .text,
          0, "quadbuf: saved 1 picture in o\n");
    uint32_t *shown = (void *)read_file("shown", &size);
    struct qb_raster saved = read_picture(path_format("o/window1-frame%06d-screen.png", view.frame).text);

    REQUIRE(size == sizeof(*shown) * (size_t)view.width * (size_t)view.height, "%zu bytes are shown", size);
    for (int y = 0; y < view.height; y++) {
        for (int i = 0; i < 3 * view.width; i++) {
            int x = i / 3;
            int actual = (int)(shown[y * view.width + x] >> (16 - 8 * (i % 3)) & 255);
            double expected = expected_at(&view, x, y, i % 3);

            REQUIRE(fabs(actual - expected) <= tolerance, "channel %d at %d,%d is %d, not %.2f", i % 3, x, y, actual,
                    expected);
            REQUIRE(picture_channel(&saved, x, y, i % 3) == actual, "the saved screen differs at %d,%d", x, y);
        }
    }
    free(shown);
    free(saved.data);
}

static void check_each_mode(int parity, const char *painter_options)
{
    for (enum qb_stereo_mode mode = 0; mode < QB_STEREO_MODE_COUNT; mode++) {
        int odd = strstr(qb_stereo_names[mode], "full") ? 0 : parity;

        if (!qb_stereo_needs_monitor(mode)) {
            check_view((struct view){qb_stereo_names[mode], (int)mode % 2 == parity, 72 - odd, 24 - odd, .frame = 1},
                       painter_options);
        }
    }
}

/* Between them, the two servers see each mode with and without --swap-eyes, and at an odd and an even size. */
START_TEST(x11_shows_each_mode)
{
    check_each_mode(1, "");
}
END_TEST

START_TEST(wayland_shows_each_mode)
{
    check_each_mode(0, "--on=wayland");
}
END_TEST

START_TEST(moving_a_window_keeps_each_eye_on_its_own_lines_of_the_screen)
{
    check_view((struct view){"rows", false, 30, 20, 2, .x = 4, .y = 7}, "--move=4x7");
    check_view((struct view){"columns", false, 30, 20, 2, .x = 7, .y = 4}, "--move=7x4");
    check_view((struct view){"checkerboard", false, 30, 20, 2, .x = 3, .y = 8}, "--move=3x8");
    check_view((struct view){"checkerboard", true, 30, 20, 2, .x = 3, .y = 5}, "--move=3x5");
}
END_TEST

TEST_CASE(stereo)
{
    /* It starts many programs, and tests/pixels runs the same kernels under the sanitizers. */
    tcase_set_tags(tests, "unsanitized");
    use_servers(tests);
    tcase_add_test(tests, x11_shows_each_mode);
    tcase_add_test(tests, wayland_shows_each_mode);
    tcase_add_test(tests, moving_a_window_keeps_each_eye_on_its_own_lines_of_the_screen);
}
