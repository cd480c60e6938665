/* Each mode on each window system, pixel for pixel, with a program that has drawn one frame and is idle. */
#include "tests/monitor/sheet.h"

#include <stdlib.h>

#define PAINTER "-- painter --stereo --end=hang "

enum system { ON_X11, ON_WAYLAND };

static const char *const platforms[] = {[ON_X11] = "--on=glx", [ON_WAYLAND] = "--on=wayland"};

/* The program's window is on screen0. The others follow it, and the pointer is below them all. */
static void open_outputs(int system, int count, int width, int height)
{
    desk_open(count * width, height + 8, NULL);
    if (system == ON_WAYLAND) {
        desk_start_weston(count, (struct qb_extent){width, height}, 1, false);
    }
    for (int i = 0; system == ON_X11 && i < count; i++) {
        desk_set_monitor(path_format("screen%d", i).text, (struct qb_rect){i * width, 0, width, height});
    }
}

static void change_stereo(const char *words)
{
    require_context("quadbuf stereo %s", words);
    expect_line(path_format("quadbuf stereo --pid %d %s", desk.run.pid, words).text, 0, "*");
}

static void finish(void)
{
    char *said = run_stop();

    ck_assert_str_eq(said, "");
    free(said);
    desk_close();
}

/* The eyes of a first frame of that size, at two places of a black output. */
static struct picture two_eyes(struct qb_extent output, struct qb_extent eye, struct qb_offset left,
                               struct qb_offset right)
{
    struct picture sheet = sheet_of(output.width, output.height, BLACK);

    sheet_paste(&sheet, sheet_eye(0, 1, eye.width, eye.height), left.x, left.y, 0);
    sheet_paste(&sheet, sheet_eye(1, 1, eye.width, eye.height), right.x, right.y, 0);
    return sheet;
}

START_TEST(full_halves_keep_each_eye_whole_and_centred)
{
    const struct qb_extent output = {240, 160}, eye = {120, 80};

    open_outputs(_i, 2, output.width, output.height);
    run_start("--monitor screen1 --stereo side-by-side-full " PAINTER "--size=120x80 %s", platforms[_i]);
    await_sheet(output.width, 0, two_eyes(output, eye, (struct qb_offset){0, 40}, (struct qb_offset){120, 40}));
    change_stereo("side-by-side-full --swap-eyes");
    await_sheet(output.width, 0, two_eyes(output, eye, (struct qb_offset){120, 40}, (struct qb_offset){0, 40}));
    change_stereo("top-bottom-full --swap-eyes");
    await_sheet(output.width, 0, two_eyes(output, eye, (struct qb_offset){60, 80}, (struct qb_offset){60, 0}));
    change_stereo("top-bottom-full --swap-eyes=0");
    await_sheet(output.width, 0, two_eyes(output, eye, (struct qb_offset){60, 0}, (struct qb_offset){60, 80}));
    change_stereo("top-bottom-full --shift 7,0");
    await_sheet(output.width, 0, two_eyes(output, eye, (struct qb_offset){60, 0}, (struct qb_offset){67, 80}));
    finish();
}
END_TEST

START_TEST(every_mode_is_composed_after_scaling)
{
    enum { WIDTH = 211, HEIGHT = 133 };

    open_outputs(_i, 2, WIDTH, HEIGHT);
    run_start("--monitor screen1 " PAINTER "--size=70x50 %s", platforms[_i]);
    for (int mode = 0; mode < QB_STEREO_MODE_COUNT; mode++) {
        struct qb_stereo stereo = {.mode = (enum qb_stereo_mode)mode, .swap_eyes = mode % 3 == 1};

        if (!qb_stereo_needs_monitor(stereo.mode)) {
            if (mode > 0) {
                change_stereo(path_format("%s --swap-eyes=%d", qb_stereo_names[mode], stereo.swap_eyes).text);
            }
            await_sheet(WIDTH, 0,
                        sheet_composed(sheet_eye(0, 1, 70, 50), sheet_eye(1, 1, 70, 50), stereo, WIDTH, HEIGHT));
        }
    }
    finish();
}
END_TEST

static struct picture one_eye(int eye, unsigned flips)
{
    struct picture sheet = sheet_of(200, 130, BLACK);

    sheet_paste(&sheet, sheet_eye(eye, 1, 100, 130), 50, 0, flips);
    return sheet;
}

START_TEST(dual_gives_each_output_an_eye_and_flips_it)
{
    open_outputs(_i, 3, 200, 130);
    run_start("--monitor 'screen2, SCREEN1' --stereo dual --flip-left x --flip-right xy " PAINTER "--size=100x130 %s",
              platforms[_i]);
    await_sheet(400, 0, one_eye(0, QB_FLIP_X));
    await_sheet(200, 0, one_eye(1, QB_FLIP_X | QB_FLIP_Y));
    change_stereo("dual --swap-eyes");
    await_sheet(400, 0, one_eye(1, QB_FLIP_X));
    await_sheet(200, 0, one_eye(0, QB_FLIP_X | QB_FLIP_Y));
    free(run_stop());

    run_start("--monitor screen1,screen2 --stereo dual --flip-right y " PAINTER "--size=100x130 %s", platforms[_i]);
    await_sheet(200, 0, one_eye(0, 0));
    await_sheet(400, 0, one_eye(1, QB_FLIP_Y));
    finish();
}
END_TEST

static const struct {
    enum system system;
    struct qb_extent output, eye;
    int right_row;
} packings[] = {{ON_X11, {1920, 2205}, {40, 1080}, 1125}, {ON_WAYLAND, {1280, 1470}, {40, 720}, 750}};

START_TEST(frame_packing_leaves_the_gap_of_hdmi)
{
    struct qb_extent output = packings[_i].output, eye = packings[_i].eye;
    struct qb_offset upper = {(output.width - eye.width) / 2, 0}, lower = {upper.x, packings[_i].right_row};

    open_outputs((int)packings[_i].system, 2, output.width, output.height);
    run_start("--monitor screen1 --stereo frame-packing " PAINTER "--size=%dx%d %s", eye.width, eye.height,
              platforms[packings[_i].system]);
    await_sheet(output.width, 0, two_eyes(output, eye, upper, lower));
    change_stereo("frame-packing --swap-eyes");
    await_sheet(output.width, 0, two_eyes(output, eye, lower, upper));
    finish();
}
END_TEST

/* The monitor is at an odd place, where the root's parity is the opposite. */
START_TEST(rows_count_from_the_monitors_corner_and_the_window_shows_its_left_eye)
{
    struct picture sheet = sheet_eye(0, 1, 60, 40);
    struct picture right = sheet_eye(1, 1, 60, 40);

    for (int i = 0; i < 60 * 40; i++) {
        sheet.pixels[i] = i / 60 % 2 ? right.pixels[i] : sheet.pixels[i];
    }
    free(right.pixels);
    desk_open(200, 100, NULL);
    desk_set_monitor("panel", (struct qb_rect){101, 13, 62, 40});
    run_start("--monitor panel --stereo rows " PAINTER "--size=60x40");
    await_sheet(102, 13, sheet);
    await_own_window(1, 60, 40);
    change_stereo("right");
    await_sheet(102, 13, sheet_eye(1, 1, 60, 40));
    await_own_window(1, 60, 40);
    finish();
}
END_TEST

START_TEST(a_scaled_wayland_output_gets_its_own_pixels)
{
    const struct qb_extent output = {320, 260}, eye = {160, 80};

    desk_open(2 * output.width, output.height + 8, NULL);
    desk_start_weston(2, output, 2, false);
    run_start("--monitor screen1 --stereo side-by-side-full " PAINTER "--size=160x80 --on=wayland");
    await_sheet(output.width, 0, two_eyes(output, eye, (struct qb_offset){0, 90}, (struct qb_offset){160, 90}));
    finish();
}
END_TEST

/* First the monitor goes through Xwayland, as it does without WAYLAND_DISPLAY, and then straight to the compositor. */
START_TEST(an_x11_program_is_shown_on_a_wayland_desktop)
{
    desk_open(400, 138, NULL);
    desk_start_weston(2, (struct qb_extent){200, 130}, 1, true);

    char *display = desk_xwayland_display();

    setenv("DISPLAY", display, true);
    free(display);
    unsetenv("WAYLAND_DISPLAY");
    run_start("--monitor $(quadbuf info | grep -Eo '(XWAYLAND|screen)1') --stereo left " PAINTER "--size=100x130");
    desk_repaint_until_covered(1);
    await_sheet(200, 0, one_eye(0, 0));
    expect_line(path_format("quadbuf stereo --pid %d frame-sequential", desk.run.pid).text, 2,
                "*needs a refresh counter*");
    free(run_stop());

    setenv("WAYLAND_DISPLAY", "wayland-desk", true);
    run_start("--monitor screen1 --stereo right " PAINTER "--size=100x130");
    await_sheet(200, 0, one_eye(1, 0));
    finish();
}
END_TEST

TEST_CASE(modes)
{
    tcase_add_table_test(tests, full_halves_keep_each_eye_whole_and_centred, platforms);
    tcase_add_table_test(tests, every_mode_is_composed_after_scaling, platforms);
    tcase_add_table_test(tests, dual_gives_each_output_an_eye_and_flips_it, platforms);
    tcase_add_table_test(tests, frame_packing_leaves_the_gap_of_hdmi, packings);
    tcase_add_test(tests, rows_count_from_the_monitors_corner_and_the_window_shows_its_left_eye);
    tcase_add_test(tests, a_scaled_wayland_output_gets_its_own_pixels);
    tcase_add_test(tests, an_x11_program_is_shown_on_a_wayland_desktop);
}
