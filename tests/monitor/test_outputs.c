/* Outputs that are named wrongly, do not suit, change, stall or go; and how the monitor's window behaves. */
#include "tests/monitor/sheet.h"

#include <X11/Xatom.h>
#include <signal.h>
#include <stdlib.h>

#define IDLE_PAINTER "-- painter --stereo --size=60x40 --end=hang"

static const struct qb_rect wall = {100, 0, 60, 40};

static void open_desk(void)
{
    desk_open(400, 200, NULL);
    desk_set_monitor("wall", wall);
}

static void await_right_eye(struct qb_rect area, int frame, int width, int height)
{
    await_sheet(area.x, area.y,
                sheet_composed(sheet_eye(0, frame, width, height), sheet_eye(1, frame, width, height),
                               (struct qb_stereo){.mode = QB_STEREO_RIGHT}, area.width, area.height));
}

static const struct {
    const char *options;
    int status;
    const char *says;
} refusals[] = {
    {"--monitor door", 2, "quadbuf: --monitor: \"door\" is not among the outputs; X11 outputs:* wall (60x40)*\n"},
    {"--monitor wall,door", 2, "*\"wall,door\" is not among the outputs*"},
    {"--monitor wall,WALL", 2, "*is not an output's name, or two different ones*"},
    {"--monitor wall,", 2, "*is not an output's name*"},
    {"--monitor a,b,c", 2, "*is not an output's name*"},
    {"--monitor wall --stereo dual", 2, "quadbuf: dual needs two outputs: --monitor LEFT,RIGHT\n"},
    {"--monitor wall --stereo frame-packing", 2,
     "quadbuf: frame-packing needs an output of 1280x1470 or 1920x2205, and wall is 60x40\n"},
    {"--monitor wall --crop 10x0+1+1", 2, "*--crop: \"10x0+1+1\" is not an area WxH+X+Y*"},
    {"--monitor wall --flip-left z", 2, "*--flip-left: \"z\" is not *x, y or xy\n"},
    {"--sync-line", 2, "*--sync-line does nothing without --monitor\n"},
    {"--stereo frame-sequential", 2, "*--monitor*"},
};

START_TEST(what_cannot_be_shown_is_refused_before_the_program_starts)
{
    for (size_t i = 0; i < QB_COUNT(refusals); i++) {
        expect_line(path_format("quadbuf run %s -- touch started", refusals[i].options).text, refusals[i].status,
                    refusals[i].says);
    }
    expect_line("DISPLAY= quadbuf run --monitor wall -- touch started", 125, "*--monitor needs a display*");
    expect_line("test -e started", 1, "");
}
END_TEST

START_TEST(info_lists_the_outputs_of_both_systems)
{
    desk_start_weston(2, (struct qb_extent){140, 130}, 1, false);
    expect_line("quadbuf info", 0,
                "*Wayland outputs:*screen0 (140x130), screen1 (140x130)\n*X11 outputs:*wall (60x40)*");
    expect_line("quadbuf run --monitor screen1 --stereo frame-sequential -- true", 2,
                "quadbuf: frame-sequential needs a refresh counter, and screen1 has none*");
}
END_TEST

START_TEST(the_picture_follows_an_output_that_changes_goes_and_returns)
{
    const struct qb_rect wider = {120, 50, 250, 80};

    run_start("--monitor wall --stereo right " IDLE_PAINTER);
    await_right_eye(wall, 1, 60, 40);
    expect_line(path_format("quadbuf stereo --pid %d dual", desk.run.pid).text, 2, "*dual needs two outputs*");
    desk_set_monitor("wall", wider);
    await_right_eye(wider, 1, 60, 40);
    await_sheet(wall.x, wall.y, sheet_of(wall.width, wall.height, WHITE));
    desk_set_monitor("wall", (struct qb_rect){0});
    run_await_message("wall has gone; the program goes on");
    await_sheet(wider.x, wider.y, sheet_of(wider.width, wider.height, WHITE));
    desk_set_monitor("wall", wall);
    await_right_eye(wall, 1, 60, 40);

    Window cover = XCreateSimpleWindow(desk.display, desk.root, wall.x, wall.y, 20, 20, 0, 0, WHITE);

    XMapRaised(desk.display, cover);
    XDestroyWindow(desk.display, cover);
    await_right_eye(wall, 1, 60, 40);
    free(run_stop());
}
END_TEST

/* The script draws a frame, and more once it is told to. */
static void start_two_acts(const char *monitor, const char *platform)
{
    expect_line("mkfifo go", 0, "");
    run_start("--monitor %s --stereo right -- sh -c 'P=\"painter --stereo --size=60x40 --on=%s\"; $P --end=hang & "
              "read line <>go; kill $!; $P --frames=10; echo drawn >&2; exec $P --size=30x20 --frames=3 --end=hang'",
              monitor, platform);
}

static void await_second_act(void)
{
    expect_line("echo >go", 0, "");
    run_await_message("drawn");
}

START_TEST(a_monitor_that_stalls_or_dies_does_not_hold_up_the_program)
{
    start_two_acts("wall", "glx");
    await_right_eye(wall, 1, 60, 40);

    pid_t monitor = run_monitor_process();

    kill(monitor, SIGSTOP);
    await_second_act();
    await_own_window(3, 30, 20);
    kill(monitor, SIGCONT);
    await_right_eye(wall, 3, 30, 20);
    kill(monitor, SIGKILL);
    run_await_message("the stereo monitor has ended; the program goes on");
    await_own_window(3, 30, 20);
    free(run_stop());
}
END_TEST

START_TEST(a_mode_that_no_longer_suits_the_output_leaves_it_black)
{
    const struct qb_rect packed = {100, 0, 1280, 1470};

    desk_set_monitor("wall", packed);
    run_start("--monitor wall --stereo frame-packing " IDLE_PAINTER);
    await_own_window(1, 60, 40);
    desk_set_monitor("wall", wall);
    run_await_message("the monitor is black for now: frame-packing needs an output of 1280x1470 or 1920x2205");
    await_sheet(wall.x, wall.y, sheet_of(wall.width, wall.height, BLACK));
    expect_line(path_format("quadbuf stereo --pid %d right", desk.run.pid).text, 0, "*");
    await_right_eye(wall, 1, 60, 40);
}
END_TEST

START_TEST(the_program_outlasts_a_wayland_output)
{
    desk_start_weston(2, (struct qb_extent){180, 130}, 1, false);
    start_two_acts("screen1", "wayland");
    await_right_eye((struct qb_rect){180, 0, 180, 130}, 1, 60, 40);
    desk_unplug_weston_output(1);
    run_await_message("screen1 has gone; the program goes on");
    await_second_act();
    free(run_stop());
}
END_TEST

/* With its saver on, the server covers the screen with a window of its own, until something resets it. */
START_TEST(the_window_takes_no_focus_bypasses_the_compositor_and_keeps_the_screen_awake)
{
    XWindowAttributes attributes;
    Atom type = None;
    int format = 0;
    unsigned long count = 0, rest = 0;
    unsigned char *value = NULL;

    run_start("--monitor wall --stereo right -- painter --stereo --size=30x20 --end=hang");

    Window window = desk_await_window(wall.width, wall.height);

    XGetWindowAttributes(desk.display, window, &attributes);
    ck_assert(attributes.override_redirect);
    ck_assert(!(attributes.all_event_masks & (KeyPressMask | ButtonPressMask)));
    XGetWindowProperty(desk.display, window, XInternAtom(desk.display, "_NET_WM_BYPASS_COMPOSITOR", False), 0, 1, False,
                       XA_CARDINAL, &type, &format, &count, &rest, &value);
    ck_assert(count == 1 && *(long *)value == 1);
    XFree(value);
    XSetScreenSaver(desk.display, 600, 600, DontPreferBlanking, AllowExposures);
    XForceScreenSaver(desk.display, ScreenSaverActive);
    await_right_eye(wall, 1, 30, 20);
}
END_TEST

START_TEST(the_programs_status_is_the_runs)
{
    expect_line("quadbuf run --monitor wall -- sh -c 'painter --stereo --frames=2; exit 7'", 7, "");
}
END_TEST

TEST_CASE(outputs)
{
    tcase_add_checked_fixture(tests, open_desk, desk_close);
    tcase_add_test(tests, what_cannot_be_shown_is_refused_before_the_program_starts);
    tcase_add_test(tests, info_lists_the_outputs_of_both_systems);
    tcase_add_test(tests, the_picture_follows_an_output_that_changes_goes_and_returns);
    tcase_add_test(tests, a_monitor_that_stalls_or_dies_does_not_hold_up_the_program);
    tcase_add_test(tests, a_mode_that_no_longer_suits_the_output_leaves_it_black);
    tcase_add_test(tests, the_program_outlasts_a_wayland_output);
    tcase_add_test(tests, the_window_takes_no_focus_bypasses_the_compositor_and_keeps_the_screen_awake);
    tcase_add_test(tests, the_programs_status_is_the_runs);
}
