/* Each stereo mode, as the X server and the compositor show it, against docs/stereo.md worked out in floating point. */
#include "core/base/clock.h"
#include "core/settings/settings.h"
#include "tests/cli/pattern.h"
#include "tests/cli/shell.h"
#include "tests/support/wayland.h"
#include "tests/support/x11.h"

#include <math.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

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

START_TEST(a_shift_moves_the_right_eye_and_leaves_black_behind)
{
    check_view((struct view){"red-cyan", false, 300, 20, 1, .shift = {7, 0}}, "");
    check_view((struct view){"side-by-side", true, 31, 20, 1, .shift = {-5, 2}}, "--on=wayland");
    check_view((struct view){"rows", false, 30, 20, 1, .shift = {0, -3}}, "--on=egl");
}
END_TEST

START_TEST(the_line_filter_mixes_in_the_other_lines)
{
    check_view((struct view){"rows", false, 30, 20, 1, .filtered = true}, "");
    check_view((struct view){"columns", true, 300, 20, 1, .filtered = true}, "--on=wayland");
    check_view((struct view){"checkerboard", false, 31, 21, 1, .filtered = true}, "");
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

START_TEST(a_video_has_the_picture_of_the_window)
{
    SHELL(
        "quadbuf run --stereo side-by-side-full --shift 2 --record full.y4m painter --stereo --size=64x32 2>/dev/null\n"
        "head -n 1 full.y4m | cut -d ' ' -f 2,3\n"
        "tail -n +3 full.y4m | head -c 2048 | od -An -v -tu1 -w64 | awk '{ printf \"%d\", $1 + $2 + $3 != $33 + $34 + "
        "$35 }'",
        .prints = "W64 H32\n00000000111111111111111100000000");
}
END_TEST

/* The window is at the corner of the X screen, or in the middle of Weston's. */
static bool is_shown(const struct view *view, bool on_wayland)
{
    struct picture picture = on_wayland ? wayland_picture(view->width, view->height)
                                        : x11_picture(x11_display(), DefaultRootWindow(x11_display()));
    bool same = true;

    for (int i = 0; same && i < 3 * view->width * view->height; i++) {
        int x = i / 3 % view->width, y = i / 3 / view->width;

        same = fabs((picture_at(&picture, x, y) >> (16 - 8 * (i % 3)) & 255) - expected_at(view, x, y, i % 3)) <= 0.51;
    }
    free(picture.pixels);
    return same;
}

static void await_view(struct view view, bool on_wayland)
{
    for (int64_t deadline = qb_milliseconds() + 20000; !is_shown(&view, on_wayland); usleep(20000)) {
        REQUIRE(qb_milliseconds() < deadline, "%s never showed", view.mode);
    }
}

static const char *const idle_platforms[] = {"glx", "egl", "wayland"};

START_TEST(the_stereo_command_changes_an_idle_window)
{
    bool on_wayland = strcmp(idle_platforms[_i], "wayland") == 0;
    struct child run =
        shell_start(path_format("exec quadbuf run --stereo rows painter --stereo --size=40x24 --end=hang --on=%s",
                                idle_platforms[_i])
                        .text);

    await_view((struct view){"rows", false, 40, 24, .frame = 1}, on_wayland);
    SHELL("quadbuf stereo Side_By_Side_Full", .prints = "--stereo side-by-side-full\n");
    await_view((struct view){"side-by-side-full", false, 40, 24, .frame = 1}, on_wayland);
    SHELL("quadbuf stereo red-cyan --swap-eyes --shift -3,1", .prints = "--stereo red-cyan --swap-eyes --shift -3,1\n");
    await_view((struct view){"red-cyan", true, 40, 24, 1, .shift = {-3, 1}}, on_wayland);
    kill(run.pid, SIGTERM);
    child_wait(&run, 30);
    ck_assert_int_eq(run.signal, SIGTERM);
    child_finish(&run);
}
END_TEST

START_TEST(a_change_holds_for_later_programs_and_for_pictures)
{
    SHELL(
        "quadbuf run --capture changed sh -c 'quadbuf stereo columns --line-filter && painter --stereo' &&\n"
        "quadbuf run --capture given --stereo columns --line-filter painter --stereo &&\n"
        "quadbuf run --capture own --stereo rows env QUADBUF_STEREO=columns QUADBUF_LINE_FILTER=1 painter --stereo &&\n"
        "cmp changed/* given/* && cmp own/* given/*",
        .says = "*", .prints = "--stereo columns --line-filter\n");
}
END_TEST

START_TEST(info_names_the_outputs)
{
    SHELL("quadbuf info | grep outputs | sort",
          .prints = "Wayland outputs: headless (320x240)\nX11 outputs: screen (320x240)\n");
}
END_TEST

START_TEST(with_a_monitor_a_change_leaves_the_window_its_left_eye)
{
    SHELL("quadbuf run --headless --size 64x48 --monitor screen --capture watched sh -c '\n"
          "  quadbuf stereo dual; echo $?; quadbuf stereo right --shift 3 && painter --stereo' &&\n"
          "quadbuf run --stereo left --capture left painter --stereo && cmp watched/* left/*",
          .says = "quadbuf: *dual*", .prints = "2\n--stereo right --shift 3,0\n");
}
END_TEST

START_TEST(a_run_says_when_no_window_had_two_eyes)
{
    SHELL("quadbuf run --stereo rows painter",
          .says = "quadbuf: --stereo had no effect, as no window had two eyes: *--force-stereo\n");
    SHELL("QUADBUF_SHIFT=3 quadbuf run painter --on=wayland", .says = "quadbuf: --shift had no effect*\n");
    SHELL("quadbuf run painter");
    SHELL("quadbuf run --stereo rows --force-stereo triangles");
    SHELL("quadbuf run --stereo rows sh -c 'painter && painter --stereo && painter'");
}
END_TEST

/* The middle of what is bright in a row of the card, between two columns. */
static double bright_middle(const struct qb_raster *eye, int y, int from, int to)
{
    double sum = 0, count = 0;

    for (int x = from; x < to; x++) {
        sum += picture_channel(eye, x, y, 0) > 200 ? x : 0;
        count += picture_channel(eye, x, y, 0) > 200;
    }
    return count > 0 ? sum / count : -1;
}

static const char *const card_servers[] = {"x11", "wayland"};

START_TEST(the_test_card_tells_the_eyes_and_the_depths_apart)
{
    SHELL(path_format("env -u DISPLAY quadbuf testcard --headless=%s --size 1280x720 --capture o --buffers left,right "
                      "--exit-after 1",
                      card_servers[_i])
              .text,
          .says = "quadbuf: saved 2 pictures in o\n");
    struct qb_raster left = read_picture("o/window1-frame000001-left.png");
    struct qb_raster right = read_picture("o/window1-frame000001-right.png");

    /* Each eye has its own word. */
    ck_assert(bright_middle(&left, 100, 0, 640) > 0 && bright_middle(&left, 100, 640, 1280) < 0);
    ck_assert(bright_middle(&right, 100, 0, 640) < 0 && bright_middle(&right, 100, 640, 1280) > 0);
    /* The labels of the cubes: behind, on the screen, and in front. */
    ck_assert_double_eq_tol(bright_middle(&right, 450, 0, 400) - bright_middle(&left, 450, 0, 400), 16, 1);
    ck_assert_double_eq_tol(bright_middle(&right, 450, 400, 880) - bright_middle(&left, 450, 400, 880), 0, 0.01);
    ck_assert_double_eq_tol(bright_middle(&right, 450, 880, 1280) - bright_middle(&left, 450, 880, 1280), -16, 1);
    /* The left eye's ghosting panel: 5% of white in sRGB, and below it black against the other eye's white. */
    ck_assert_int_eq(picture_channel(&left, 320, 610, 0), 63);
    ck_assert_int_eq(picture_channel(&left, 320, 655, 0), 0);
    ck_assert_int_eq(picture_channel(&right, 320, 655, 0), 255);
    free(left.data);
    free(right.data);
}
END_TEST

TEST_CASE(stereo_commands)
{
    use_servers(tests);
    tcase_add_table_test(tests, the_stereo_command_changes_an_idle_window, idle_platforms);
    tcase_add_test(tests, a_change_holds_for_later_programs_and_for_pictures);
    tcase_add_test(tests, info_names_the_outputs);
    tcase_add_test(tests, with_a_monitor_a_change_leaves_the_window_its_left_eye);
    tcase_add_test(tests, a_run_says_when_no_window_had_two_eyes);
    tcase_add_table_test(tests, the_test_card_tells_the_eyes_and_the_depths_apart, card_servers);
}

TEST_CASE(stereo)
{
    /* It starts many programs, and tests/pixels runs the same kernels under the sanitizers. */
    tcase_set_tags(tests, "unsanitized");
    use_servers(tests);
    tcase_add_test(tests, x11_shows_each_mode);
    tcase_add_test(tests, wayland_shows_each_mode);
    tcase_add_test(tests, a_shift_moves_the_right_eye_and_leaves_black_behind);
    tcase_add_test(tests, the_line_filter_mixes_in_the_other_lines);
    tcase_add_test(tests, a_video_has_the_picture_of_the_window);
    tcase_add_test(tests, moving_a_window_keeps_each_eye_on_its_own_lines_of_the_screen);
}
