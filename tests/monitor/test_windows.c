/* Which window the monitor shows, which part of it, and what is drawn over it. */
#include "tests/monitor/sheet.h"

#include <stdlib.h>

enum { LEFT_EDGE = 400, WIDTH = 320, HEIGHT = 100, HALF = WIDTH / 2 };
enum { PANEL = 0x204060, POPUP = 0xc08020, STRANGER = 0x00ff00, POINTER = 0xff00ff };

#define RUN "--monitor wall --stereo side-by-side-full "

static void open_desk(void)
{
    desk_open(LEFT_EDGE + WIDTH, 300, NULL);
    desk_set_monitor("wall", (struct qb_rect){LEFT_EDGE, 0, WIDTH, HEIGHT});
}

/* Two pictures as high as the output, each in the middle of its half. */
static void await_halves(struct picture left, struct picture right)
{
    struct picture sheet = sheet_of(WIDTH, HEIGHT, BLACK);

    sheet_paste(&sheet, left, (HALF - left.width) / 2, 0, 0);
    sheet_paste(&sheet, right, HALF + (HALF - right.width) / 2, 0, 0);
    await_sheet(LEFT_EDGE, 0, sheet);
}

static void await_frame(int frame, int width)
{
    await_halves(sheet_eye(0, frame, width, HEIGHT), sheet_eye(1, frame, width, HEIGHT));
}

static void await_black(void)
{
    await_sheet(LEFT_EDGE, 0, sheet_of(WIDTH, HEIGHT, BLACK));
}

/* Lets a run's script go past its next `read line <>go`. */
static void go_on(void)
{
    expect_line("echo >go", 0, "");
}

START_TEST(it_follows_the_largest_stereo_window_and_is_black_without_one)
{
    expect_line("mkfifo go", 0, "");
    run_start(RUN "-- sh -c 'painter --size=300x200 --end=hang & read line <>go; "
                  "painter --stereo --size=60x100 --end=hang & read line <>go; "
                  "painter --stereo --size=120x100 --frames=2 --end=hang & read line <>go; kill $!; wait'");
    await_own_window(1, 300, 200);
    await_black();
    go_on();
    await_frame(1, 60);
    go_on();
    await_frame(2, 120);

    Window large = desk_await_window(120, 100);
    Window small = desk_await_window(60, 100);

    XUnmapWindow(desk.display, large);
    await_frame(1, 60);
    XMapWindow(desk.display, large);
    await_frame(2, 120);
    go_on();
    await_frame(1, 60);
    XDestroyWindow(desk.display, small);
    await_black();
}
END_TEST

START_TEST(the_option_windows_chooses_another)
{
    expect_line("mkfifo go", 0, "");
    run_start(RUN "--windows title:small -- sh -c 'painter --stereo --size=120x100 --end=hang & "
                  "exec painter --stereo --size=60x100 --end=hang'");
    XStoreName(desk.display, desk_await_window(60, 100), "A Small View");
    await_frame(1, 60);
    free(run_stop());

    run_start(RUN "--windows 2 -- sh -c 'painter --stereo --size=140x100 --end=hang & read line <>go; "
                  "exec painter --size=80x100 --end=hang'");
    await_own_window(1, 140, 100);
    go_on();
    await_halves(sheet_eye(0, 1, 80, HEIGHT), sheet_eye(0, 1, 80, HEIGHT));
}
END_TEST

/* Most of these frames come while the monitor is busy, and so may the last. */
START_TEST(it_ends_on_the_last_frame_of_a_fast_program_that_has_resized)
{
    setenv("vblank_mode", "0", true);
    run_start(RUN "-- painter --stereo --size=30x20 --resize=90x100 --frames=40 --end=hang");
    await_frame(40, 90);
}
END_TEST

static struct picture cropped(int eye)
{
    struct picture part = sheet_of(80, HEIGHT, BLACK);

    sheet_paste(&part, sheet_eye(eye, 1, 150, 130), -70, -11, 0);
    return part;
}

START_TEST(a_crop_leaves_out_a_panel_and_ends_at_the_windows_edge)
{
    run_start(RUN "--crop 500x100+70+11 -- painter --stereo --size=150x130 --end=hang");
    await_halves(cropped(0), cropped(1));
    free(run_stop());

    run_start(RUN "--crop 10x10+150+0 -- painter --stereo --size=150x130 --end=hang");
    run_await_message("--crop 10x10+150+0 lies outside the 150x130 window");
    await_black();
}
END_TEST

static Window create_plain_window(Display *display, Window parent, struct qb_rect area, uint32_t color)
{
    Window window =
        XCreateSimpleWindow(display, parent, area.x, area.y, (unsigned)area.width, (unsigned)area.height, 0, 0, color);

    XMapRaised(display, window);
    XSync(display, False);
    return window;
}

/* Makes the painter's window the child of a toplevel of 140x100 at 30,40, in a window manager's frame. */
static Window embed(Display *manager, int width, int height, int x, int y)
{
    Window view = desk_await_window(width, height);
    Window frame = create_plain_window(manager, desk.root, (struct qb_rect){25, 20, 150, 125}, STRANGER);
    Window toplevel = create_plain_window(desk.display, frame, (struct qb_rect){5, 20, 140, 100}, PANEL);
    Atom state = XInternAtom(desk.display, "WM_STATE", False);

    XChangeProperty(desk.display, toplevel, state, state, 32, PropModeReplace, (uint8_t *)(long[]){NormalState, 0}, 2);
    XReparentWindow(desk.display, view, toplevel, x, y);
    XSync(desk.display, False);
    return toplevel;
}

/* A square of 5 with its hot spot at 1,2, and a hole in its middle. */
static void set_pointer(Window window)
{
    Pixmap shape = XCreateBitmapFromData(desk.display, window, "\x1f\x1f\x1b\x1f\x1f", 5, 5);
    XColor color = {.red = 0xffff, .blue = 0xffff};

    XDefineCursor(desk.display, window, XCreatePixmapCursor(desk.display, shape, shape, &color, &color, 1, 2));
}

static struct picture with_pointer(struct picture sheet, int x, int y)
{
    uint32_t hole = picture_at(&sheet, x + 1, y);

    sheet_fill(&sheet, (struct qb_rect){x - 1, y - 2, 5, 5}, POINTER);
    sheet_fill(&sheet, (struct qb_rect){x + 1, y, 1, 1}, hole);
    return sheet;
}

static void move_pointer(int x, int y)
{
    XWarpPointer(desk.display, None, desk.root, 0, 0, 0, 0, x, y);
    XSync(desk.display, False);
}

START_TEST(a_child_window_is_shown_with_the_pointer_in_both_eyes)
{
    run_start(RUN "-- painter --stereo --size=90x100 --end=hang");
    set_pointer(embed(desk.display, 90, 100, 50, 0));
    await_frame(1, 90);
    for (int x = 0; x < 60; x += 41) {
        move_pointer(80 + x, 40 + 30);
        await_halves(with_pointer(sheet_eye(0, 1, 90, HEIGHT), x, 30),
                     with_pointer(sheet_eye(1, 1, 90, HEIGHT), x, 30));
    }
    move_pointer(60, 70);
    await_frame(1, 90);
}
END_TEST

static struct picture whole_window(int eye, uint32_t panel, bool has_popup)
{
    struct picture sheet = sheet_of(140, HEIGHT, panel);

    sheet_paste(&sheet, sheet_eye(eye, 1, 90, 70), 40, 20, 0);
    if (has_popup) {
        sheet_fill(&sheet, (struct qb_rect){20, 10, 50, 200}, POPUP);
    }
    return with_pointer(sheet, 22, 50);
}

START_TEST(the_whole_window_has_panels_and_popups_but_no_other_program)
{
    Display *stranger = XOpenDisplay(NULL);

    run_start(RUN "--whole-window -- painter --stereo --size=90x70 --end=hang");

    Window toplevel = embed(stranger, 90, 70, 40, 20);

    set_pointer(toplevel);
    set_pointer(desk.root);
    move_pointer(30 + 22, 40 + 50);
    create_plain_window(stranger, desk.root, (struct qb_rect){130, 70, 20, 20}, STRANGER);
    await_halves(whole_window(0, PANEL, false), whole_window(1, PANEL, false));

    Window popup = create_plain_window(desk.display, desk.root, (struct qb_rect){50, 50, 50, 200}, POPUP);

    await_halves(whole_window(0, PANEL, true), whole_window(1, PANEL, true));
    XDestroyWindow(desk.display, popup);
    XSetWindowBackground(desk.display, toplevel, WHITE);
    XClearWindow(desk.display, toplevel);
    await_halves(whole_window(0, WHITE, false), whole_window(1, WHITE, false));
    XCloseDisplay(stranger);
}
END_TEST

START_TEST(captures_go_on_beside_the_monitor)
{
    run_start(RUN "--capture out --buffers right -- painter --stereo --size=60x100 --frames=3 --end=hang");
    await_frame(3, 60);
    free(run_stop());
    expect_line("quadbuf run --capture plain --buffers right -- painter --stereo --size=60x100 --frames=3 2>&1 && "
                "quadbuf diff plain out && ls out",
                0, "*frame000003-right.png\n");
}
END_TEST

TEST_CASE(windows)
{
    tcase_add_checked_fixture(tests, open_desk, desk_close);
    tcase_add_test(tests, it_follows_the_largest_stereo_window_and_is_black_without_one);
    tcase_add_test(tests, the_option_windows_chooses_another);
    tcase_add_test(tests, it_ends_on_the_last_frame_of_a_fast_program_that_has_resized);
    tcase_add_test(tests, a_crop_leaves_out_a_panel_and_ends_at_the_windows_edge);
    tcase_add_test(tests, a_child_window_is_shown_with_the_pointer_in_both_eyes);
    tcase_add_test(tests, the_whole_window_has_panels_and_popups_but_no_other_program);
    tcase_add_test(tests, captures_go_on_beside_the_monitor);
}
